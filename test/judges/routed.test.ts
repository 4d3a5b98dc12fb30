// Judges `routeThroughFetch` against the ordinary path: the requests that a real server gets, and the result.
import { createReadStream, openAsBlob, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { CurlAuth, type CurlyOptions, curly, fetch } from 'curlwire'
import { routeThroughFetch } from 'curlwire/testing'
import { expect, it } from 'vitest'
import { digest, type Handler, httpServer, noise, type Received, tempDir, tempFile } from '../support'

const ENCODERS = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync }
const TEXT = 'Zoë '.repeat(500)
/** docs/testing.md lists these as Node's own. */
const OF_NODE = /^(?:accept-(?:encoding|language)|sec-fetch-mode|connection|expect)$/

const site: Handler = (req, res) => {
  const query = new URL(req.url as string, 'http://localhost').searchParams
  const coding = query.get('coding') as keyof typeof ENCODERS
  res.sendDate = false
  res.setHeader('Content-Type', 'text/plain; charset=utf-8')
  if (query.has('cookie')) res.setHeader('Set-Cookie', query.getAll('cookie'))
  if (query.has('to')) res.setHeader('Location', query.get('to') as string)
  if (coding) res.setHeader('Content-Encoding', coding)
  if (query.has('hang')) return
  if (query.has('close')) return req.socket.end()
  if (query.has('reset')) return req.socket.resetAndDestroy()
  if (query.has('cut')) return res.setHeader('Content-Length', 9).write('a', () => req.socket.end())
  if (query.has('ask') && !req.headers.authorization)
    return res.writeHead(401, { 'WWW-Authenticate': 'Basic' }).end()
  res.statusCode = Number(query.get('status') ?? 200)
  res.end(coding ? ENCODERS[coding](TEXT) : TEXT)
}

function seen({ method, url, headers, body }: Received) {
  const boundary = /boundary=(.*)/.exec(headers['content-type'] ?? '')?.[1] ?? 'no boundary'
  const plain = (text: unknown) => String(text).replaceAll(boundary, '')
  // The length of libcurl's boundary depends on its version.
  const fields = Object.entries(headers)
    .filter(([name, value]) => !OF_NODE.test(name) && `${name} ${value}` !== 'content-length 0')
    .map(([name, value]) => [name, name === 'content-length' ? Number(value) === body.length : plain(value)])
  return { method, url, headers: Object.fromEntries(fields), body: digest(plain(body.toString('latin1'))) }
}

type Action = (url: string, otherUrl: string) => Promise<unknown>

async function judge(action: Action) {
  const servers = [await httpServer(site), await httpServer(site)]
  const run = async () => ({
    result: await action(servers[0].url, servers[1].url).catch((error) => ({
      name: error.name,
      code: error.code ?? error.cause?.code ?? error,
    })),
    requests: servers.map(({ requests }) => requests.splice(0).map(seen)),
  })
  const ordinary = await run()
  const restore = routeThroughFetch()
  expect(await run().finally(restore)).toEqual(ordinary)
}

async function call(
  verb: 'get' | 'head' | 'post' | 'put' | 'delete',
  url: string,
  options: CurlyOptions = {},
) {
  const result = await curly[verb](url, options)
  const data = result.data instanceof Readable ? await buffer(result.data) : result.data
  // Only libcurl asks for a 100.
  const headers = result.headers
    .filter((head) => head.result?.code !== 100)
    .map(({ Connection, 'Keep-Alive': _, ...rest }) => rest)
  // An old libcurl leaves the login in the URL.
  return { status: result.statusCode, url: result.url.replace(/\/\/[^/]*@/, '//'), headers, data }
}

const chunks = () => Readable.from([noise(70_000), 'é'])
const BODIES: Record<string, () => CurlyOptions> = {
  nothing: () => ({}),
  text: () => ({ postFields: 'a=é' }),
  bytes: () => ({ postFields: noise(999), httpHeader: ['Content-Type: a/b', 'Content-Language: en'] }),
  blob: () => ({ curlyStreamUpload: new Blob([noise(999)], { type: 'a/b' }) }),
  stream: () => ({ curlyStreamUpload: chunks() }),
  opener: () => ({ curlyStreamUpload: chunks }),
  'sized opener': () => ({ curlyStreamUpload: chunks, inFileSize: 70_002 }),
  json: () => ({ json: { name: 'Zoë' } }),
  'piece of a file': () => ({ file: { path: tempFile('a.png', noise(70_000)), start: 5, end: 69_000 } }),
  form: () => ({
    curlyMimePost: [
      { type: 'data', name: 'é"', data: 'Zoë' },
      { type: 'file', name: 'file', file: tempFile('a.png', noise(70_000)) },
    ],
  }),
  'form with a stream': () => ({ curlyMimePost: [{ type: 'stream', name: 'log', stream: chunks() }] }),
}

for (const [name, body] of Object.entries(BODIES)) {
  for (const verb of ['post', 'put'] as const) {
    it.each([200, 301, 303, 307])(`${verb} of ${name}, answered with %i`, (status) =>
      judge((url) => call(verb, `${url}/?status=${status}&to=/next`, { ...body(), followLocation: true })),
    )
  }
}

