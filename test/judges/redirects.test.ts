// The judge of a redirect that we rewrite is libcurl, on the same chain with each target written out.
import { Readable } from 'node:stream'
import { Curl, CurlAuth, CurlMime, CurlProtocol, HstsStore, Multi } from 'curlwire'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { hasFeature, hasVersion, perform, tempFile } from '../support'
import { CHALLENGES, headerOf, network, type Seen } from './support/network'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

vi.setConfig({ testTimeout: SEARCH_TIMEOUT })

const PUNYCODE = 'xn--bcher-kva'
const SPELLINGS = ['bücher', 'b%C3%BCcher']
const HOSTS = ['a.test', 'a.test', 'a.test', 'sub.a.test', 'other.test', 'IDN.test', 'IDN.a.test']
const isListed = (host: string) => /(^|\.)a\.test$/.test(host)
const INFOS = [
  'EFFECTIVE_URL',
  'EFFECTIVE_METHOD',
  'REDIRECT_COUNT',
  'REDIRECT_URL',
  'RESPONSE_CODE',
  'REFERER',
]

/** A URL of the chain, with the status that leads to it and what its server does. */
const HOP = {
  status: fc.constantFrom(302, 301, 303, 307, 308),
  form: fc.constantFrom('absolute', 'absolute', 'absolute', 'absolute', 'no scheme', 'path', 'relative'),
  scheme: fc.constantFrom('http', 'http', 'https'),
  host: fc.constantFrom(...HOSTS),
  port: sometimes(5, 'default', 8443),
  tail: sometimes(6, '?q=a%20b', '#top'),
  cookie: sometimes(3, '', '; Secure', '; Domain=a.test', '; Max-Age=0'),
  challenge: sometimes(8, 'Basic', 'Digest'),
}
const chainOf = (hop: object) => fc.array(fc.record(hop), { minLength: 2, maxLength: 5 })

const setting = (name: string, ...values: unknown[]) =>
  fc.tuple(fc.constant(name), fc.constantFrom(...values))
const settings = (maxLength: number, ...choices: ReturnType<typeof setting>[]) =>
  fc.array(fc.oneof(...choices), { maxLength, size: 'max' })

const METHOD = {
  follow: fc.constantFrom(...(hasVersion(8, 13) ? [1, 2, 3] : [1])),
  body: fc.constantFrom(undefined, undefined, 'head', 'fields', 'form', 'stream', 'callbacks'),
  custom: fc.constantFrom(undefined, 'DELETE', 'PUT', 'POST'),
  postRedir: sometimes(3, 1, 2, 4, 7),
}
const LOGIN = {
  login: settings(
    5,
    setting('USERNAME', 'name', 'name', null),
    setting('PASSWORD', 'word', 'word', null),
    setting('USERPWD', 'both:parts', null),
  ),
}
const CREDENTIALS = {
  ...LOGIN,
  hops: chainOf({ ...HOP, user: sometimes(6, 'url:secret@', 'url@') }),
  access: settings(
    3,
    setting('UNRESTRICTED_AUTH', true),
    setting('HTTPAUTH', CurlAuth.Any, CurlAuth.Digest, CurlAuth.Bearer, null),
    setting('XOAUTH2_BEARER', 'token', null),
    setting('NETRC', 1, 2),
    // An older libcurl sends it to every origin. We do not, as test/redirect/rules.test.ts checks.
    setting('COOKIE', hasVersion(8, 21) ? 'given=1' : null, null),
    setting('COOKIEFILE', ''),
    setting('HTTPHEADER', ['Authorization: given', 'Cookie: header=1'], ['Host: front.test', 'X-Other: 1']),
  ),
}
const ROUTE = {
  proxy: sometimes(4, 'plain', 'tunnel'),
  route: settings(
    3,
    setting('AUTOREFERER', true),
    setting('REFERER', 'https://other.test/from'),
    setting('MAXREDIRS', 0, 1, 2, 3),
    setting('REDIR_PROTOCOLS_STR', 'https', 'http', 'http,https'),
    setting('REDIR_PROTOCOLS', CurlProtocol.HTTPS, CurlProtocol.HTTP),
    setting('PORT', 8443, 443),
    setting('RANGE', '0-1'),
    setting('FAILONERROR', true),
  ),
}
const chainWith = (options: object) =>
  fc.record({
    hops: chainOf(HOP),
    spelling: fc.constantFrom(...SPELLINGS),
    isRepeated: sometimes(4, true),
    ...options,
  })

