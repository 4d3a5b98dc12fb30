import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { get, type IncomingMessage, request } from 'node:http'
import { join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'
import { CurlEasyError, CurlMime, curly } from 'curlwire'
import { buildSync } from 'esbuild'
import { describe, expect, it } from 'vitest'
import {
  failure,
  http2Server,
  httpServer,
  noise,
  ROOT,
  readForm,
  runScript,
  tempDir,
  tempFile,
} from '../support'
import { curlFor, lastRequest, send } from '../support/uploads/send'
import { readWire } from '../support/uploads/wire'

const OCTETS = 'application/octet-stream'
const abc = Buffer.from('abc')

async function sent(form: CurlMime) {
  const received = await send(await httpServer(), form)
  const [part] = readWire(received)
  return { ...part, isSized: 'content-length' in received.headers }
}

const headOf = (fileName: string | null, type?: string) => [
  `Content-Disposition: form-data; name="a"${fileName === null ? '' : `; filename="${fileName}"`}`,
  ...(type ? [`Content-Type: ${type}`] : []),
]

it.each(['é', '', 1.5, 12n, false])('%s is a field', async (value) => {
  const expected = { headers: headOf(null), body: Buffer.from(String(value)), isSized: true }
  expect(await sent(new CurlMime().append('a', value))).toEqual(expected)
})

it.each([
  ['bytes', () => [abc], 'blob', OCTETS, true],
  [
    'a view',
    () => [new DataView(Uint8Array.of(0, 97, 98, 99).buffer, 1), 'x.MP4'],
    'x.MP4',
    'video/mp4',
    true,
  ],
  ['a string with a file name', () => ['abc', 'x.csv'], 'x.csv', 'text/csv', true],
  ['a Blob', () => [new Blob([abc], { type: 'a/b' }), 'x.png'], 'x.png', 'a/b', true],
  ['a bare Blob', () => [new Blob([abc])], 'blob', OCTETS, true],
  ['a File', () => [new File([abc], 'x.webp')], 'x.webp', 'image/webp', true],
  ['a file stream', () => [createReadStream(tempFile('x.json', abc))], 'x.json', 'application/json', true],
  ['a renamed file', () => [createReadStream(tempFile('x.json', abc)), 'y'], 'y', 'application/json', true],
  ['a Readable', () => [Readable.from([abc])], 'blob', OCTETS, false],
  ['a function', () => [() => Readable.from([abc]), { size: 3, type: 'a/b' }], 'blob', 'a/b', true],
  ['a web stream', () => [new Blob([abc]).stream(), 'x.constructor'], 'x.constructor', OCTETS, false],
  ['no file name', () => [abc, { fileName: null }], null, OCTETS, true],
  ['a type among the headers', () => [abc, { headers: ['content-type: a/b'] }], 'blob', 'a/b', true],
])('what is inferred for %s', async (_, args, fileName, type, isSized) => {
  const expected = { headers: headOf(fileName, type), body: abc, isSized }
  expect(await sent(new CurlMime().append('a', ...args()))).toEqual(expected)
})

it('a file is given by path or by URL, and the setter keeps its ten types', async () => {
  const path = tempFile('a b.json', abc)
  for (const file of [path, pathToFileURL(path), pathToFileURL(path).href]) {
    const expected = { headers: headOf('a b.json', 'application/json'), body: abc }
    expect(await sent(new CurlMime().appendFile('a', file))).toMatchObject(expected)
    const form = new CurlMime()
    form.addPart().setName('a').setFileData(file)
    expect(await sent(form)).toMatchObject({ headers: headOf('a b.json', OCTETS), body: abc })
  }
  expect(() => new CurlMime().appendFile('a', new URL('https://a.test/'))).toThrow(/file: URL/)
  expect((await failure(sent(new CurlMime().appendFile('a', path, { size: 2 })))).message).toMatch(
    /declared as 2/,
  )
})

it('a form is nested, and options reach the part', async () => {
  const inner = new CurlMime({ subtype: 'related' }).append('b', abc, {
    encoder: 'base64',
    headers: ['X: y'],
  })
  const { headers, parts } = await sent(new CurlMime().append('a', inner))
  expect(headers[1]).toMatch(/^Content-Type: multipart\/related; boundary=/)
  expect(parts).toMatchObject([{ headers: expect.arrayContaining(['X: y']), body: Buffer.from('YWJj') }])
})

it.each([
  [[{ b: 1 }], /'a'.*JSON\.stringify/],
  [[[1]], /'a'.*JSON\.stringify/],
  [[null], /'a'.*JSON\.stringify/],
  [[undefined], /'a'.*JSON\.stringify/],
  [[abc, { filename: 'x' }], /'filename'.*Use fileName/],
  [[abc, { knownLength: 3 }], /Use size/],
  [[abc, { colour: 'red' }], /'colour'/],
  [[abc, 3], /options/],
  [[abc, { size: 4 }], /declared as 4/],
  [['é', { size: 1 }], /declared as 1/],
  [[abc, { type: 'a\r\nb' }], /line break/],
  [[new CurlMime(), { encoder: 'base64' }], /encoder/],
  [[new CurlMime(), { size: 1 }], /size/],
])('%j is refused, and adds no part', async (args, message) => {
  const form = new CurlMime()
  expect(() => form.append('a', ...args)).toThrow(message)
  expect(() => form.append('a', ...args)).toThrow(CurlEasyError)
  expect(readWire(await send(await httpServer(), form))).toEqual([])
})

it('options may come first, and a mistake for them is refused', () => {
  expect(() => new CurlMime({ title: 'x' })).toThrow(/'title'/)
  for (const wrong of ['mixed', [], new FormData()]) expect(() => new CurlMime(wrong)).toThrow(TypeError)
})

describe('an IncomingMessage', () => {
  const data = noise(200_000)
  async function download(headers: object, body = data, method = 'GET'): Promise<IncomingMessage> {
    const origin = await httpServer((_, res) => res.writeHead(200, headers as never).end(body))
    return (await once(get(origin.url, { method }), 'response'))[0]
  }
  const sized = { 'content-length': data.length, 'content-type': 'image/png' }

  it('gives its type and its length', async () => {
    const part = await sent(new CurlMime().append('a', await download(sized)))
    expect(part).toMatchObject({ headers: headOf('blob', 'image/png'), isSized: true })
    expect(part.body.equals(data)).toBe(true)
  })

  it('is sent as it came if it is compressed', async () => {
    const body = gzipSync('a'.repeat(1000))
    const message = await download({ 'content-length': body.length, 'content-encoding': 'gzip' }, body)
    expect(await sent(new CurlMime().append('a', message))).toMatchObject({ body, isSized: true })
  })

  it.each([
    ['is chunked', () => download({}), data.length],
    ['answers a HEAD', () => download(sized, data, 'HEAD'), 0],
    ['has an encoding', async () => (await download(sized)).setEncoding('hex'), 2 * data.length],
    [
      'was partly read',
      async () => {
        const message = await download(sized)
        await once(message, 'readable')
        message.read(1)
        return message
      },
      data.length - 1,
    ],
    [
      'is only imitated',
      async () => {
        const { headers, rawHeaders, httpVersionMajor } = (await download(sized)).resume()
        return Object.assign(new PassThrough().end('abc'), { headers, rawHeaders, httpVersionMajor })
      },
      3,
    ],
  ])('has no size if it %s', async (_, open, length) => {
    const { body, isSized } = await sent(new CurlMime().append('a', await open()))
    expect([body.length, isSized]).toEqual([length, false])
  })

  it('that a server received is relayed with its length', async () => {
    const target = await httpServer()
    const relay = async (req, res) => res.end((await send(target, new CurlMime().append('a', req))).method)
    const server = await httpServer((req, res) => relay(req.removeAllListeners('data'), res), {
      streaming: true,
    })
    await once(request(server.url, { method: 'PUT' }).end(data), 'response')
    const secure = await http2Server(relay, { streaming: true })
    await curly.put(secure.url, { postFields: data, caInfo: secure.caFile })
    for (const received of target.requests) {
      expect(received.headers['content-length']).toBe(String(received.body.length))
      expect((await readForm(received))[0].data.equals(data)).toBe(true)
    }
    expect(target.requests).toHaveLength(2)
  })
})

it('POSTFIELDS takes a URLSearchParams, as it was at the call', async () => {
  const server = await httpServer()
  const params = new URLSearchParams({ a: 'é &' })
  const curl = curlFor(server, { POSTFIELDS: params })
  params.set('b', 'late')
  await once(curl.perform(), 'end')
  expect(String(lastRequest(server).body)).toBe('a=%C3%A9+%26')
  expect(lastRequest(server).headers['content-type']).toBe('application/x-www-form-urlencoded')
})

it('the table of types loads at first use, and a bundler finds it', async () => {
  const exit = await runScript(
    `const { CurlMime } = require('curlwire')
    const isLoaded = () => Object.keys(require.cache).some((path) => path.includes('media-types'))
    const form = new CurlMime().append('a', 'b').append('c', Buffer.of(1))
    console.log(isLoaded(), form.append('d', Buffer.of(1), 'd.png') && isLoaded())`,
    { commonjs: true },
  )
  expect(exit).toMatchObject({ stdout: 'false true\n', stderr: '' })
  const [{ text }] = buildSync({
    entryPoints: [join(ROOT, 'dist/index.js')],
    outfile: join(tempDir(), 'app.js'),
    bundle: true,
    platform: 'node',
    packages: 'external',
    write: false,
    logLevel: 'silent',
  }).outputFiles
  expect(text).toContain('video/mp4')
  expect(text).toContain('derived from mime-db')
})
