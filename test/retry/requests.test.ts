import { AsyncLocalStorage } from 'node:async_hooks'
import { getEventListeners } from 'node:events'
import { createReadStream } from 'node:fs'
import { createServer } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { CurlCode, CurlMime, createFetch, curly, fetch, type RetryEvent } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { httpServer, httpsServer, tcpServer, tempFile } from '../support'

const retry = { limit: 2, minDelayMs: 0 }

type Answer = number | 'cut' | 'silence' | [number, Record<string, string>]

/** Gives each answer once, and then 200. The body is the number of the request. */
async function answering(...answers: Answer[]) {
  const server = await httpServer((req, res) => {
    const answer = answers.shift() ?? 200
    if (answer === 'cut') req.socket.destroy()
    else if (typeof answer === 'number') res.writeHead(answer).end(String(server.requests.length))
    else if (answer !== 'silence') res.writeHead(...answer).end()
  })
  return server
}

/** A port that refuses connections until `open` is called, and then echoes. */
async function closedPort() {
  const { port, url, close } = await tcpServer()
  await close()
  const server = createServer(async (req, res) => res.end(await text(req)))
  onTestFinished(() => void server.close().closeAllConnections())
  return { url, open: () => new Promise<void>((resolve) => server.listen(port, '127.0.0.1', resolve)) }
}

describe('a status', () => {
  it.for([408, 429, 500, 502, 503, 504])('%i is retried', async (status) => {
    const { url } = await answering(status, 200, status)
    expect(String((await curly.get(url, { retry })).data)).toBe('2')
    expect(await (await createFetch({ retry })(url)).text()).toBe('4')
  })

  it('is the result when it is the last, is not listed, or retry is off', async () => {
    const { url } = await answering(503, 503, 503, 501, 503, 503, 503, 418, 503)
    const api = curly.create({ retry })
    const numberOf = async (options = {}) => Number((await api.get(url, options)).data)
    expect(await numberOf()).toBe(3)
    expect(await numberOf()).toBe(4)
    for (const [index, off] of [0, null, false].entries())
      expect(await numberOf({ retry: off })).toBe(5 + index)
    expect(await numberOf({ retry: { ...retry, statusCodes: [418] } })).toBe(9)
  })

  it('is retried with failOnError too, after its Retry-After', async () => {
    const { url } = await answering(503, [503, { 'retry-after': '3600' }])
    const onRetry = vi.fn()
    await expect(curly.get(url, { failOnError: true, retry: { ...retry, onRetry } })).rejects.toMatchObject({
      statusCode: 503,
    })
    expect(onRetry).toHaveBeenCalledOnce()
  })

  it('is counted in info.attempts', async () => {
    const { url } = await answering(503, 200, 'cut', 503, 200)
    expect(await curly.get(url, { retry, forbIdReuse: true })).toHaveProperty('info.attempts', 2)
    expect(await fetch(url, { curl: { retry, forbIdReuse: true } })).toHaveProperty('info.attempts', 3)
    await expect(curly.get((await closedPort()).url, { retry })).rejects.toHaveProperty('info.attempts', 3)
  })
})

describe('the wait', () => {
  /** The first wait that a reply with this header leads to. */
  async function delayAfter(value: string) {
    const { url } = await answering([503, { 'retry-after': value }])
    const stop = new AbortController()
    const onRetry = ({ delayMs }: RetryEvent) => stop.abort(delayMs)
    const sent = curly.get(url, { signal: stop.signal, retry: { ...retry, onRetry } })
    return sent.then(() => 'none').catch((delayMs) => delayMs)
  }

  it('is what Retry-After says, unless that is too long', async () => {
    expect(await delayAfter('7')).toBe(7000)
    expect(await delayAfter(new Date(Date.now() + 25_000).toUTCString())).toBeGreaterThan(10_000)
    for (const value of ['Sun Nov  6 08:49:37 1994', 'soon 2099', '-1'])
      expect(await delayAfter(value)).toBe(0)
    for (const value of ['31', 'Fri, 01 Jan 2100 00:00:00 GMT']) expect(await delayAfter(value)).toBe('none')
  })

  it('doubles up to maxDelayMs, with jitter', async () => {
    const { url } = await answering(503, 503, 503, 503)
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.5)
    onTestFinished(() => random.mockRestore())
    const events: RetryEvent[] = []
    await curly.get(url, {
      retry: { limit: 4, minDelayMs: 2, maxDelayMs: 10, onRetry: (each) => events.push(each) },
    })
    expect(events).toEqual(
      [1, 2, 4, 5].map((delayMs, index) => ({ attempt: index + 1, delayMs, statusCode: 503 })),
    )
  })

  it('ends with the signal, and leaves no listener on it', async () => {
    const { url, requests } = await answering(503)
    const stop = new AbortController()
    const onRetry = () => new Promise(() => setImmediate(() => stop.abort('enough')))
    await expect(fetch(url, { signal: stop.signal, curl: { retry: { onRetry } } })).rejects.toBe('enough')
    expect([requests.length, getEventListeners(stop.signal, 'abort')]).toEqual([1, []])
  })

  it('runs onRetry in the context of the call, and fails with what it throws', async () => {
    const { url } = await answering(503)
    const storage = new AsyncLocalStorage()
    const onRetry = () => Promise.reject(storage.getStore())
    await expect(storage.run('mine', () => curly.get(url, { retry: { onRetry } }))).rejects.toMatchObject({
      code: CurlCode.CURLE_ABORTED_BY_CALLBACK,
      cause: 'mine',
    })
  })

  it('follows an attempt that has timed out', async () => {
    const { url } = await answering('silence')
    expect((await curly.get(url, { timeoutMs: 200, retry: { ...retry, limit: 20 } })).statusCode).toBe(200)
  })
})

