import { AsyncLocalStorage } from 'node:async_hooks'
import { createReadStream, openAsBlob, writeFileSync } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { CurlCode, uploadResumable } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, tcpServer, tempFile } from '../support'
import { cuttingRelay, tusServer } from './tus-server'

const DATA = noise(700_000)
const retry = { minDelayMs: 1 }
const file = () => tempFile('video.mp4', DATA)
const once = () => Readable.from([DATA.subarray(0, 5), DATA.subarray(5, 400_000), DATA.subarray(400_000)])

const SOURCES = Object.entries({
  'a path': file,
  'a file: URL': () => pathToFileURL(file()),
  'a piece of a file': () => ({
    path: tempFile('padded', Buffer.concat([noise(9, 1), DATA, noise(9, 2)])),
    start: 9,
    end: DATA.length + 8,
  }),
  bytes: () => new Uint8Array(DATA).buffer,
  'a Blob': () => new Blob([DATA], { type: 'video/mp4' }),
  'the Blob of a file': () => openAsBlob(file()),
  'a Readable': once,
  'a file stream': () => createReadStream(file()),
  'a web stream': () => new Blob([DATA]).stream(),
  'a function': () => once,
})

/** Leaves an upload of which the server has 300,000 bytes, and gives its URL. */
async function halfDone(source: unknown) {
  let patches = 0
  const server = await tusServer(
    (req, res) => req.method === 'PATCH' && ++patches === 2 && !!res.writeHead(400).end(),
  )
  const { uploadUrl } = await failure(uploadResumable(server.endpoint, source, { chunkSize: 300_000 }))
  server.requests.length = 0
  return { server, uploadUrl }
}

describe('sources', () => {
  it.each(SOURCES)('%s arrives whole through cuts', async (_name, open) => {
    const server = await tusServer()
    const relay = await cuttingRelay(server.port, 190_000)
    const options = { chunkSize: 300_000, retry: { ...retry, limit: 50 } }
    const { url, size } = await uploadResumable(relay.endpoint, await open(), options)
    expect(server.stored(url)).toBe(digest(DATA))
    expect([size, (await server.recordOf(url)).size]).toEqual([DATA.length, DATA.length])
  })

  it.each(PROTOCOLS)('a file goes in one request over $name, with its metadata', async ({ serve }) => {
    const server = await tusServer(undefined, serve)
    const metadata = { filename: 'Zoë, 1.mp4', count: 2, empty: '', absent: undefined }
    const { url } = await uploadResumable(server.endpoint, file(), { ...server.options, metadata })
    expect([server.methods(), server.stored(url)]).toEqual(['POST PATCH', digest(DATA)])
    expect((await server.recordOf(url)).metadata).toEqual({ filename: 'Zoë, 1.mp4', count: '2', empty: null })
    expect(server.requests[1].headers).not.toHaveProperty('expect')
  })

  it('the length of a stream is declared with its last chunk, unless it is given', async () => {
    const server = await tusServer()
    await uploadResumable(server.endpoint, once(), { chunkSize: 350_000 })
    await uploadResumable(server.endpoint, once(), { size: DATA.length })
    const lengths = server.requests.map(
      ({ headers }) => headers['upload-length'] ?? headers['upload-defer-length'],
    )
    expect(lengths).toEqual(['1', undefined, '700000', '700000', undefined])
  })

  it('an empty source makes an empty upload', async () => {
    const server = await tusServer()
    for (const source of [tempFile('empty'), Buffer.alloc(0), Readable.from([])]) {
      const { url, size } = await uploadResumable(server.endpoint, source)
      expect([size, (await server.recordOf(url)).size]).toEqual([0, 0])
    }
  })

  it('text is UTF-8, even if a character is split between two strings', async () => {
    const server = await tusServer()
    const { url } = await uploadResumable(server.endpoint, Readable.from(['a\ud83d', '', '\ude00é']), {
      chunkSize: 2,
    })
    expect(server.stored(url)).toBe(digest('a😀é'))
  })

  it.each([DATA.length - 1, DATA.length + 1, 0])('a stream that belies size %d fails', async (size) => {
    const server = await tusServer()
    const error = await failure(uploadResumable(server.endpoint, once(), { size }))
    expect(error.message).toContain(`declared as ${size} bytes`)
    expect(server.methods()).toBe('POST')
  })

  it('a file that changes between two requests fails', async () => {
    const [server, path] = [await tusServer(), file()]
    const onUploadUrl = () => writeFileSync(path, noise(DATA.length + 1, 1))
    const error = await failure(uploadResumable(server.endpoint, path, { onUploadUrl }))
    expect(error).toMatchObject({
      message: expect.stringContaining('was changed'),
      uploadUrl: expect.any(String),
    })
    expect(server.methods()).toBe('POST')
  })

  it('a stream that fails ends the upload at once, while the server is silent', async () => {
    const [stream, cause] = [new PassThrough(), new Error('unplugged')]
    const server = await tcpServer(() => stream.destroy(cause))
    expect(await failure(uploadResumable(server.url, stream))).toMatchObject({ cause })
  })
})

