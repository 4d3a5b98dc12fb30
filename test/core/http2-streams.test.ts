import type { ServerResponse } from 'node:http'
import { createServer } from 'node:http2'
import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { CurlFeature, CurlHttpVersion, curly } from 'curlwire'
import { expect, it, vi } from 'vitest'
import { digest, http2Server, httpServer, listen, newCurl, noise, perform, runScript } from '../support'

it('delivers the end of a body that libcurl has read from the socket already', async () => {
  // Late, so that no timer left from connecting wakes the transfer.
  const { port } = await listen(
    createServer().on('stream', (stream, headers) => {
      stream.on('error', () => {}).respond()
      setTimeout(() => stream.end(noise(Number(headers[':path']?.slice(1)))), 300)
    }),
  )
  const download = async (size: number) => {
    const curl = newCurl({
      URL: `http://127.0.0.1:${port}/${size}`,
      HTTP_VERSION: CurlHttpVersion.V2PriorKnowledge,
      BUFFERSIZE: 16_384,
      FRESH_CONNECT: true,
      TIMEOUT: 5,
    })
    expect(digest((await perform(curl.enable(CurlFeature.Raw))).data)).toBe(digest(noise(size)))
  }
  await Promise.all([17_000, 30_000, 60_000, 100_000, 300_000].map(download))
})

// Before 8.7, a transfer that ends while its connection is in use keeps its buffer, even through a reset.
it('takes any BUFFERSIZE on a handle that has shared a connection', async () => {
  const content = noise(500_000)
  const server = await http2Server((req, res) => req.url === '/silent' || res.end(content))
  const silent = newCurl({ URL: `${server.url}/silent`, ...server.options })
  silent.on('error', () => {}).perform()
  for (const bufferSize of [1024, null, 200_000, 1024, null]) {
    const { data } = await curly.get(server.url, { caInfo: server.caFile, bufferSize })
    expect(digest(data)).toBe(digest(content))
  }
  expect(server.connections).toHaveLength(1)
})

it.each([
  ['ends', (res: ServerResponse) => res.end(), ''],
  ['pauses', (res: ServerResponse) => res.write('p'.repeat(16_375)), ''],
  [
    'ends, to one that has just been given a speed check',
    (res: ServerResponse) => res.end(),
    `second.setOpt('LOW_SPEED_LIMIT', 1).setOpt('LOW_SPEED_TIME', 60)`,
  ],
])(
  'delivers frames that were read along with those of a stream that then %s',
  async (_case, goOn, change) => {
    const replies = new Map<string, ServerResponse>()
    const server = await http2Server((req, res) => replies.set(req.url, res) && res.write('start'))
    const trigger = await httpServer(async (_req, res) => {
      // Apart, so that each has a TLS record of its own.
      goOn(replies.get('/first'))
      await sleep(30)
      replies.get('/second').end(' end')
      await sleep(30)
      res.end()
    })
    const script = `
    import { once } from 'node:events'
    import { Curl, CurlPause, CurlWriteFunc, Easy } from 'curlwire'
    const open = (path) => new Curl().setOpt('URL', '${server.url}' + path).setOpt('CAINFO', ${JSON.stringify(server.caFile)})
    const [first, second] = [open('/first').setOpt('BUFFERSIZE', 1024), open('/second').setOpt('TIMEOUT', 8)]
    await new Promise((started) => {
      const write = (data) => (data.includes('p') ? CurlWriteFunc.Pause : started() ?? data.length)
      first.setOpt('WRITEFUNCTION', write).perform()
    })
    await once(second.perform(), 'data')
    first.pause(CurlPause.Recv)
    // From a timer, so that the first runs again before the event loop looks at the socket.
    setTimeout(() => {
      ${change}
      const blocking = new Easy()
      blocking.setOpt('URL', '${trigger.url}')
      blocking.perform()
      first.pause(CurlPause.Cont)
    }, 20)
    console.log((await once(second, 'end'))[1])
    first.close()
  `
    expect(await runScript(script)).toMatchObject({ code: 0, stdout: 'start end\n' })
  },
)

it.each([
  ['HTTP_VERSION', { HTTP_VERSION: CurlHttpVersion.V1_1 }],
  ['SSL_ENABLE_ALPN', { SSL_ENABLE_ALPN: false }],
])('puts no request on a busy connection that %s has kept to HTTP/1.1', async (_option, options) => {
  const server = await http2Server(undefined, { tls: { allowHTTP1: true } as object })
  const body = new PassThrough()
  body.write('first ')
  const upload = curly.put(server.url, { ...server.options, ...options, curlyStreamUpload: body })
  await vi.waitFor(() => expect(String(server.requests[0]?.body)).toBe('first '), 10_000)
  for (const more of [{}, {}, options]) {
    expect(String((await curly(server.url, { ...server.options, ...more, timeout: 5 })).data)).toBe('ok')
  }
  body.end('second')
  expect([(await upload).statusCode, String(server.requests[0]?.body)]).toEqual([200, 'first second'])
})
