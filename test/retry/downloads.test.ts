import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { setTimeout } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { CurlCode, curly, fetch } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { DOWNLOADS, type Fault, serve, type Version } from '../judges/support/flaky-resource'
import { httpServer, tempFile } from '../support'

const content = randomBytes(300_000)
const other = randomBytes(200_000)
const TAGGED: Version = { content, headers: { etag: '"1"' } }
const OLD = 'Wed, 01 Jan 2020 00:00:00 GMT'
const retry = { limit: 1, minDelayMs: 0 }

/** Each request meets the next fault. `asked` has the `Range` of each. */
async function flaky(faults: (Fault & { version?: Version })[], version = TAGGED) {
  const asked: (string | undefined)[] = []
  const server = await httpServer((req, res) => {
    const fault = faults[asked.push(req.headers.range) - 1]
    version = fault?.version ?? version
    serve(req, res, version, fault)
  })
  return { ...server, asked }
}

describe.for(['buffered', 'file', 'streamed', 'fetch'] as const)('a cut download, %s,', (way) => {
  const get = (url: string, options = {}) => DOWNLOADS[way](url, { retry, ...options }, tempFile('out'))
  const canStartAgain = way === 'buffered' || way === 'file'
  const expectBody = async (url: string, expected: Buffer, options = {}) =>
    expect((await get(url, options)).body.equals(expected)).toBe(true)

  it('goes on where it stopped, however often, while it gains', async () => {
    const server = await flaky([{ after: 1000 }, { after: 100_000 }, { status: 503 }, { after: 198_990 }])
    await expectBody(server.url, content)
    expect(server.asked).toEqual([
      undefined,
      'bytes=1000-',
      'bytes=101000-',
      'bytes=101000-',
      'bytes=299990-',
    ])
    expect(server.requests[1]?.headers['if-range']).toBe('"1"')
  })

  it('ends when attempts bring nothing', async () => {
    const server = await flaky([{ after: 1000 }, { after: 0 }, { after: 0 }])
    await expect(get(server.url)).rejects.toThrow()
    expect(server.asked).toHaveLength(3)
  })

  it('goes on by an old date, and with no length', async () => {
    const server = await flaky([{ after: 9, omitsLength: true }], {
      content,
      headers: { 'last-modified': OLD },
    })
    await expectBody(server.url, content)
    expect(server.requests[1]?.headers).toMatchObject({ range: 'bytes=9-', 'if-range': OLD })
  })

  it('starts again if it has given no byte', async () => {
    await expectBody((await flaky([{ after: 0 }], { content, headers: {} })).url, content)
  })

  it.for([{}, { etag: 'W/"1"', 'last-modified': OLD }, { 'last-modified': OLD, date: OLD }])(
    'asks for no range with the validators %j',
    async (headers) => {
      const server = await flaky([{ after: 1000 }], { content, headers } as Version)
      if (canStartAgain) await expectBody(server.url, content)
      else await expect(get(server.url)).rejects.toThrow()
      expect(server.asked).toEqual(canStartAgain ? [undefined, undefined] : [undefined])
    },
  )

  const changed = { content: other, headers: { etag: '"2"' } }
  it.for([
    ['a new version', { version: changed }],
    [
      'a range of a new version',
      { version: { ...changed, content: randomBytes(300_000) }, ignores: 'if-range' },
    ],
    ['the whole', { ignores: 'range' }],
    ['another range', { shift: 1 }],
    ['another total', { headers: { 'content-range': 'bytes 250000-299999/300001' } }],
    ['another coding', { headers: { 'content-encoding': 'x' } }],
    ['416', { status: 416 }],
  ] as [string, Fault & { version?: Version }][])('is not joined to %s', async ([, fault]) => {
    const { url } = await flaky([{ after: 250_000 }, fault])
    if (canStartAgain) return expectBody(url, (fault.version ?? TAGGED).content)
    const error = await get(url).catch((thrown) => (way === 'fetch' ? thrown.cause : thrown))
    expect(error).toMatchObject({
      code: CurlCode.CURLE_PARTIAL_FILE,
      message: expect.stringContaining('not the rest'),
    })
  })

  it.for([
    ['/a?signature=', true],
    ['/a', false],
  ] as const)('after a redirect to %s and a count, goes on: %s', async ([target, goesOn]) => {
    const far = await flaky([{ after: 1000 }])
    const near = await httpServer((_req, res) =>
      res.writeHead(302, { location: far.url + target + near.requests.length }).end(),
    )
    const options = way === 'fetch' ? {} : { followLocation: true }
    if (goesOn || canStartAgain) await expectBody(near.url, content, options)
    else await expect(get(near.url, options)).rejects.toThrow()
    expect(far.asked).toEqual([undefined, 'bytes=1000-', ...(!goesOn && canStartAgain ? [undefined] : [])])
  })
})

