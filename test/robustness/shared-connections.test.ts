// What the model's crowds have found on HTTP/2 and HTTP/3, each by the shortest way to it.
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { Curl, CurlCode, CurlHttpVersion, curly } from 'curlwire'
import { expect, it, onTestFinished } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import { http2Server, httpServer, runScript } from '../support'

const isPatched = Curl.getVersionInfo().source === 'bundled'

// Before 8.7, a transfer that ends while its connection is in use keeps its upload buffer, even through a reset.
it('uploads from a handle that had a smaller buffer on a shared connection', async () => {
  const server = await http2Server((req, res, { body }) => req.url === '/silent' || res.end(`${body.length}`))
  const exit = await runScript(`
    import { curly } from 'curlwire'
    const client = curly.create({ curlyBaseUrl: '${server.url}', caInfo: ${JSON.stringify(server.caFile)} })
    const controller = new AbortController()
    client('/silent', { signal: controller.signal }).catch(() => {})
    for (const uploadBufferSize of [16_384, undefined, 16_384, undefined]) {
      const { data } = await client.post('/', { postFields: Buffer.alloc(200_000, 'a'), uploadBufferSize })
      console.log(String(data))
    }
    controller.abort()`)
  expect(exit).toMatchObject({ code: 0, stdout: '200000\n'.repeat(4), stderr: '' })
})

it.runIf(isPatched)('reports a QUIC handshake that takes too long as a time-out', async () => {
  const silent = createSocket('udp4').bind(0, '127.0.0.1')
  onTestFinished(() => void silent.close())
  await once(silent, 'listening')
  const url = `https://127.0.0.1:${silent.address().port}`
  const codes = new Set()
  // Two clocks race, and with so short a limit either may win.
  for (let attempt = 0; attempt < 100; attempt++) {
    const options = { httpVersion: CurlHttpVersion.V3Only, connectTimeoutMs: 1 + (attempt % 2) }
    codes.add(await curly(url, options).catch(({ code }) => code))
  }
  expect([...codes]).toEqual([CurlCode.CURLE_OPERATION_TIMEDOUT])
})

it.runIf(isPatched)('spares the other requests when an HTTP/3 body ends short of its length', async () => {
  let finishSlow = () => {}
  const upstream = await httpServer((req, res) => {
    if (req.url === '/cut')
      res.setHeader('Content-Length', 100_000).write(Buffer.alloc(50_000), () => res.destroy())
    else res.write('the start, ')
    if (req.url === '/slow') finishSlow = () => res.end('and the end')
  })
  const { url, caFile } = await http3Server(upstream.port)
  const client = curly.create({ curlyBaseUrl: url, caInfo: caFile, httpVersion: CurlHttpVersion.V3Only })
  const slow = await client('/slow', { curlyStreamResponse: true })
  const body = slow.data.toArray().then((chunks: Buffer[]) => chunks.join(''), String)
  await expect(client('/cut')).rejects.toThrow()
  finishSlow()
  expect(await body).toBe('the start, and the end')
})