describe('uploadUrl', () => {
  it.each([
    ['a file', file, file],
    ['a stream', once, once],
    ['a file that began as a stream', once, file],
    ['a stream that began as a file', file, once],
  ])('goes on with %s, and sends nothing once it is whole', async (_name, first, second) => {
    const { server, uploadUrl } = await halfDone(first())
    for (let call = 0; call < 2; call++)
      expect(await uploadResumable(server.endpoint, second(), { uploadUrl })).toEqual({
        url: uploadUrl,
        size: DATA.length,
      })
    expect([server.methods(), server.stored(uploadUrl)]).toEqual(['HEAD PATCH HEAD', digest(DATA)])
  })

  it('fails for a source of another length', async () => {
    const { server, uploadUrl } = await halfDone(file())
    const others = [noise(10), noise(700_001)]
    for (const source of [...others, ...others.map((bytes) => Readable.from([bytes]))]) {
      const error = await failure(uploadResumable(server.endpoint, source, { uploadUrl, chunkSize: 400_000 }))
      expect(error).toMatchObject({ message: expect.stringContaining('has 700000 bytes'), uploadUrl })
    }
    expect(server.methods()).not.toContain('PATCH')
  })

  it('fails if the server has forgotten the upload', async () => {
    const server = await tusServer()
    const uploadUrl = `${server.endpoint}/gone`
    const error = await failure(uploadResumable(server.endpoint, DATA, { uploadUrl }))
    expect(error).toMatchObject({ message: expect.stringContaining('forgotten'), statusCode: 404, uploadUrl })
  })
})

describe('retries', () => {
  it.each([409, 423, 503])('asks for the offset after a %d, up to the limit', async (status) => {
    const server = await tusServer((req, res) => req.method === 'PATCH' && !!res.writeHead(status).end())
    const onRetry = vi.fn()
    const options = { retry: { ...retry, limit: 2, onRetry }, failOnError: true }
    expect(await failure(uploadResumable(server.endpoint, noise(9), options))).toMatchObject({
      statusCode: status,
    })
    expect(server.methods()).toBe('POST PATCH HEAD PATCH HEAD PATCH HEAD')
    expect(onRetry.mock.calls.map(([event]) => `${event.attempt} ${event.statusCode}`)).toEqual([
      `1 ${status}`,
      `2 ${status}`,
    ])
  })

  it('libcurl sends no chunk again by itself on a connection that was reused', async () => {
    const server = await tusServer((req) => req.method === 'PATCH' && !!req.socket.destroy())
    await failure(uploadResumable(server.endpoint, noise(9), { retry: 0 }))
    expect(server.methods()).toBe('POST PATCH')
  })

  it('a creation that the server has read is repeated only if that is said to be safe', async () => {
    const server = await tusServer((req) => server.requests.length < 3 && !!req.socket.destroy())
    expect(await failure(uploadResumable(server.endpoint, DATA))).not.toHaveProperty('uploadUrl')
    await uploadResumable(server.endpoint, DATA, { retry: { ...retry, methods: ['POST'] } })
    expect(server.methods()).toBe('POST POST POST PATCH')
  })
})

