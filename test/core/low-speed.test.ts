// Resuming a transfer restarts libcurl's clock for LOW_SPEED_TIME, so the engine's own wake-ups must not.
import type { ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { CurlCode, curly, Multi } from 'curlwire'
import { expect, it } from 'vitest'
import { failure, http2Server, httpServer, newCurl, perform } from '../support'

const TOO_SLOW = { lowSpeedLimit: 1000, lowSpeedTime: 1, timeout: 12 }

async function expectTooSlow(request: Promise<unknown>) {
  const { code, message } = await failure(request)
  expect([code, message]).toEqual([CurlCode.CURLE_OPERATION_TIMEDOUT, expect.stringContaining('too slow')])
}

function trickle(res: ServerResponse) {
  const timer = setInterval(() => res.write('.'), 200)
  res.on('close', () => clearInterval(timer))
}

it('ends a silent HTTP/2 stream while others on its connection come and go', async () => {
  const server = await http2Server((req, res) => (req.url === '/silent' ? res.write('start') : res.end()))
  await curly.get(server.url, server.options)
  let hasEnded = false
  const silent = expectTooSlow(curly.get(`${server.url}/silent`, { ...server.options, ...TOO_SLOW }))
  const others = (async () => {
    for (; !hasEnded; await sleep(200)) await curly.get(server.url, server.options)
  })()
  await silent.finally(() => {
    hasEnded = true
    return others
  })
  expect(server.connections).toHaveLength(1)
})

it('ends a reply that trickles after an upload from a stream', async () => {
  const server = await httpServer((_req, res) => trickle(res))
  await expectTooSlow(curly.put(server.url, { ...TOO_SLOW, curlyStreamUpload: Readable.from(['x']) }))
})

it('ends a silent reply when the check is set while it runs', async () => {
  const server = await httpServer((_req, res) => res.write('start'))
  // A multi of its own, and late, so that no other timer wakes the transfer.
  const multi = new Multi()
  const curl = newCurl({ URL: server.url, TIMEOUT: TOO_SLOW.timeout })
  curl.setMulti(multi)
  const request = perform(curl)
  await sleep(1500)
  curl.setOpt('LOW_SPEED_LIMIT', TOO_SLOW.lowSpeedLimit).setOpt('LOW_SPEED_TIME', TOO_SLOW.lowSpeedTime)
  await expectTooSlow(request).finally(() => multi.close())
})
