// The judge of a signature is the AWS SDK's signer, given the request as it arrived.
import { createHash, createHmac } from 'node:crypto'
import { closeSync, openAsBlob, openSync, readSync } from 'node:fs'
import { Readable } from 'node:stream'
import { SignatureV4 } from '@smithy/signature-v4'
import { Curl, CurlHttpVersion, CurlMime, curly, fetch } from 'curlwire'
import fc from 'fast-check'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { http3Server } from '../protocols/servers/caddy'
import {
  digest,
  failure,
  type Handler,
  hasFeature,
  hasVersion,
  http2Server,
  httpServer,
  newCurl,
  noise,
  perform,
  type Received,
  tempFile,
} from '../support'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })
for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

const HASH = 'x-amz-content-sha256'
const UNSIGNED = 'UNSIGNED-PAYLOAD'
const DATA = noise(300_000)
const IS_BUNDLED = Curl.getVersionInfo().source === 'bundled'
const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table)[]
const signedFor = (service: string) => ({ AWS_SIGV4: `aws:amz:eu-west-1:${service}`, USERPWD: 'id:secret' })

class Sha256 {
  constructor(secret) {
    this.hash = secret ? createHmac('sha256', secret) : createHash('sha256')
  }
  update = (bytes) => this.hash.update(bytes)
  digest = async () => this.hash.digest()
}