describe('a POST', () => {
  const faces = {
    curly: (url: string, options: object) =>
      curly.post(url, { postFields: 'a', followLocation: true, ...options }),
    fetch: (url: string, curl: object) => fetch(url, { method: 'POST', body: 'a', curl }),
  }

  describe.for(['curly', 'fetch'] as const)('of %s', (face) => {
    it.for([503, 'cut'] as const)('is not repeated after %s, even on a reused connection', async (answer) => {
      const { url, requests } = await answering(200, answer)
      await faces[face](url, { retry })
      await faces[face](url, { retry }).catch(() => {})
      expect(requests).toHaveLength(2)
    })

    it.for([303, 307])('is not repeated when a %i leads to a closed port', async (status) => {
      const { url, requests } = await answering([status, { location: (await closedPort()).url }])
      await expect(faces[face](url, { retry })).rejects.toThrow()
      expect(requests).toHaveLength(1)
    })

    it('is repeated from its first URL if methods lists it', async () => {
      const { url, requests } = await answering([303, { location: '/b' }], 503, [307, { location: '/c' }])
      expect((await faces[face](url, { retry: { ...retry, methods: ['post'] } })).url).toBe(`${url}/c`)
      expect(requests.map((each) => `${each.method} ${each.url} ${each.body}`)).toEqual([
        'POST / a',
        'GET /b ',
        'POST / a',
        'POST /c a',
      ])
    })
  })

  it('is repeated with an Idempotency-Key', async () => {
    const { url, requests } = await answering('cut', 503)
    await fetch(url, { method: 'POST', body: 'a', headers: { 'Idempotency-Key': '1' }, curl: { retry } })
    expect(requests.map(({ body }) => String(body))).toEqual(['a', 'a', 'a'])
  })

  it('is retried if it was not sent, and its stream is still whole', async () => {
    const form = new CurlMime()
    form.append('a', Readable.from(['text']))
    for (const body of [{ curlyStreamUpload: Readable.from(['text']) }, { curlyMimePost: form }]) {
      const { url, open } = await closedPort()
      const onRetry = ({ attempt }: RetryEvent) => attempt === 12 && open()
      const { data } = await curly.post(url, { ...body, retry: { ...retry, limit: 12, onRetry } })
      expect(String(data)).toContain('text')
    }
  })

  it('closes a stream that was never sent', async () => {
    const stream = Readable.from(['text'])
    await expect(curly.post((await closedPort()).url, { curlyStreamUpload: stream, retry })).rejects.toThrow()
    expect(stream.destroyed).toBe(true)
  })
})

describe('a body', () => {
  it('is sent whole each time', async () => {
    const form = new CurlMime()
    form.appendFile('a', tempFile('a', 'text'))
    form.append('b', createReadStream(tempFile('b', 'more')))
    const { url, requests } = await answering(503, 200, 503, 200, 503)
    await curly.put(url, { curlyStreamUpload: () => Readable.from(['text more']), retry })
    await curly.put(url, { curlyStreamUpload: new Blob(['text more']), retry })
    await curly.put(url, { curlyMimePost: form, retry })
    expect(requests.map(({ body }) => /text.*more/s.test(String(body)))).toEqual(Array(6).fill(true))
  })

  it('that can be read only once ends the retries with the first failure', async () => {
    const form = new CurlMime()
    form.append('a', Readable.from(['text']))
    const { url, requests } = await answering(503, 503)
    for (const body of [{ curlyStreamUpload: Readable.from(['text']) }, { curlyMimePost: form }])
      expect((await curly.put(url, { ...body, retry })).statusCode).toBe(503)
    expect(requests).toHaveLength(2)
  })
})

it('retries no refused certificate, failed source, or response that a write function has had', async () => {
  const onRetry = vi.fn()
  const api = curly.create({ retry: { ...retry, onRetry } })
  const strict = await httpsServer(undefined, { tls: { requestCert: true, rejectUnauthorized: true } })
  await expect(api.get(strict.url)).rejects.toMatchObject({ code: CurlCode.CURLE_PEER_FAILED_VERIFICATION })
  await expect(api.get(strict.url, strict.options)).rejects.toThrow('certificate')
  const { url } = await answering(503)
  expect((await api.get(url, { writeFunction: (data) => data.length })).statusCode).toBe(503)
  await expect(api.put(url, { curlyStreamUpload: () => Promise.reject(new Error('gone')) })).rejects.toThrow(
    'gone',
  )
  expect(onRetry).not.toHaveBeenCalled()
})

it.for([
  [true, 'retry must be'],
  [-1, 'retry must be'],
  [1.5, 'retry must be'],
  ['3', 'retry must be'],
  [{ retries: 3 }, 'retry has no option'],
  [{ limit: Number.NaN }, 'retry.limit must be'],
  [{ methods: 'POST' }, 'retry.methods must be'],
  [{ statusCodes: ['503'] }, 'retry.statusCodes must be'],
  [{ minDelayMs: 9, maxDelayMs: 1 }, 'is more than'],
  [{ onRetry: 1 }, 'retry.onRetry must be'],
] as [never, string][])('refuses retry: %j', async ([given, message]) => {
  const { url, requests } = await answering()
  await expect(curly.get(url, { retry: given })).rejects.toThrow(message)
  await expect(fetch(url, { curl: { retry: given } })).rejects.toThrow(message)
  expect(requests).toEqual([])
})
