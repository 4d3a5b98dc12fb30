// The judge of a pooled handle, and of the multi that all of `curly` shares, is a new handle in a new multi.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { Curl, CurlAuth, CurlFeature, CurlHttpVersion, curly, HstsStore, Multi } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { BORROWED_OPTIONS, NUMERIC_OPTIONS, valuesOf } from '../robustness/model/option-values.mjs'
import { hasVersion, perform, tempDir } from '../support'
import { IS_WINDOWS } from '../support/platform'
import { CHALLENGES, headerOf, network, type Seen } from './support/network'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

/** Milliseconds after which request A is aborted in any case, since some options leave it waiting for ever. */
const LONGEST_FIRST_REQUEST = 300
const POOL_LIMIT = 512

/** What people do with a request, in terms of the case's host, port and files. */
const USES = {
  resolve: ({ host, port }) => ({ RESOLVE: [`${host}:${port}:127.0.0.2`] }),
  'resolve for a while': ({ host, port }) => ({ RESOLVE: [`+${host}:${port}:127.0.0.2`] }),
  'resolve any host': ({ port }) => ({ RESOLVE: [`*:${port}:127.0.0.2`] }),
  'connect to': ({ port }) => ({ CONNECT_TO: [`::127.0.0.2:${port}`] }),
  interface: () => ({ INTERFACE: 'host!127.0.0.3' }),
  // On Windows, Node cannot listen on one.
  ...(!IS_WINDOWS && { 'unix socket': ({ socketPath }) => ({ UNIX_SOCKET_PATH: socketPath }) }),
  proxy: ({ proxy }) => ({ PROXY: `http://${proxy}`, PROXYUSERPWD: 'proxy:secret' }),
  tunnel: ({ proxy }) => ({ PROXY: `http://${proxy}`, HTTPPROXYTUNNEL: true }),
  socks: ({ proxy }) => ({ PROXY: `socks5h://${proxy}` }),
  'PROXY protocol': () => ({ HAPROXYPROTOCOL: true }),
  cookie: () => ({ COOKIE: 'given=1' }),
  'cookie engine': () => ({ COOKIEFILE: '' }),
  'cookie jar': ({ folder }) => ({ COOKIEJAR: join(folder, 'jar') }),
  basic: () => ({ USERPWD: 'basic:secret' }),
  digest: () => ({ USERNAME: 'digest', PASSWORD: 'secret', HTTPAUTH: CurlAuth.Digest }),
  'any method of login': () => ({ USERPWD: 'any:secret', HTTPAUTH: CurlAuth.Any }),
  bearer: () => ({ XOAUTH2_BEARER: 'token', HTTPAUTH: CurlAuth.Bearer }),
  netrc: ({ folder }) => ({ NETRC: 1, NETRC_FILE: join(folder, 'netrc') }),
  'client certificate': ({ client }) => ({
    SSLCERT_BLOB: Buffer.from(client.cert),
    SSLKEY_BLOB: Buffer.from(client.key),
  }),
  'no verification': () => ({ SSL_VERIFYPEER: false, CAINFO: null }),
  'default trust': () => ({ CAINFO: null }),
  referer: () => ({ REFERER: 'http://from.localhost/' }),
  'automatic referer': () => ({ AUTOREFERER: true }),
  range: () => ({ RANGE: '1-2' }),
  resume: () => ({ RESUME_FROM: 1 }),
  headers: () => ({ HTTPHEADER: ['X-Given: 1', 'Host: front.localhost'] }),
  compression: () => ({ ACCEPT_ENCODING: '' }),
  'Alt-Svc': ({ folder }) => ({ ALTSVC: join(folder, 'alt-svc') }),
  'HSTS file': ({ folder }) => ({ HSTS: join(folder, 'hsts') }),
  'HSTS in memory': () => ({ HSTS_CTRL: 1 }),
  'HTTP/1.0': () => ({ HTTP_VERSION: CurlHttpVersion.V1_0 }),
  'HTTP/1.1': () => ({ HTTP_VERSION: CurlHttpVersion.V1_1 }),
  'HTTP/2 at once': () => ({ HTTP_VERSION: CurlHttpVersion.V2PriorKnowledge }),
  fields: () => ({ POSTFIELDS: 'a=1' }),
  form: () => ({ HTTPPOST: [{ name: 'a', contents: '1' }] }),
  head: () => ({ NOBODY: true }),
}
/** Only `curly` takes these, so only request A does. */
const CURLY_USES = {
  'HSTS store': ({ host }) => ({ hstsStore: new HstsStore([{ host }]) }),
  'upload stream': () => ({ curlyStreamUpload: () => Readable.from([Buffer.from('streamed')]) }),
  'response stream': () => ({ curlyStreamResponse: true }),
}