/** The first URL and each Location: as a site would give them, or as RFC 6797 and IDNA rewrite them. */
function targetsOf({ hops, spelling, route = [] }, isWrittenOut: boolean): string[] {
  // PORT applies to relative Locations only (Curl_http_follow), and writing a scheme out makes one absolute.
  const needsScheme = route.some(([name]) => name === 'PORT')
  let current = ''
  return hops.map(({ form, scheme: named, host, port, user = '', tail = '' }, index) => {
    if (index > 0 && form === 'path') return `/${index}${tail}`
    if (index > 0 && form === 'relative') return `${index}${tail}`
    const omitsScheme = index > 0 && form === 'no scheme' && !needsScheme
    const given = omitsScheme ? current : named
    current = isListed(host) ? 'https' : given
    const scheme = isWrittenOut ? current : given
    const defaultPort = scheme === 'https' ? 443 : 80
    const authority = `${user}${host.replace('IDN', isWrittenOut ? PUNYCODE : spelling)}`
    const start = omitsScheme && scheme === given ? '' : `${scheme}:`
    return `${start}//${authority}${port ? `:${port === 'default' ? defaultPort : port}` : ''}/${index}${tail}`
  })
}

/** libcurl compares the origins of a redirect before we can upgrade its target. docs/hsts.md states both results. */
function isKnownToDiffer(chain): boolean {
  const [given, written] = [false, true].map((isWrittenOut) => targetsOf(chain, isWrittenOut))
  let from = new URL(written[0])
  const hasLogin = chain.login?.length || chain.access?.length || chain.hops.some(({ user }) => user)
  const hasPort = chain.route?.some(([name]) => name === 'PORT')
  return written.slice(1).some((target, index) => {
    const previous = from
    from = new URL(target, previous)
    const isUpgraded = new URL(given[index + 1], previous).protocol !== from.protocol
    if (!isUpgraded && !from.hostname.startsWith(PUNYCODE)) return false
    // An older one forgets a login when the scheme changes, and so keeps it from one clear URL to the next.
    if (isUpgraded && !hasVersion(8, 21) && hasLogin && (previous.protocol === 'http:' || hasPort))
      return true
    // A newer one forgets a Digest challenge when the origin changes, and so is challenged again.
    const earlier = chain.isRepeated ? chain.hops : chain.hops.slice(0, index + 1)
    const wasChallenged = earlier.some(({ challenge }) => challenge === 'Digest')
    return hasVersion(8, 15) && wasChallenged && previous.hostname === from.hostname
  })
}

function setBody(curl: Curl, body?: string) {
  const bytes = Buffer.from('the body')
  if (body === 'head') curl.setOpt('NOBODY', true)
  if (body === 'fields') curl.setOpt('POSTFIELDS', bytes)
  if (body === 'form') {
    const form = new CurlMime()
    form.addPart().setName('part').setData(bytes)
    curl.setOpt('MIMEPOST', form)
  }
  if (body === 'stream') curl.setOpt('UPLOAD', true).setUploadStream(() => Readable.from([bytes]))
  if (body !== 'callbacks') return
  let offset = 0
  curl.setOpt('UPLOAD', true).setOpt('INFILESIZE', bytes.length)
  curl.setOpt('READFUNCTION', (buffer) => {
    const count = bytes.copy(buffer, 0, offset)
    offset += count
    return count
  })
  curl.setOpt('SEEKFUNCTION', (to) => {
    offset = to
    return 0
  })
}

