// The judge of `fetch` is Node's own. Both send the same request through the same replies.
import { createHash } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { setTimeout as delay } from 'node:timers/promises'
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { fetch as ourFetch } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { digest, httpServer, noise, type Received } from '../support'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })
for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

const TEXT = 'a line\nand é, 😀\r'
const LARGE = noise(300_000)
const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table)[]

function formData(file: Uint8Array) {
  const form = new FormData()
  form.append('a "name"\n', TEXT)
  form.append('', '')
  form.append('file', new Blob([file], { type: 'image/png' }), 'é "1"\n.txt')
  form.append('blob', new Blob([]))
  return form
}

async function* chunks() {
  yield Buffer.from(TEXT)
  yield LARGE
}

const BODIES = {
  text: () => TEXT,
  empty: () => '',
  number: () => 7,
  view: () => new Uint16Array(new Uint8Array(LARGE).buffer, 2, 5),
  buffer: () => new Uint8Array(LARGE).buffer,
  params: () => new URLSearchParams({ 'a b': TEXT }),
  blob: () => new Blob([TEXT], { type: 'Text/X' }),
  largeBlob: () => new Blob([TEXT, LARGE]),
  form: () => formData(Buffer.from(TEXT)),
  largeForm: () => formData(LARGE),
  iterable: chunks,
  nodeStream: () => Readable.from(chunks()),
  webStream: () => Readable.toWeb(Readable.from(chunks())),
}

// biome-ignore format: a plain list
const REQUEST_HEADERS = [
  ['X-Given', '1'], ['x-given', '2'], ['X-Empty', ''], ['x-latin', 'caf\xe9\xa0'], ['x-padded', ' a\t'], ['Accept', ''],
  ['accept', 'a/b'], ['Accept-Encoding', 'br'], ['Accept-Language', 'cy'], ['Authorization', 'Bearer a'],
  ['Proxy-Authorization', 'b'], ['Cookie', 'a=1'], ['cookie', 'b=2'], ['Content-Language', 'en'], ['Range', 'bytes=0-'],
  ['Content-Location', '/a'], ['If-None-Match', '"a"'], ['Cache-Control', 'private'], ['Host', 'other.test'],
  ['Referer', 'http://given.test/'], ['Origin', 'http://given.test'], ['Sec-Fetch-Mode', 'navigate'],
]
// biome-ignore format: a plain list
const RARE_HEADERS = [
  ['Content-Type', 'text/x-given'], ['Connection', 'close'], ['Expect', '100-continue'], ['Transfer-Encoding', 'chunked'],
  ['Upgrade', 'x'], ['x-control', '\x01'], ['x-wide', '€'], ['x-break', 'a\nb'], ['a name', 'a'],
]
// biome-ignore format: a plain list
const RESPONSE_HEADERS = [
  ['Set-Cookie', 'a=1'], ['set-cookie', 'b=2, c'], ['X-Twice', '1'], ['x-twice', '2'], ['X-Empty', ''],
  ['X-Latin', 'caf\xe9'], ['X-Utf8', 'caf\xc3\xa9'], ['Content-Type', 'Text/Plain; charset=latin1'],
  ['WWW-Authenticate', 'Basic realm="a"'], ['Referrer-Policy', 'origin'],
]

const brotli = (data: Buffer) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } })
const CODINGS: Record<string, [name: string, encode: (data: Buffer) => Buffer]> = {
  gzip: ['gzip', gzipSync],
  oldGzip: ['X-GZIP', gzipSync],
  twoMembers: ['gzip', (data) => Buffer.concat([gzipSync(data.subarray(0, 3)), gzipSync(data.subarray(3))])],
  padded: ['gzip', (data) => Buffer.concat([gzipSync(data), Buffer.alloc(3)])],
  deflate: ['deflate', deflateSync],
  rawDeflate: ['deflate', deflateRawSync],
  br: ['br', brotli],
  unknown: ['unknown', (data) => data],
}
const CONTENTS = {
  text: Buffer.from(TEXT),
  json: Buffer.from('\ufeff{"a":1}'),
  ascii: Buffer.from('[1]'),
  none: Buffer.alloc(0),
  large: LARGE,
}