/** As the SDK writes an S3 key into a path. */
const escapeKey = (key: string) =>
  encodeURIComponent(key)
    .replace(/[!'()*]/g, (found) => `%${found.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2F', '/')

function partsOf(target: string) {
  const [, path, search] = /^([^?]*)\??(.*)$/.exec(target)
  const params = new URLSearchParams(`?${search}`)
  return {
    path,
    query: Object.fromEntries([...params.keys()].map((key) => [key, params.getAll(key).sort()])),
  }
}

/** Does what a service does with a request. */
async function judge({ method, url, rawHeaders, body }: Received, service: string, mayBeUnsigned = false) {
  const header = (name: string) => {
    const values = rawHeaders.filter((_, index) => index % 2 && rawHeaders[index - 1].toLowerCase() === name)
    return values.length > 0 ? values.join(',') : undefined
  }
  const isS3 = service.startsWith('s3')
  const names = /SignedHeaders=([^,]+)/.exec(header('authorization'))[1].split(';')
  const headers = Object.fromEntries(
    names.map((name) => [name, header(name) ?? (name === 'host' ? header(':authority') : undefined)]),
  )
  expect(
    names.filter((name) => headers[name] === undefined),
    'signed but not sent',
  ).toEqual([])
  const hashes = [
    createHash('sha256').update(body).digest('hex'),
    ...(isS3 || mayBeUnsigned ? [UNSIGNED] : []),
  ]
  if (isS3 || header(HASH)) expect(hashes, 'the hash of the body').toContain(headers[HASH])

  const { path, query } = partsOf(url)
  const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' }
  const settings = { service, region: 'eu-west-1', credentials, sha256: Sha256 }
  const signer = new SignatureV4({ ...settings, applyChecksum: false, uriEscapePath: !isS3 })
  const signingDate = new Date(header('x-amz-date').replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'))
  const judged = await signer.sign(
    { method, path: isS3 ? escapeKey(decodeURIComponent(path)) : path, query, headers, body },
    { signingDate, signableHeaders: new Set(names) },
  )
  expect(header('authorization'), 'the signature').toBe(judged.headers.authorization)
}

const form = (subtype?: 'related') =>
  new CurlMime({ subtype }).append('a', 'b').appendFile('c', tempFile('c', DATA))
const opener = () => Readable.from([DATA.subarray(0, 9), DATA.subarray(9)])

/** A descriptor that is past the start of its file. */
function descriptor(after = '') {
  const fd = openSync(tempFile('a', Buffer.concat([Buffer.from('skip'), DATA, Buffer.from(after)])), 'r')
  onTestFinished(() => closeSync(fd))
  readSync(fd, Buffer.alloc(4))
  return fd
}

function formData() {
  const data = new FormData()
  data.set('a', new Blob([DATA]))
  return data
}

interface Body {
  /** The method that libcurl's options choose. */
  method: string
  options?: () => object
  /** For `curlyStreamUpload` and `setUploadStream`. */
  upload?: () => unknown
  /** For `fetch`. */
  init?: () => unknown
  bytes?: Buffer
  isUnsigned?: true
}

const size = DATA.length
const fileBlob = () => openAsBlob(tempFile('a', DATA))
const large = Buffer.concat(Array(4).fill(DATA))
// biome-ignore format: a plain table
const BODIES = {
  none: { method: 'GET', options: () => ({}), init: () => undefined },
  empty: { method: 'POST', options: () => ({ POSTFIELDS: '' }), init: () => '' },
  bytes: { method: 'POST', options: () => ({ POSTFIELDS: DATA }), init: () => DATA, bytes: DATA },
  large: { method: 'POST', init: () => large, bytes: large },
  blob: { method: 'PUT', options: () => ({}), upload: () => new Blob([DATA], { type: 'a/b' }), init: () => new Blob([DATA]), bytes: DATA },
  fileBlob: { method: 'POST', options: () => ({ POST: true }), upload: fileBlob, init: fileBlob, bytes: DATA },
  opener: { method: 'PUT', options: () => ({ INFILESIZE: size }), upload: () => opener, bytes: DATA },
  descriptor: { method: 'PUT', options: () => ({ UPLOAD: true, READDATA: descriptor(hasVersion(8, 7) ? 'more' : ''), INFILESIZE: size }), bytes: DATA },
  form: { method: 'POST', options: () => ({ MIMEPOST: form() }), init: form },
  formData: { method: 'POST', init: formData },
  unsignedForm: { method: 'POST', options: () => ({ MIMEPOST: form('related') }), init: () => form('related'), isUnsigned: true },
} satisfies Record<string, Body>

// biome-ignore format: a plain list
const HEADERS = [
  ['X-Amz-Meta-A', 'a  b'], ['x-amz-security-token', 'a/b+c='], ['Accept', 'application/json'], ['X-Empty', ''],
  ['Connection', 'keep-alive'], ['Proxy-Connection', 'keep-alive'], ['TE', 'gzip'],
]
// biome-ignore format: a plain list
const PATHS = [
  '/', '/a/b.txt', `/b/${encodeURIComponent('report (1).pdf')}`, "/a!$&'*,;=:@b", '/a+b', '/%c3%a9%7E%41', '/é😀', '/a//b/',
  '/a%2Fb', '/100%25',
]
// biome-ignore format: a plain list
const QUERIES = [
  '', '?acl', '?b=1&a=2', '?a=2&a=1&a-b=3&A=4', '?prefix=a/b&delimiter=%2f', '?q=a+b%2Bc%20d', "?q=(é)*'!~%7e", '?a=&b==c&&d',
]

const request = fc.record({
  service: fc.constantFrom('s3', 'execute-api', 'execute-api', 's3express'),
  face: fc.constantFrom('curly', 'Curl', 'fetch', 'Request'),
  body: fc.constantFrom(...keysOf(BODIES)),
  method: sometimes(4, 'PATCH'),
  headers: fc.subarray(HEADERS, { maxLength: 2 }),
  redirect: sometimes(2, 301, 303, 303, 307),
  path: fc.constant('/'),
  query: fc.constant(''),
})
type Case = typeof request extends fc.Arbitrary<infer Value> ? Value : never

async function send(origin: string, connection: object, given: Case) {
  const { face, redirect } = given
  const body: Body = BODIES[given.body]
  const url = origin + given.path + given.query
  const common = { TIMEOUT: 30, ...connection, ...signedFor(given.service) }
  const headers = [...given.headers, ...(body.isUnsigned ? [[HASH, UNSIGNED]] : [])]
  if (face === 'fetch' || face === 'Request') {
    const init = { method: given.method ?? body.method, headers, body: await body.init() }
    const call =
      face === 'fetch'
        ? fetch(url, { ...init, curl: common })
        : fetch(new Request(url, init), { curl: common })
    return (await call).arrayBuffer()
  }
  const HTTPHEADER = headers.map(([name, value]) => (value ? `${name}: ${value}` : `${name};`))
  const options = { ...common, ...body.options(), HTTPHEADER, FOLLOWLOCATION: redirect !== undefined }
  const upload = await body.upload?.()
  if (face === 'curly')
    return curly[(given.method ?? body.method).toLowerCase()](url, { ...options, curlyStreamUpload: upload })
  const curl = newCurl({ URL: url, ...options, ...(given.method && { CUSTOMREQUEST: given.method }) })
  return perform(upload ? curl.setUploadStream(upload) : curl)
}

function canSend({ face, body }: Case) {
  if (face === 'Request' && (body === 'form' || body === 'unsignedForm')) return false
  return (face === 'fetch' || face === 'Request' ? 'init' : 'options') in BODIES[body]
}

const VERSIONS = {
  'HTTP/1.1': async (handler: Handler) => ({ ...(await httpServer(handler)), options: {} }),
  'HTTP/2': async (handler: Handler) => {
    const server = await http2Server(handler)
    return { ...server, options: { ...server.options, HTTP_VERSION: CurlHttpVersion.V2Tls } }
  },
  'HTTP/3': async (handler: Handler) => {
    const { port, requests } = await httpServer(handler)
    const { url, caFile } = await http3Server(port)
    return { url, requests, options: { CAINFO: caFile, HTTP_VERSION: CurlHttpVersion.V3Only } }
  },
}

describe.each(keysOf(VERSIONS).filter((name) => name !== 'HTTP/3' || hasFeature('HTTP3')))(
  'over %s',
  (version) => {
    async function check(cases: fc.Arbitrary<Case>, count: number) {
      let status: number | undefined
      const { url, requests, options } = await VERSIONS[version]((req, res) =>
        res.writeHead(req.url === '/next' ? 200 : (status ?? 200), { location: '/next' }).end(),
      )
      await search(
        cases.filter(canSend),
        async (given) => {
          const body: Body = BODIES[given.body]
          status = given.redirect
          requests.length = 0
          const error = await send(url, options, given).then(
            () => undefined,
            (thrown) => thrown,
          )
          // A libcurl that we do not build may refuse what it would sign wrongly.
          fc.pre(
            IS_BUNDLED ||
              !/this libcurl cannot sign (a path|the empty)/i.test(
                `${error?.message} ${error?.cause?.message}`,
              ),
          )
          if (error) throw error
          expect(requests).toHaveLength(status ? 2 : 1)
          const [first, second] = requests
          const [sent, meant] = [first.url, given.path + given.query].map(partsOf)
          expect(decodeURIComponent(sent.path)).toBe(decodeURIComponent(meant.path))
          expect(sent.query).toEqual(meant.query)
          if (body.bytes) expect(digest(first.body)).toBe(digest(body.bytes))
          for (const each of requests) await judge(each, given.service, body.isUnsigned)
          if (status !== 303) return
          expect(second.headers['content-type']).toBeUndefined()
          expect(second.method).toBe((given.face === 'Curl' && given.method) || 'GET')
        },
        { cases: count, share: 1 / 6 },
      )
    }

    it('every body of every face is signed, before and after a redirect', () => check(request, 120))

    it('so are odd paths and queries', () => {
      const target = fc.record({ path: fc.constantFrom(...PATHS), query: fc.constantFrom(...QUERIES) })
      const cases = fc
        .tuple(request, target)
        .map(([given, url]) => ({ ...given, ...url, body: 'none' as const }))
      return check(cases, 120)
    })
  },
)

describe('a body that can be read only once', () => {
  const ONE_SHOT = {
    'a stream': () => ({ curlyStreamUpload: opener() }),
    'a READFUNCTION': () => {
      let at = 0
      const READFUNCTION = (room: Buffer) => {
        const count = DATA.copy(room, 0, at)
        at += count
        return count
      }
      return { UPLOAD: true, READFUNCTION }
    },
  }

  it.each(keysOf(ONE_SHOT))('is refused with the remedy, except by S3: %s', async (name) => {
    const { url, requests } = await httpServer()
    const put = (service: string, HTTPHEADER = []) =>
      curly.put(url, { ...signedFor(service), ...ONE_SHOT[name](), HTTPHEADER })
    expect((await failure(put('lambda'))).message).toMatch(
      /only once.*x-amz-content-sha256: UNSIGNED-PAYLOAD/,
    )
    await put('lambda', [`${HASH}: ${UNSIGNED}`])
    await put('s3')
    expect(requests).toHaveLength(2)
    await judge(requests[0], 'lambda', true)
    await judge(requests[1], 's3')
  })
})

it('a body of unknown size is signed', async () => {
  const { url, requests } = await httpServer()
  await fetch(url, { method: 'PUT', body: opener, curl: signedFor('lambda') })
  await curly.put(url, { ...signedFor('lambda'), UPLOAD: true, READDATA: descriptor() })
  for (const each of requests) {
    expect(digest(each.body)).toBe(digest(DATA))
    await judge(each, 'lambda')
  }
})

it('a handle that has posted signs its next GET as empty', async () => {
  const { url, requests } = await httpServer()
  const curl = newCurl({ URL: url, ...signedFor('lambda'), POSTFIELDS: 'a' })
  await perform(curl)
  curl.setOpt('HTTPGET', true)
  await perform(curl)
  for (const each of requests) await judge(each, 'lambda')
})

it.each([[['x-a: 1', 'x-a-b: 2']], [['x-a: 1', 'X-A: 2']]])(
  '%j is signed, or refused',
  async (HTTPHEADER) => {
    const { url, requests } = await httpServer()
    const sending = curly(url, { ...signedFor('s3'), HTTPHEADER })
    if (hasVersion(8, 14)) await sending.then(() => judge(requests[0], 's3'))
    else expect((await failure(sending)).message).toMatch(/cannot sign both/)
  },
)

it('an S3 key is never taken for a path to another', async () => {
  const { url } = await httpServer()
  const { message } = await failure(curly(`${url}/b/${encodeURIComponent('a/../c')}`, signedFor('s3')))
  expect(message).toMatch(/escaped '\.' or '\.\.'/)
})