/** Two ways to write one URL are equal: with its default port or without and, if libcurl keeps it, in Unicode. */
function canonical(transfers: unknown) {
  const text = JSON.stringify(transfers).replace(/(https:\/\/[^/"]*):443\//g, '$1/')
  return JSON.parse(hasFeature('IDN') ? text.replace(/bücher|bÃ¼cher|b%C3%BCcher/gi, PUNYCODE) : text)
}

async function startSite() {
  const log: Seen[] = []
  let hops = []
  let targets: string[] = []
  const names = ['a.test', '*.a.test', 'other.test', `${PUNYCODE}.test`]
  const servers = await network(names, (seen, res) => {
    log.push(seen)
    const index = Number(/\/(\d)(\?|$)/.exec(seen.url)?.[1])
    const { cookie, challenge } = hops[index]
    if (cookie !== undefined) res.setHeader('Set-Cookie', `c${index % 2}=${index}${cookie}`)
    if (challenge && !headerOf(seen, 'authorization')) {
      res.writeHead(401, { 'WWW-Authenticate': CHALLENGES[challenge] })
    } else if (index + 1 < hops.length) {
      res.writeHead(hops[index + 1].status, { Location: Buffer.from(targets[index + 1]).toString('latin1') })
    }
    res.end(Buffer.from(`reply ${index}`))
  })
  const connectTo = []
  for (const port of ['80', '443', '8443', ''])
    connectTo.push(`:${port}:127.0.0.1:${await servers.open(`port ${port}`)}`)
  const proxy = `http://proxy:secret@127.0.0.1:${await servers.open('proxy')}`
  const netrc = tempFile(
    'netrc',
    'machine a.test login a password a\nmachine other.test login o password o\n',
  )

  return async function follow(chain, isWrittenOut: boolean) {
    hops = chain.hops
    targets = targetsOf(chain, isWrittenOut)
    const multi = new Multi()
    const curl = new Curl().setMulti(multi)
    try {
      curl.setOpt('URL', targets[0]).setOpt('CAINFO', servers.caFile).setOpt('NETRC_FILE', netrc)
      curl.setOpt('FOLLOWLOCATION', chain.follow ?? 1).setOpt('POSTREDIR', chain.postRedir ?? 0)
      if (chain.proxy) curl.setOpt('PROXY', proxy).setOpt('HTTPPROXYTUNNEL', chain.proxy === 'tunnel')
      else curl.setOpt('CONNECT_TO', connectTo)
      if (chain.custom) curl.setOpt('CUSTOMREQUEST', chain.custom)
      for (const [name, value] of [chain.login, chain.access, chain.route].flatMap((list) => list ?? []))
        curl.setOpt(name, value)
      if (!isWrittenOut) curl.hstsStore(new HstsStore([{ host: 'a.test', includeSubDomains: true }]))

      const transfers = []
      // A second transfer shows what the first has left in the handle.
      for (let left = chain.isRepeated ? 2 : 1; left > 0; left--) {
        setBody(curl, chain.body)
        const outcome = await perform(curl).then(
          ({ data, headers }) => ({ data, heads: headers.map(({ Location, Date: _, ...head }) => head) }),
          ({ code }) => ({ code }),
        )
        const infos = Object.fromEntries(INFOS.map((name) => [name, curl.getInfo(name)]))
        // It is a Location that was not followed, and libcurl's own HSTS upgrades a URL only as it connects.
        infos.REDIRECT_URL = String(infos.REDIRECT_URL).replace(/^https?:\/\/[^/]*/, '')
        transfers.push({ requests: log.splice(0), outcome, infos })
      }
      return canonical(transfers)
    } finally {
      servers.dropConnections()
      curl.close()
      multi.close()
    }
  }
}

it.each([
  ['methods and bodies', METHOD],
  ['a login set and cleared in any order', LOGIN],
  ['credentials and cookies', CREDENTIALS],
  ['all options at once', { ...METHOD, ...CREDENTIALS, ...ROUTE }],
])('a rewritten chain is the chain written out, with %s', async (_name, options) => {
  const follow = await startSite()
  let requests = 0
  await search(
    chainWith(options).filter((chain) => !isKnownToDiffer(chain)),
    async (chain) => {
      const expected = await follow(chain, true)
      requests += expected[0].requests.length
      expect(await follow(chain, false)).toEqual(expected)
    },
    { cases: 40, share: 1 / 4 },
  )
  expect(requests).toBeGreaterThan(80)
})
