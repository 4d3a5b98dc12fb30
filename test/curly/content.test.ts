import { execFileSync } from 'node:child_process'
import { createReadStream, readFileSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { CurlMime, type CurlyOptions, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, httpServer, noise, PROTOCOLS, tempDir, tempFile } from '../support'

const BYTES = 'application/octet-stream'
const JSON_TYPE = 'application/json'
// An old libcurl sends an upload that may be redirected over HTTP/1.1.
const EITHER_VERSION = { tls: { allowHTTP1: true } as object }
const png = () => tempFile('cat.png', '0123456789')

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it.each<[string, () => CurlyOptions, string, string | undefined, boolean?]>([
    ['json', () => ({ json: { a: 'é' } }), '{"a":"é"}', JSON_TYPE],
    ['falsy json', () => ({ json: 0 }), '0', JSON_TYPE],
    ['json with a type', () => ({ json: {}, httpHeader: ['content-type: a/b'] }), '{}', 'a/b'],
    ['text', () => ({ body: 'é' }), 'é', 'text/plain; charset=utf-8'],
    ['empty text', () => ({ body: '' }), '', 'text/plain; charset=utf-8'],
    ['text with no type', () => ({ body: 'a', headers: { 'content-type': null } }), 'a', undefined],
    ['bytes', () => ({ body: Uint8Array.of(96, 97).subarray(1) }), 'a', BYTES],
    [
      'bytes as an upload',
      () => ({ body: Buffer.from('a'), upload: true, customRequest: 'PATCH' }),
      'a',
      BYTES,
    ],
    [
      'fields',
      () => ({ body: new URLSearchParams({ a: '&' }) }),
      'a=%26',
      'application/x-www-form-urlencoded',
    ],
    ['a Blob', () => ({ body: new Blob(['a'], { type: 'a/b' }) }), 'a', 'a/b'],
    ['a File', () => ({ body: new File(['a'], 'cat.png') }), 'a', 'image/png'],
    ['a file stream', () => ({ body: createReadStream(png(), { start: 2, end: 4 }) }), '234', 'image/png'],
    ['a stream', () => ({ body: Readable.from(['a', 'b']) }), 'ab', BYTES, false],
    ['a function', () => ({ body: () => Readable.from(['a']) }), 'a', BYTES, false],
    ['a file', () => ({ file: png() }), '0123456789', 'image/png'],
    ['an empty file by URL', () => ({ file: pathToFileURL(tempFile('a')) }), '', BYTES],
    ['a piece of a file', () => ({ file: { path: png(), start: 2, end: 4 } }), '234', 'image/png'],
    ['a piece that passes the end', () => ({ file: { path: png(), start: 8, end: 99 } }), '89', 'image/png'],
  ])('sends %s', async (_, options, text, type, hasLength = true) => {
    const server = await serve()
    await curly.patch(server.url, { ...server.options, ...options() })
    const [{ method, headers, body }] = server.requests
    expect([method, `${body}`, headers['content-type'], headers.expect]).toEqual([
      'PATCH',
      text,
      type,
      undefined,
    ])
    expect(headers['content-length']).toBe(hasLength ? `${body.length}` : undefined)
  })

  it('sends a large file whole again after a redirect, with no Expect', async () => {
    const server = await serve(
      (req, res) => (req.url === '/' ? res.writeHead(307, { location: '/b' }) : res).end(),
      EITHER_VERSION,
    )
    const content = noise(2 ** 21)
    await curly.put(server.url, { ...server.options, file: tempFile('a', content), followLocation: true })
    const seen = server.requests.map(({ method, headers, body }) => [method, headers.expect, digest(body)])
    expect(seen).toEqual(Array(2).fill(['PUT', undefined, digest(content)]))
  })
})

it('json keeps the default headers, adds Accept, and replaces a default body', async () => {
  const server = await httpServer()
  await curly.create({ headers: { authorization: 'a' }, postFields: 'b' }).post(server.url, { json: [] })
  await curly.post(server.url, { json: [], headers: { Accept: 'a/b' } })
  const [first, second] = server.requests
  expect(first).toMatchObject({ headers: { authorization: 'a', accept: JSON_TYPE }, body: Buffer.from('[]') })
  expect(second.headers.accept).toBe('a/b')
})