/** Some numbers would name another's port, read the user's own files or write to the terminal. */
const numbersOf = (name: string, { port }) =>
  ({ PORT: [port], PROXYPORT: [port], LOCALPORT: [0], NETRC: [0], VERBOSE: [0], NOPROGRESS: [1] })[name] ?? [
    1, 0, 2,
  ]

/** `curly` refuses a request with two of these, which `Curl` leaves to libcurl. */
const kindOf = (use: string) => (['fields', 'form', 'head'].includes(use) ? 'body' : use)

const target = {
  scheme: fc.constantFrom('http', 'https'),
  path: fc.constantFrom('plain', 'plain', 'redirect', 'Basic', 'Digest'),
}
const pair = fc.record({
  first: fc.record({
    ...target,
    verb: fc.constantFrom('get', 'get', 'post', 'put', 'head', 'delete'),
    user: sometimes(8, 'url:secret@'),
    uses: fc.uniqueArray(fc.constantFrom(...Object.keys({ ...USES, ...CURLY_USES })), { maxLength: 5 }),
    others: fc.array(fc.tuple(fc.constantFrom(...BORROWED_OPTIONS, ...NUMERIC_OPTIONS), fc.nat(2)), {
      maxLength: 4,
    }),
    end: sometimes(
      3,
      'aborted already',
      'aborted at once',
      'aborted while connecting',
      'aborted before the reply',
      'aborted in the body',
      'cut in the body',
    ),
  }),
  second: fc.record({
    ...target,
    uses: fc.oneof(
      fc.constant([]),
      fc.uniqueArray(fc.constantFrom(...Object.keys(USES)), { maxLength: 2, selector: kindOf }),
    ),
  }),
})

