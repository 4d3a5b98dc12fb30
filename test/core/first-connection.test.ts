// Requests to a TLS origin wait for its first connection, in case they can share it.
import { connect } from 'node:net'
import { CurlCode, curly } from 'curlwire'
import { expect, it, vi } from 'vitest'
import { failure, http2Server, httpsServer, tcpServer } from '../support'

/** A handler that answers nobody until `count` requests are in. */
function untilAllAreIn(count: number) {
  const waiting = []
  return (_req, res) => {
    if (waiting.push(res) === count) for (const each of waiting.splice(0)) each.end('ok')
  }
}

const burst = (count: number, url: string, options: object) =>
  Promise.all(Array.from({ length: count }, () => curly(url, options)))

it('lets no request to an HTTP/1.1 server wait for the reply to another', async () => {
  const server = await httpsServer(untilAllAreIn(4))
  for (const _ of [1, 2]) await burst(4, server.url, server.options)
  expect(server.requests).toHaveLength(8)
})

it('nor one that comes while the first is unanswered', async () => {
  const server = await httpsServer(untilAllAreIn(2))
  const first = curly(server.url, server.options)
  await vi.waitFor(() => expect(server.requests).toHaveLength(1), 10_000)
  await Promise.all([first, curly(server.url, server.options)])
  expect(server.connections).toHaveLength(2)
})

it('nor those that an HTTP/2 server redirects to one', async () => {
  const target = await httpsServer(untilAllAreIn(4))
  const server = await http2Server((_req, res) => res.writeHead(302, { location: target.url }).end())
  await burst(4, server.url, { ...server.options, followLocation: true })
  expect(target.requests).toHaveLength(4)
})

it('shares one connection to an HTTP/2 server before any reply', async () => {
  const server = await http2Server(untilAllAreIn(40))
  await burst(40, server.url, server.options)
  expect(server.connections).toHaveLength(1)
})

it('opens no more connections than PIPEWAIT does when there are too many streams for one', async () => {
  const [ours, theirs] = [await http2Server(untilAllAreIn(130)), await http2Server(untilAllAreIn(130))]
  await burst(130, ours.url, ours.options)
  await burst(130, theirs.url, { ...theirs.options, pipeWait: true })
  expect(ours.connections.length).toBeLessThanOrEqual(theirs.connections.length)
})

it('lets the others go on if the first handshake hangs', async () => {
  const server = await httpsServer()
  const proxy = await tcpServer((socket) => {
    if (proxy.connections.length > 0)
      socket.pipe(connect(server.port, '127.0.0.1').on('error', () => {})).pipe(socket)
  })
  const url = `https://127.0.0.1:${proxy.port}`
  const controller = new AbortController()
  const first = failure(curly(url, { ...server.options, signal: controller.signal }))
  await burst(3, url, server.options)
  controller.abort()
  expect((await first).name).toBe('AbortError')
})

it('times out a request that is waiting, and aborts one', async () => {
  const silent = await tcpServer()
  const url = `https://127.0.0.1:${silent.port}`
  const [first, second] = [new AbortController(), new AbortController()]
  const aborted = [first, second].map(({ signal }) => failure(curly(url, { signal })))
  const timed = failure(curly(url, { timeoutMs: 200 }))
  await new Promise(setImmediate)
  second.abort()
  expect((await timed).code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
  first.abort()
  expect((await Promise.all(aborted)).map(({ name }) => name)).toEqual(['AbortError', 'AbortError'])
})