it('a GET has a body if customRequest insists', async () => {
  const server = await httpServer()
  await curly.get(server.url, { json: 1, customRequest: 'GET' })
  expect(server.requests).toMatchObject([{ method: 'GET', body: Buffer.from('1') }])
})

it('body takes forms, under any method', async () => {
  const server = await httpServer()
  const formData = new FormData()
  formData.set('a', 'b')
  await curly.post(server.url, { body: formData })
  await curly.put(server.url, { body: new CurlMime().append('a', 'b') })
  expect(server.requests.map(({ method }) => method)).toEqual(['POST', 'PUT'])
  for (const { headers, body } of server.requests) {
    expect(headers['content-type']).toMatch(/^multipart\/form-data; boundary=/)
    expect(`${body}`).toContain('name="a"\r\n\r\nb\r\n')
  }
})

it('body relays a message with its type and length', async () => {
  const target = await httpServer()
  const relay = await httpServer(
    async (req, res) => res.end(`${(await curly.put(target.url, { body: req })).statusCode}`),
    { streaming: true },
  )
  await curly.post(relay.url, { json: [1] })
  expect(target.requests[0].headers).toMatchObject({ 'content-type': JSON_TYPE, 'content-length': '3' })
})

it('file uploads by a protocol other than HTTP', async () => {
  const target = join(tempDir(), 'copy')
  await curly.put(pathToFileURL(target), { file: png() })
  expect(readFileSync(target, 'utf8')).toBe('0123456789')
})

it.skipIf(process.platform === 'win32')('file reads a FIFO', async () => {
  const [server, file] = [await httpServer(), join(tempDir(), 'fifo')]
  execFileSync('mkfifo', [file])
  await Promise.all([curly.put(server.url, { file }), writeFile(file, 'abc')])
  expect(`${server.requests[0].body}`).toBe('abc')
})

it.each<['post' | 'patch' | 'put', () => CurlyOptions, number]>([
  ['post', () => ({ json: 1 }), 1],
  ['patch', () => ({ body: 'a' }), 1],
  ['post', () => ({ file: png() }), 1],
  ['put', () => ({ file: png() }), 2],
])('a %s that a kept connection cuts off is repeated only if that is safe', async (verb, options, count) => {
  const server = await httpServer((req, res) => (req.method === 'GET' ? res.end() : req.socket.end()))
  await curly.get(server.url)
  await failure(curly[verb](server.url, options()))
  expect(server.requests).toHaveLength(1 + count)
})

it.each<['get' | 'head' | 'post', () => object, string]>([
  ['post', () => ({ json: 'a', body: 'a' }), 'both json and body'],
  ['post', () => ({ postFields: 'a', file: png() }), 'both postFields and file'],
  ['get', () => ({ json: 1 }), 'A GET request has no body'],
  ['head', () => ({ body: 'a' }), 'A HEAD request has no body'],
  ['post', () => ({ json: () => {} }), 'json must be'],
  ['post', () => ({ json: new Map([[1, 2]]) }), 'would be sent as {}'],
  ['post', () => ({ body: { a: 1 } }), 'give it as json'],
  ['post', () => ({ body: createReadStream(join(tempDir(), 'none')) }), 'ENOENT'],
  ['post', () => ({ file: join(tempDir(), 'none') }), 'ENOENT'],
  ['post', () => ({ file: tempDir() }), 'is a directory'],
  ['post', () => ({ file: 3 }), 'file must be a path'],
  ['post', () => ({ file: { path: png(), size: 1 } }), 'is not a key of file'],
  ['post', () => ({ file: { path: png(), start: -1 } }), 'The start of file must be'],
  ['post', () => ({ file: { path: png(), start: 11 } }), 'has only 10 bytes'],
  ['post', () => ({ file: { path: png(), start: 2, end: 1 } }), 'is before its start'],
])('a wrong body of a %s is refused (%#)', async (verb, options, message) => {
  const server = await httpServer()
  expect((await failure(curly[verb](server.url, options()))).message).toContain(message)
})