async function startSite() {
  const log: Seen[] = []
  let cutShort: ((res) => void) | undefined
  let port: number
  const servers = await network(['*.judge.localhost', 'front.localhost'], (seen, res) => {
    const path = seen.url.split('/').at(-1)
    // Request A may still arrive after its abort.
    if (seen.url.includes('/second/')) log.push(seen)
    else if (cutShort && path !== 'redirect') return cutShort(res)
    res.setHeader('Set-Cookie', `${seen.url.includes('/second/') ? 'second' : 'first'}=1; Path=/`)
    res.setHeader('Strict-Transport-Security', 'max-age=600')
    res.setHeader('Alt-Svc', `h2="127.0.0.2:${port}"`)
    if (path === 'redirect') res.writeHead(307, { Location: 'plain' })
    else if (CHALLENGES[path] && !headerOf(seen, 'authorization'))
      res.writeHead(401, { 'WWW-Authenticate': CHALLENGES[path] })
    res.end('reply')
  })
  const client = await servers.authority.issue(['client.localhost'], 'client')
  const root = tempDir()
  let count = 0

  /** Each case has a host and a port of its own, so that no earlier case bears on it. */
  async function openPlace() {
    port = await servers.open('127.0.0.1', { offersHttp2: true })
    try {
      await servers.open('127.0.0.2', { host: '127.0.0.2', port, offersHttp2: true })
    } catch (error) {
      if (error.code === 'EADDRINUSE') return openPlace()
      throw error
    }
    const socketPath = join(root, `${++count}.sock`)
    if (!IS_WINDOWS) await servers.open('unix socket', { path: socketPath })
    const proxy = `127.0.0.1:${await servers.open('proxy')}`
    return { host: `n${count}.judge.localhost`, port, proxy, socketPath, client, folder: join(root, 'files') }
  }

  /** Also renews the files, through which one request is meant to bear on the next. */
  function optionsOf(name: string, { scheme, user = '', path, uses }, place) {
    rmSync(place.folder, { recursive: true, force: true })
    mkdirSync(place.folder)
    writeFileSync(join(place.folder, 'netrc'), `machine ${place.host} login netrc password secret\n`)
    return Object.assign(
      { URL: `${scheme}://${user}${place.host}:${port}/${name}/${path}` },
      // The servers have no IPv6 address.
      { CAINFO: servers.caFile, FOLLOWLOCATION: true, IPRESOLVE: 1 },
      ...uses.map((use) => (USES[use] ?? CURLY_USES[use])(place)),
    )
  }

  async function sendFirst(first, place) {
    const options = optionsOf('first', first, place)
    const origins = { http: `http://127.0.0.1:${port}`, https: `https://127.0.0.1:${port}` }
    for (const [name, pick] of first.others) {
      if (name === 'IPRESOLVE') continue
      const values = NUMERIC_OPTIONS.includes(name)
        ? numbersOf(name, place)
        : valuesOf(name, { ...origins, ca: servers.authority.cert, folder: place.folder })
      options[name] = values[pick % values.length]
    }
    const controller = new AbortController()
    const abort = () => controller.abort()
    const timer = setTimeout(abort, LONGEST_FIRST_REQUEST)
    cutShort = {
      'aborted before the reply': abort,
      'aborted in the body': (res) => res.write('part', () => setTimeout(abort, 2)),
      'cut in the body': (res) => res.write('part', () => res.destroy(new Error('cut'))),
    }[first.end]
    if (first.end === 'aborted already') abort()
    const reply = curly[first.verb](options.URL, { ...options, signal: controller.signal })
    if (first.end === 'aborted at once') abort()
    if (first.end === 'aborted while connecting') setImmediate(abort)
    await reply.then(({ data }) => data?.toArray?.()).catch(() => {})
    clearTimeout(timer)
    // The handle of an aborted request goes back to the pool a turn later.
    await new Promise((resolve) => setImmediate(resolve))
  }

  async function observe(reply: Promise<{ data: unknown; status?: number; statusCode?: number }>) {
    const outcome = await reply.then(
      ({ data, status, statusCode }) => ({ status: status ?? statusCode, data: String(data) }),
      ({ code }) => ({ code }),
    )
    return { outcome, requests: log.splice(0) }
  }

  async function sendAlone(options) {
    const multi = new Multi()
    const curl = new Curl().setMulti(multi).enable(CurlFeature.Raw)
    try {
      for (const [name, value] of Object.entries(options)) curl.setOpt(name as never, value as never)
      return await observe(perform(curl))
    } finally {
      servers.dropConnections()
      curl.close()
      multi.close()
    }
  }

  return async function compare({ first, second }) {
    const place = await openPlace()
    try {
      const expected = await sendAlone(optionsOf('second', second, place))
      // With the pool empty, request B can get no other handle than that of request A.
      curly.setObjectPoolLimit(0)
      curly.setObjectPoolLimit(POOL_LIMIT)
      await sendFirst(first, place)
      const options = optionsOf('second', second, place)
      expect(await observe(curly(options.URL, options))).toEqual(expected)
      return expected.requests.length
    } finally {
      servers.close()
    }
  }
}

// These versions send a clear request over a TLS connection that is open to the same port (docs/old-libcurl.md).
const MIXES_SCHEMES = hasVersion(8, 7) && !hasVersion(8, 21)

it('request B is the same after any request A as it is alone', async () => {
  const compare = await startSite()
  let requests = 0
  await search(
    pair.filter(
      ({ first, second }) => !MIXES_SCHEMES || first.scheme !== 'https' || second.scheme !== 'http',
    ),
    async (given) => {
      requests += await compare(given)
    },
    { cases: 120 },
  )
  expect(requests).toBeGreaterThan(100)
})