const READERS = {
  text: (response: Response) => response.text(),
  json: (response: Response) => response.json().then(JSON.stringify),
  arrayBuffer: async (response: Response) => new Uint8Array(await response.arrayBuffer()),
  blob: (response: Response) => response.blob().then(async (blob) => blob.type + (await blob.text())),
  stream: async (response: Response) =>
    response.body ? Buffer.concat(await Readable.from(response.body).toArray()) : '',
  borrowed: (response: Response) => Response.prototype.text.call(response),
  clone: async (response: Response) => (await Promise.all([response.clone().text(), response.text()])).join(),
}

const PATHS = ['/', '/a b/é?q=é "', '/a/../%2e/b%2f%c3%a9', '/#fragment', '//a?b#', '/%zz[]{}|^']
const LOCATIONS = ['/caf\xc3\xa9?\xc3\xa9', '/caf\xe9', 'next#part', '', '?q', '/a b', '\\b']
const BAD_LOCATIONS = ['file:///', 'data:,a', 'ftp://127.0.0.1:1/', 'http://[', 'none', 'credentials']

const reply = fc.record({
  status: fc.constantFrom(200, 200, 200, 201, 204, 205, 206, 300, 304, 401, 404, 407, 417, 421, 500, 999),
  reason: sometimes(4, '', 'Two  words', 'caf\xc3\xa9'),
  hasHints: sometimes(8, true),
  headers: fc.subarray(RESPONSE_HEADERS),
  content: fc.constantFrom(...keysOf(CONTENTS)),
  codings: fc.array(fc.constantFrom(...keysOf(CODINGS)), { maxLength: 2 }),
  framing: fc.constantFrom('length', 'chunks', 'late', 'close'),
  damage: sometimes(5, 'cut', 'no reply', 'no checksum', 'not encoded'),
})
const redirect = fc.record({
  status: fc.constantFrom(301, 302, 303, 307, 308),
  location: fc.constantFrom(...LOCATIONS, 'other', 'other', 'first'),
  badLocation: sometimes(10, ...BAD_LOCATIONS),
  policy: sometimes(6, 'origin', 'unsafe-url, unknown'),
  isLate: fc.boolean(),
})
const exchange = fc.record({
  path: fc.constantFrom(...PATHS),
  input: fc.constantFrom('string', 'URL', 'Request', 'Request and init'),
  method: fc.constantFrom('GET', 'HEAD', 'POST', 'post', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'REPORT'),
  body: sometimes(2, ...keysOf(BODIES)),
  headers: fc.subarray(REQUEST_HEADERS, { maxLength: 5 }),
  rareHeader: sometimes(8, ...RARE_HEADERS),
  headersAs: fc.constantFrom('pairs', 'object', 'Headers'),
  fields: fc.record({
    redirect: sometimes(4, 'follow', 'manual', 'error'),
    cache: sometimes(6, 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'),
    mode: sometimes(8, 'cors', 'same-origin', 'no-cors'),
    referrer: sometimes(5, '', 'http://a:b@from.test/page?q#f', 'about:client'),
    referrerPolicy: sometimes(5, 'origin', 'unsafe-url', 'same-origin', 'origin-when-cross-origin'),
  }),
  integrity: sometimes(10, 'right', 'wrong'),
  redirects: fc.array(redirect, { maxLength: 3 }),
  reply,
  reader: fc.constantFrom(...keysOf(READERS)),
})
type Case = typeof exchange extends fc.Arbitrary<infer Value> ? Value : never

function sendReply(req: IncomingMessage, res: ServerResponse, given: Case['reply']) {
  const { status, damage } = given
  // Node's fetch hangs if a body that it cannot decode comes in pieces.
  const isGarbage = damage === 'not encoded'
  const framing = isGarbage ? 'length' : given.framing
  // Node's fetch aborts itself if it has to drop the body of a 421.
  if (status === 421) return res.writeHead(421, { 'content-length': 0, date: 'none' }).end()
  if (damage === 'no reply') return req.socket.end('HTTP/1.1 200 OK\r\nX-Cut')
  const codings = given.codings.map((name) => CODINGS[name])
  let body = CONTENTS[isGarbage ? 'text' : given.content]
  if (!isGarbage) for (const [, encode] of codings) body = encode(body)
  // Where only the close ends the body, we take missing data for a cut, and Node does not.
  if (damage === 'no checksum' && framing !== 'close') body = body.subarray(0, -4)
  if (req.method === 'HEAD' || [204, 205, 304].includes(status)) body = Buffer.alloc(0)
  const headers = given.headers.flat()
  if (codings.length > 0) headers.push('Content-Encoding', codings.map(([name]) => name).join(', '))
  // A decoder that has reached the padding may or may not wait to see a cut.
  const isCut =
    damage === 'cut' && framing !== 'close' && body.length > 1 && !given.codings.includes('padded')
  if (framing === 'length') headers.push('Content-Length', String(body.length))
  const endsAtClose = framing === 'close'
  // Without notice, the close after a reply that has no body would race with the next request.
  if (endsAtClose) res.setHeader('Connection', 'close').removeHeader('transfer-encoding')
  if (given.hasHints) res.writeEarlyHints({ link: '</a>; rel=preload' })
  const lines = headers.flatMap((name, index) => (index % 2 ? [] : [[name, headers[index + 1]]]))
  for (const [name, value] of lines) res.appendHeader(name, value)
  res.statusCode = status
  if (given.reason) res.statusMessage = given.reason
  res.sendDate = false
  // Node's fetch takes cut chunks for whole if the connection was to close anyway.
  const hidesCut = framing !== 'length' && req.headers.connection === 'close'
  if (isCut && !hidesCut) return res.write(body.subarray(0, -1), () => req.socket.end())
  if (framing !== 'late' && !endsAtClose) return res.end(body)
  res.write(body.subarray(0, 1))
  setTimeout(() => res.end(body.subarray(1), () => endsAtClose && req.socket.end()), 2)
}

/** Without what may differ: the user agent, the boundary, the order of headers and the case of those not given. */
function describeRequest({ method, url, rawHeaders, headers, body }: Received) {
  const boundary = /^--(-[\w-]+)\r\n/.exec(body.toString('latin1', 0, 100))?.[1]
  const steady = (text: string) => (boundary ? text.replaceAll(boundary, '') : text)
  const lines = rawHeaders.flatMap((name, index) => {
    const key = name.toLowerCase()
    if (index % 2 || key === 'user-agent' || key === 'connection') return []
    const value = rawHeaders[index + 1]
    if (key === 'content-length' && boundary) return [`${key} is right: ${Number(value) === body.length}`]
    return [`${key.startsWith('x-') ? name : key}: ${value.replace(/boundary=.*/, '')}`]
  })
  const content = digest(steady(body.toString('latin1')).trimEnd())
  return { method, url, host: headers.host, lines: lines.sort(), content }
}

/** These causes come from the standard's rules, and not from the transport. */
const RULES = /redirect|scheme|integrity|mode|header$|not supported|Invalid URL/

function describeError({ name, message, cause }: Error) {
  const reason = (cause as Error | undefined)?.message ?? ''
  // Node quotes a header's value, which may be a secret. We leave it out.
  const safe = message.replace(/".*"(?= is an invalid header value)/s, 'That')
  return { name, message: safe, cause: RULES.test(reason) && !reason.includes('stream') ? reason : '' }
}

/** Node's fetch loses bytes that it must send twice, so it gets them in a Blob. */
function bodyFor(fetcher: typeof fetch, kind: keyof typeof BODIES) {
  const body = BODIES[kind]()
  return fetcher === fetch && (kind === 'view' || kind === 'buffer') ? new Blob([body as ArrayBuffer]) : body
}

async function outcomeOf(fetcher: typeof fetch, origin: string, given: Case) {
  const pairs = [...given.headers, ...(given.rareHeader ? [given.rareHeader] : [])] as [string, string][]
  const hash = createHash('sha256').update(given.integrity === 'right' ? CONTENTS[given.reply.content] : 'a')
  const url = origin + given.path
  let response: Response
  try {
    const init = {
      ...given.fields,
      // Node 24 forgets the referrer of a Request.
      ...(given.input === 'Request' && { referrer: undefined }),
      method: given.method,
      headers: {
        pairs: () => pairs,
        object: () => Object.fromEntries(pairs),
        Headers: () => new Headers(pairs),
      }[given.headersAs](),
      body: given.body && given.method !== 'GET' ? bodyFor(fetcher, given.body) : undefined,
      duplex: 'half',
      // Node never settles if the body that it checks fails.
      integrity: given.integrity && !given.reply.damage ? `sha256-${hash.digest('base64')}` : undefined,
    } as RequestInit
    if (given.input === 'Request') response = await fetcher(new Request(url, init))
    else if (given.input === 'Request and init')
      response = await fetcher(new Request(url, init), { keepalive: false })
    else response = await fetcher(given.input === 'URL' ? new URL(url) : url, init)
  } catch (error) {
    return describeError(error as Error)
  }
  const { status, statusText, ok, type, redirected } = response
  const headers = [...response.headers].filter(([name]) => name !== 'connection' && name !== 'keep-alive')
  const head = { status, statusText, ok, type, redirected, url: response.url, headers }
  const content = await READERS[given.reader](response).then(digest, ({ name }) => ({ name }))
  const after = { used: response.bodyUsed, isNull: response.body === null }
  return { ...head, cookies: response.headers.getSetCookie(), content, ...after }
}

function unlessStuck<Value>(promise: Promise<Value>) {
  return Promise.race([promise, delay(10_000, 'stuck', { ref: false })])
}

it("sends and gets what Node's fetch does", async () => {
  let current: Case
  let seen: ReturnType<typeof describeRequest>[] = []
  const answer = (req: IncomingMessage, res: ServerResponse, received: Received) => {
    const step = current.redirects[seen.push(describeRequest(received)) - 1]
    if (!step) return sendReply(req, res, current.reply)
    const named = {
      first: `${first.url}/again`,
      other: `${other.url}/`,
      credentials: other.url.replace('//', '//a:b@'),
    }
    const location = step.badLocation ?? step.location
    if (location !== 'none') res.setHeader('Location', named[location] ?? location)
    if (step.policy) res.setHeader('Referrer-Policy', step.policy)
    res.statusCode = step.status
    res.sendDate = false
    res.setHeader('Content-Length', 5)
    if (!step.isLate) return res.end(Buffer.from('moved'))
    res.write(Buffer.from('m'))
    setTimeout(() => res.end('oved'), 2)
  }
  const [first, other] = [await httpServer(answer), await httpServer(answer)]
  for (const { raw } of [first, other]) Object.assign(raw, { keepAliveTimeout: 0 })

  await search(
    exchange,
    async (given) => {
      // With this mode, Node's fetch repeats the request after a 421 with headers of its cache mode added.
      fc.pre(given.reply.status !== 421 || given.fields.redirect !== 'error')
      current = given
      const run = async (fetcher: typeof fetch) => {
        seen = []
        for (const server of [first, other]) server.requests.length = 0
        return { outcome: await outcomeOf(fetcher, first.url, given), seen }
      }
      const expected = await unlessStuck(run(fetch))
      // Node's fetch sometimes never settles after a damaged body, and then has no verdict.
      fc.pre(expected !== 'stuck')
      expect(await unlessStuck(run(ourFetch))).toEqual(expected)
    },
    { cases: 300 },
  )
})