describe('a cut download', () => {
  it.for([{ range: '100-4999' }, { httpHeader: ['range: bytes=100-4999'] }])(
    'stays within %j',
    async (options) => {
      const server = await flaky([{ after: 50 }])
      const { statusCode, data } = await curly.get(server.url, { retry, ...options })
      expect([statusCode, server.asked]).toEqual([206, ['bytes=100-4999', 'bytes=150-4999']])
      expect(data).toEqual(content.subarray(100, 5000))
    },
  )

  it('goes on in coded bytes where we decode them, and starts again where libcurl does', async () => {
    const coded = { content: gzipSync(content), headers: { etag: '"1"', 'content-encoding': 'gzip' } }
    const server = await flaky([{ after: 70_000 }, {}, { after: 70_000 }], coded)
    expect((await DOWNLOADS.fetch(server.url, { retry }, '')).body.equals(content)).toBe(true)
    expect((await curly.get(server.url, { retry, acceptEncoding: '' })).data.equals(content)).toBe(true)
    expect(server.asked).toEqual([undefined, 'bytes=70000-', undefined, undefined])
  })

  it('takes a range that is shorter than it claims for another cut', async () => {
    const asked: unknown[] = []
    const { url } = await httpServer((req, res) => {
      if (asked.push(req.headers.range) !== 2)
        return serve(req, res, TAGGED, asked.length === 1 ? { after: 10 } : {})
      res
        .writeHead(206, { etag: '"1"', 'content-range': 'bytes 10-299999/300000' })
        .write(content.subarray(10, 20))
      return res.end()
    })
    expect((await curly.get(url, { retry })).data.equals(content)).toBe(true)
    expect(asked).toEqual([undefined, 'bytes=10-', 'bytes=20-'])
  })

  it('leaves the old file when it fails, or ends in another status', async () => {
    const path = tempFile('out', 'old')
    const { url } = await flaky([{ after: 99 }, { after: 0 }, { after: 0 }, { after: 99 }, { status: 404 }])
    await expect(curly.get(url, { retry, curlyOutputFile: path })).rejects.toThrow()
    const { statusCode, data } = await curly.get(url, { retry, curlyOutputFile: path })
    expect([statusCode, String(data)]).toEqual([404, 'status 404'])
    expect([readdirSync(dirname(path)), readFileSync(path, 'utf8')]).toEqual([['out'], 'old'])
  })

  it('waits for its reader before it asks for more', async () => {
    const server = await flaky([{ after: 20_000 }])
    const onRetry = vi.fn()
    const options = { curlyStreamResponse: true, curlyStreamResponseHighWaterMark: 100 }
    const { data } = await curly.get(server.url, { ...options, retry: { ...retry, onRetry } })
    await setTimeout(50)
    expect(server.asked).toHaveLength(1)
    expect((await buffer(data)).equals(content)).toBe(true)
  })

  it('stops waiting when its reader cancels', async () => {
    const server = await flaky([{ after: 10 }])
    const onRetry = vi.fn(() => response.body?.cancel())
    const response: Response = await fetch(server.url, {
      curl: { retry: { ...retry, onRetry: () => setTimeout(1).then(onRetry) } },
    })
    await vi.waitFor(() => expect(onRetry).toHaveBeenCalled())
    await setTimeout(30)
    expect(server.asked).toHaveLength(1)
  })
})

describe('with retry, a download that is not cut', () => {
  it('keeps its trailers', async () => {
    const { url } = await httpServer((_req, res) => {
      res.addTrailers({ sum: '1' })
      res.write(content, () => void setTimeout(10).then(() => res.end()))
    })
    expect((await curly.get(url, { retry })).headers).toMatchObject([{ sum: '1' }])
  })

  it('leaves the file alone when a time condition is not met', async () => {
    const path = tempFile('out', 'old')
    const { url } = await flaky([], { content, headers: { 'last-modified': OLD } })
    await curly.get(url, { retry, curlyOutputFile: path, timeCondition: 1, timeValue: 1_700_000_000 })
    expect(readFileSync(path, 'utf8')).toBe('old')
  })

  it('rejects with what its parser throws', async () => {
    const { url } = await httpServer((_req, res) =>
      res.setHeader('content-type', 'application/json').end('{'),
    )
    await expect(curly.get(url, { retry })).rejects.toMatchObject({ statusCode: 200 })
  })
})