const away = (other: string) => `/?status=302&to=${encodeURIComponent(`${other}/there`)}`
const SECRETS = { followLocation: true, userpwd: 'zoë:a:b', autoReferer: true }
const COOKIES = ['a=1', 'bb=2; Path=/', 'c=3; Path=/other', 'd=4; Max-Age=0', 'e=5; Domain=localhost']

it.each<[string, CurlyOptions]>([
  ['/a%2fb/../c?x=é', { referer: 'http://localhost/', range: '0-9', cookie: 'a=b', userAgent: 'mine' }],
  ['/', { httpHeader: ['X-Empty;', 'X-Name: Zoë', 'Accept: a/b', 'User-Agent: x'] }],
  ['/', { xoauth2Bearer: 'token', httpAuth: CurlAuth.Bearer }],
  ['/?ask', { username: 'a', password: 'b', httpAuth: CurlAuth.Any }],
  ['/?ask', {}],
  ['/?status=404', { failOnError: true }],
  ['/?status=404', { curlyStreamResponse: true }],
  ['/?status=204', { curlyStreamResponse: true }],
  ['/?status=302&to=/next', {}],
  ['/?status=302&to=/next', { followLocation: true, maxRedirs: 0 }],
  ['/?status=302&to=/next', { followLocation: true, redirProtocolsStr: 'https' }],
  ['/?status=303&to=/next', { followLocation: true, customRequest: 'PATCH', postFields: 'a' }],
  ['/?status=302&to=/next', { followLocation: true, postRedir: 2, postFields: 'a' }],
  [
    `/?status=302&to=/next&cookie=${COOKIES.map(encodeURIComponent).join('&cookie=')}`,
    { followLocation: true, cookieFile: '' },
  ],
  ['/?coding=gzip', { curlyResponseBodyParser: false }],
  ['/?coding=gzip', { acceptEncoding: '' }],
  ['/?coding=deflate', { acceptEncoding: '', curlyStreamResponse: true }],
  ['/?hang', { timeoutMs: 400 }],
  ['/?close', { freshConnect: true }],
  ['/?reset', {}],
  ['/?cut', {}],
  ['/?cut', { curlyStreamResponse: true }],
  ['/', { maxFileSize: 9 }],
  ['/', { writeFunction: () => 0 }],
])('GET %s with %j', (path, options) => judge((url) => call('get', url + path, options)))

it.each<[string, Action]>([
  ['HEAD', (url) => call('head', `${url}/?status=303&to=/next`, { followLocation: true })],
  ['a large Blob', (url) => call('put', url, { curlyStreamUpload: new Blob([Buffer.alloc(2 ** 24 + 1)]) })],
  [
    'a read callback',
    (url) => {
      const rest = ['a', 'b']
      return call('put', url, { upload: true, readFunction: (room) => room.write(rest.shift() ?? '') })
    },
  ],
  ['a login in the URL', (url) => call('get', `${url.replace('//', '//a%40:b@')}/#part`)],
  ['a login at another origin', (url, other) => call('get', url + away(other), SECRETS)],
  [
    'unrestrictedAuth',
    (url, other) => call('get', url + away(other), { ...SECRETS, unrestrictedAuth: true }),
  ],
  [
    'a cookie file',
    async (url) => {
      const file = tempFile('jar', '127.0.0.1\tFALSE\t/\tFALSE\t0\told\t1\n')
      await curly.get(`${url}/?cookie=fresh%3D2`, { cookieFile: file, cookieJar: file })
      return readFileSync(file, 'utf8').split('\n').sort()
    },
  ],
  [
    'an output file',
    async (url) => {
      const path = join(tempDir(), 'out')
      const { data } = await curly.get(`${url}/?status=500`, { curlyOutputFile: path })
      await curly.get(`${url}/?status=302&to=/next`, { curlyOutputFile: path, followLocation: true })
      return [data, readFileSync(path, 'utf8')]
    },
  ],
  [
    'the last report of progress',
    async (url) => {
      let last: number[] = []
      const curlyProgressCallback = (...counts: number[]) => {
        last = counts
        return 0
      }
      await curly.post(url, { postFields: 'abc', curlyProgressCallback })
      return last
    },
  ],
])('%s', (_name, action) => judge(action))

const FETCH_BODIES: Record<string, () => Promise<RequestInit['body']>> = {
  text: async () => 'Zoë',
  bytes: async () => noise(999),
  file: () => openAsBlob(tempFile('a.bin', noise(70_000))),
  'file stream': async () => createReadStream(tempFile('a.bin', noise(70_000)), { start: 5, end: 999 }),
  stream: async () => new Blob([noise(999)]).stream(),
  async form() {
    const form = new FormData()
    form.append('file', await openAsBlob(tempFile('a.bin', noise(70_000))), 'a.bin')
    return form
  },
}

for (const [name, body] of Object.entries(FETCH_BODIES)) {
  it.each(['coding=gzip', 'coding=br', 'status=307&to=/next', 'status=401', 'cut'])(
    `fetch of ${name} at ?%s`,
    (query) =>
      judge(async (url) => {
        const response = await fetch(`${url}/?${query}`, {
          method: 'POST',
          body: await body(),
          duplex: 'half',
        })
        const { status, statusText, redirected, headers } = response
        return [
          status,
          statusText,
          redirected,
          response.url,
          headers.get('content-encoding'),
          await response.text(),
        ]
      }),
  )
}
