import { PassThrough, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { Curl, CurlCode, CurlHttpVersion, curly, fetch } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { digest, failure, type Handler, hasFeature, httpServer, noise, runScript } from '../support'
import { http3Server } from './servers/caddy'
import { CIPHER, quicRelay } from './servers/quic-relay'

const MiB = 1024 * 1024
const isPatched = Curl.getVersionInfo().source === 'bundled'
const httpVersion = CurlHttpVersion.V3Only

const echo: Handler = (req, res, { body }) => res.end(req.method === 'GET' ? req.url : body)

async function overHttp3(handler = echo, { streaming = false, headers = {} } = {}) {
  const upstream = await httpServer(handler, { streaming })
  const caddy = await http3Server(upstream.port, headers)
  const options = { caInfo: caddy.caFile, httpVersion }
  return { upstream, caddy, options, client: curly.create({ curlyBaseUrl: caddy.url, ...options }) }
}

describe.skipIf(!hasFeature('HTTP3'))('HTTP/3', () => {
  it('answers many requests at once', async () => {
    const { client } = await overHttp3()
    const paths = Array.from({ length: 20 }, (_, index) => `/${index}`)
    const replies = await Promise.all(paths.map((path) => client(path)))
    expect(replies.map(({ data }) => String(data))).toEqual(paths)
    expect(replies[0].headers[0].result).toEqual({ version: 'HTTP/3', code: 200, reason: '' })
  })

  it.runIf(isPatched)('streams both ways', async () => {
    const { client } = await overHttp3()
    const content = noise(3_000_000)
    const options = { upload: true, curlyStreamUpload: Readable.from([content]), curlyStreamResponse: true }
    // With a size, because Caddy 2.6 forwards an HTTP/3 body of unknown size as empty.
    const { data } = await client.put('/', { ...options, inFileSizeLarge: content.length })
    expect(digest(Buffer.concat(await data.toArray()))).toBe(digest(content))
  })
})

describe.runIf(isPatched)('HTTP/3 with our patches', () => {
  it.each([
    ['are aborted or time out', 'index % 2 ? { signal: AbortSignal.timeout(delay) } : { timeoutMs: delay }'],
    ['are stopped in mid-body', '{ curlyProgressCallback: (...counts) => Number(counts[3] > delay * 1000) }'],
  ])('spares the other uploads when half of them %s', async (_how, stopping) => {
    const { caddy, options } = await overHttp3((_req, res, { body }) => res.end(String(body.length)))
    const exit = await runScript(`
      import { curly } from 'curlwire'
      const client = curly.create({ ...${JSON.stringify(options)}, postFields: Buffer.alloc(300_000) })
      const post = (options) => client.post('${caddy.url}', options).then(({ data }) => String(data), String)
      const outcomes = new Set()
      for (let round = 0; round < 3; round++) {
        await Promise.all(Array.from({ length: 20 }, async (_, index) => {
          const delay = 1 + index * (round * 4 + 1)
          const [, kept] = await Promise.all([post(${stopping}), post()])
          outcomes.add(kept)
        }))
      }
      console.log(...outcomes)`)
    expect(exit).toMatchObject({ code: 0, stdout: '300000\n' })
  })

  it('tells the server of an upload that is aborted at full speed', async () => {
    let abort = () => {}
    const { client, upstream } = await overHttp3((req) => req.once('data', abort), { streaming: true })
    for (let round = 0; round < 5; round++) {
      const controller = new AbortController()
      abort = () => controller.abort()
      const body = { upload: true, inFileSizeLarge: 1024 * MiB, readFunction: (room: Buffer) => room.length }
      await failure(client.put('/', { ...body, signal: controller.signal }))
      expect(await Promise.race([upstream.requests[round].ended, sleep(5000, 'still open')])).toBe(false)
    }
  })

  it('ends a body as soon as its source does', async () => {
    const { client } = await overHttp3()
    async function* slow() {
      yield 'hello'
      await sleep(300)
    }
    const options = { curlyStreamUpload: Readable.from(slow()), timeout: 10 }
    expect(String((await client.put('/echo', options)).data)).toBe('hello')
  })

  it('holds back a paused download while others use its connection', async () => {
    const size = 96 * MiB
    let sent = 0
    function* large() {
      for (const chunk = Buffer.alloc(MiB); sent < size; sent += MiB) yield chunk
    }
    const { client } = await overHttp3((req, res) =>
      req.url === '/large'
        ? Readable.from(large(), { objectMode: false }).pipe(res)
        : setTimeout(() => res.end(), 300),
    )
    const { data } = await client('/large', { curlyStreamResponse: true })
    for (let before = -1; before !== sent; await client('/other')) before = sent
    expect(sent).toBeLessThan(size / 2)
    let received = 0
    for await (const chunk of data) {
      received += chunk.length
      if (received > 16 * MiB) break
    }
    expect(received).toBeGreaterThan(16 * MiB)
  })

  it('names the remedy for a header that HTTP/3 forbids', async () => {
    const { client } = await overHttp3(echo, { headers: { 'Keep-Alive': ['timeout=5'] } })
    expect((await failure(client('/'))).message).toContain('httpVersion')
  })

  describe('a response that is reset', () => {
    const CODES = { H3_NO_ERROR: 0x100, H3_INTERNAL_ERROR: 0x102, H3_REQUEST_REJECTED: 0x10b }

    async function behindRelay(handler: Handler) {
      const { caddy, options, upstream } = await overHttp3(handler, { streaming: true })
      return {
        ...(await quicRelay(caddy)),
        upstream,
        options: { ...options, tls13Ciphers: CIPHER, timeout: 10 },
      }
    }

    it.each(Object.entries(CODES).slice(0, 2))('with %s in its body is an error', async (_name, code) => {
      const { url, options, reset } = await behindRelay((_req, res) => res.write('a part'))
      const { data } = await curly(url, { ...options, curlyStreamResponse: true })
      data.once('data', () => reset(code))
      expect((await failure(data.toArray())).code).toBe(CurlCode.CURLE_PARTIAL_FILE)
    })

    it('while the upload waits for its source is an error', async () => {
      const relay = await behindRelay(() => relay.reset(CODES.H3_INTERNAL_ERROR))
      const curlyStreamUpload = new PassThrough()
      curlyStreamUpload.write('start')
      const request = curly.put(relay.url, { ...relay.options, curlyStreamUpload, inFileSizeLarge: 100 })
      expect((await failure(request)).code).toBe(CurlCode.CURLE_HTTP3)
    })

    it('with H3_REQUEST_REJECTED has fetch send a POST again', async () => {
      const { url, options, reset, upstream } = await behindRelay((req, res) => {
        if (upstream.requests.length === 3) req.pipe(res)
        else if (req.method === 'GET') res.end()
      })
      const { timeout: _timeout, ...curl } = options
      // libcurl words the refusal differently on a connection that it has reused.
      await fetch(url, { curl })
      const response = fetch(url, { method: 'POST', body: 'once', curl })
      await vi.waitUntil(() => upstream.requests.length === 2, 10_000)
      reset(CODES.H3_REQUEST_REJECTED, 4)
      expect(await (await response).text()).toBe('once')
    })
  })
})

it.runIf(Curl.getVersion().includes('ngtcp2') && !isPatched)(
  'keeps a body off HTTP/3 that could crash',
  async () => {
    const { client } = await overHttp3()
    expect((await failure(client.post('/', { postFields: 'a' }))).code).toBe(CurlCode.CURLE_NOT_BUILT_IN)
    const { headers } = await client.post('/', { postFields: 'a', httpVersion: CurlHttpVersion.v3 })
    expect(headers[0].result?.version).toBe('HTTP/2')
  },
)