describe('options', () => {
  it("takes curly's for every request, but baseUrl and query for the endpoint alone", async () => {
    const server = await tusServer()
    const baseUrl = server.url.replace('//', '//user:word@')
    const { url } = await uploadResumable('files', DATA, {
      baseUrl,
      headers: { 'x-a': 'b' },
      query: { c: 1 },
    })
    expect(url).toMatch(/^http:\/\/127[^?]*$/)
    expect(server.requests.map((each) => each.url)).toEqual(['/files?c=1', new URL(url).pathname])
    for (const { headers } of server.requests)
      expect([headers['x-a'], headers.authorization]).toEqual(['b', `Basic ${btoa('user:word')}`])
  })

  it('credentials reach no other origin, even when the upload is resumed', async () => {
    const other = await tusServer()
    const { url: uploadUrl } = await uploadResumable(other.endpoint, Buffer.alloc(0))
    const first = await httpServer((_req, res) => res.writeHead(201, { location: uploadUrl }).end())
    const headers = { cookie: 'a=hush', 'x-api-key': 'hush', 'x-plain': 'kept' }
    const options = { headers, userPwd: 'a:hush', query: { key: 'hush' } }
    await failure(uploadResumable(first.url, DATA, options))
    await uploadResumable(first.url, Buffer.alloc(0), { ...options, uploadUrl })
    expect(other.methods()).toBe('POST PATCH HEAD')
    for (const { url, rawHeaders } of other.requests.slice(1)) {
      expect(rawHeaders).toContain('kept')
      expect(url + rawHeaders).not.toMatch(/hush|authorization/i)
    }
  })

  it.each([{}, { location: 'ftp://127.0.0.1:1/' }])('refuses a creation that answers %j', async (headers) => {
    const server = await httpServer((_req, res) => res.writeHead(201, headers).end())
    expect((await failure(uploadResumable(server.url, DATA))).code).toBe(CurlCode.CURLE_WEIRD_SERVER_REPLY)
  })

  it("progress counts the whole upload and ends once, in the caller's async context", async () => {
    const [server, storage, seen] = [await tusServer(), new AsyncLocalStorage(), []]
    const onUploadProgress = (progress) => seen.push({ ...progress, store: storage.getStore() })
    await storage.run('mine', () =>
      uploadResumable(server.endpoint, once(), { chunkSize: 100_000, onUploadProgress }),
    )
    expect(seen.at(-1)).toEqual({ loaded: DATA.length, total: DATA.length, store: 'mine' })
    expect(seen[0]).toMatchObject({ total: undefined, store: 'mine' })
    expect(seen.every(({ loaded }, index) => loaded > (seen[index - 1]?.loaded ?? 0))).toBe(true)
  })

  it.each(['onUploadUrl', 'onUploadProgress'])('what %s throws fails the upload', async (name) => {
    const [server, cause] = [await tusServer(), new Error('mine')]
    const callback = () => {
      throw cause
    }
    const error = await failure(
      uploadResumable(server.endpoint, once(), { [name]: callback, chunkSize: 100_000 }),
    )
    expect(error).toMatchObject({ cause, uploadUrl: expect.any(String) })
  })

  it.each(['before', 'POST', 'onUploadUrl', 'read', 'PATCH', 'onRetry'])(
    'an abort ends it at %s',
    async (phase) => {
      const [controller, reason] = [new AbortController(), new Error('enough')]
      const at = (now: string) => now === phase && new Promise(() => controller.abort(reason))
      const server = await tusServer(
        (req, res) => at(req.method) || (req.method === 'PATCH' && !!res.writeHead(503).end()),
      )
      const stream = new PassThrough()
      if (phase !== 'read') stream.write('abc')
      at('before')
      const onUploadUrl = () => at('onUploadUrl') || setImmediate(at, 'read')
      const options = {
        signal: controller.signal,
        chunkSize: 2,
        onUploadUrl,
        retry: { onRetry: () => at('onRetry') },
      }
      expect(await failure(uploadResumable(server.endpoint, stream, options))).toBe(reason)
      expect(stream.destroyed).toBe(true)
    },
  )

  it.each([
    [{ chunkSize: 0 }, /chunkSize must be/],
    [{ size: -1 }, /size must be/],
    [{ metadata: { 'a b': 'c' } }, /no space or comma/],
    [{ metadata: new Map() }, /metadata must be/],
    [{ onUploadUrl: 1 }, /must be a function/],
    [{ uploadUrl: '' }, /uploadUrl is not/],
    [{ retry: 'yes' }, /retry must be/],
    [{ signal: 1 }, /signal must be/],
    [{ json: {} }, /takes no json/],
    [{ postFields: 'a' }, /takes no postFields/],
    [{ headers: { 'upload-offset': '1' } }, /writes the header/],
    [{ nonsense: 1 }, /no option 'nonsense'/],
  ])('refuses %o, and leaves the stream alone', async (options, message) => {
    const [server, stream] = [await tusServer(), once()]
    await expect(uploadResumable(server.endpoint, stream, options)).rejects.toThrow(message)
    expect([server.methods(), stream.destroyed, stream.readableDidRead]).toEqual(['', false, false])
  })
})
