// Each case runs twice: libcurl follows its own redirects to https, and then HSTS upgrades redirects to http.
// The servers and the caller must not be able to tell the two apart.

import { Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { CurlAuth, CurlCode, CurlMime, curly, HstsStore } from 'curlwire'
import { describe, expect, it } from 'vitest'
import {
  digest,
  failure,
  hasVersion,
  httpServer,
  httpsServer,
  noise,
  perform,
  readForm,
  tempFile,
} from '../support'
import { entry, redirect, site, visit } from '../support/hsts-site'

const listed = () => new HstsStore([entry('.a.test')])
const INFOS = ['EFFECTIVE_URL', 'EFFECTIVE_METHOD', 'REDIRECT_COUNT', 'RESPONSE_CODE']

interface Case {
  start?: string
  /** The Location of each reply in turn. `*:` stands for the scheme under test. */
  hops?: string[]
  status?: number
  options?: object
  /** More set-up, run before each of the handle's two transfers. */
  prepare?: (curl) => unknown
  last?: (req, res) => unknown
}

async function compare({
  start = 'https://other.test/',
  hops = ['*://a.test/1'],
  status = 302,
  ...rest
}: Case) {
  const world = await site()
  const run = async (scheme: string, store: HstsStore | null) => {
    const curl = world.curl({ URL: start, ...rest.options }).hstsStore(store)
    let path = '/'
    for (const hop of hops) {
      world.routes[path] = redirect(hop.replace('*', scheme), status, {
        'Set-Cookie': `from${path.slice(1)}=1`,
      })
      path = new URL(hop.replace('*', scheme), start).pathname
    }
    if (rest.last) world.routes[path] = rest.last
    const transfers = []
    // The second transfer shows that the first left the handle's options as they were.
    for (const _ of [1, 2]) {
      rest.prepare?.(curl)
      const outcome = await perform(curl).then(
        ({ data, headers }) => ({ data, codes: headers.map(({ result }) => result.code) }),
        ({ code }) => ({ code }),
      )
      const infos = Object.fromEntries(INFOS.map((name) => [name, curl.getInfo(name)]))
      transfers.push({ outcome, infos, requests: world.log.splice(0).map(comparable) })
    }
    return transfers
  }
  const own = await run('https', null)
  expect(await run('http', listed())).toEqual(own)
  return own[0]
}

function comparable({ body, headers, ...request }) {
  const boundary = /boundary=(.*)/.exec(headers['content-type'] ?? '')?.[1]
  const plain = (text: string) => (boundary ? text.replaceAll(boundary, '') : text)
  return {
    ...request,
    headers: JSON.parse(plain(JSON.stringify(headers))),
    body: digest(plain(body.toString('latin1'))),
  }
}

const BODY = noise(100_000)
const form = (fill) => (curl) => {
  const mime = new CurlMime()
  fill(mime.addPart().setName('part'))
  curl.setOpt('MIMEPOST', mime)
}
const seekableUpload = (curl) => {
  let offset = 0
  curl.setOpt('READFUNCTION', (buffer) => {
    const count = BODY.copy(buffer, 0, offset)
    offset += count
    return count
  })
  curl.setOpt('SEEKFUNCTION', (to) => {
    offset = to
    return 0
  })
}

describe.each([301, 302, 303, 307, 308])('method and body after %i', (status) => {
  it.each<[string, Case]>([
    ['HEAD', { options: { NOBODY: true } }],
    ['POST', { options: { POSTFIELDS: BODY, HTTPHEADER: ['Content-Type: x/y'] } }],
    ['POST with POSTREDIR', { options: { POSTFIELDS: BODY, POSTREDIR: 7 } }],
    ['a custom method', { options: { POSTFIELDS: 'x', CUSTOMREQUEST: 'PATCH' } }],
    ['a form with a stream', { prepare: form((part) => part.setDataStream(() => Readable.from([BODY]))) }],
    ['PUT from callbacks', { options: { UPLOAD: true, INFILESIZE: BODY.length }, prepare: seekableUpload }],
  ])('%s', async (_name, details) => {
    const { outcome } = await compare({ status, ...details })
    expect(outcome.codes?.at(-1)).toBe(200)
  })
})

// libcurl 8.14 has this mode of following, but keeps the method of a request with no body.
it.skipIf(!hasVersion(8, 15))('a custom method that a 303 has dropped stays dropped', async () => {
  const world = await site({ '/': redirect('/1', 303), '/1': redirect('http://a.test/2', 307) })
  const curl = world.curl({ CUSTOMREQUEST: 'DELETE', FOLLOWLOCATION: 2 }).hstsStore(listed())
  await visit(curl, 'https://other.test/')
  expect(world.log.map(({ method }) => method)).toEqual(['DELETE', 'GET', 'GET'])
})

describe('a body', () => {
  it.each<[string, Case]>([
    ['a file part', { prepare: form((part) => part.setFileData(tempFile('body', BODY))) }],
    ['HTTPPOST', { options: { HTTPPOST: [{ name: 'a', contents: 'b' }] } }],
    [
      'an upload stream',
      { options: { UPLOAD: true }, prepare: (curl) => curl.setUploadStream(() => Readable.from([BODY])) },
    ],
  ])('from %s is sent whole at each of two upgrades', async (_name, details) => {
    const { requests } = await compare({ status: 307, hops: ['*://a.test/1', '*://x.a.test/2'], ...details })
    expect(requests.map(({ body }) => body)).toEqual(Array(3).fill(requests[0].body))
  })

  it.each<[string, Case]>([
    ['a one-shot stream', { prepare: form((part) => part.setDataStream(Readable.from([BODY]))) }],
    [
      'a callback that cannot seek',
      {
        options: { UPLOAD: true },
        prepare: (curl) => [seekableUpload(curl), curl.setOpt('SEEKFUNCTION', null)],
      },
    ],
  ])('from %s fails rather than go empty', async (_name, { options, prepare }) => {
    const world = await site({ '/': redirect('http://a.test/1', 307) })
    const curl = world.curl(options).hstsStore(listed())
    prepare(curl)
    expect((await failure(visit(curl, 'https://other.test/'))).code).toBe(CurlCode.CURLE_SEND_FAIL_REWIND)
    expect(world.log).toHaveLength(1)
  })

  it.skipIf(!hasVersion(8, 13)).each([2, 3])(
    'and a custom method follow FOLLOWLOCATION mode %i',
    async (mode) => {
      for (const status of [302, 307]) {
        await compare({ status, options: { FOLLOWLOCATION: mode, CUSTOMREQUEST: 'PATCH', POSTFIELDS: 'x' } })
      }
    },
  )
})

const SECRETS: [string, object][] = [
  ['USERPWD', { USERPWD: 'user:secret' }],
  ['USERNAME and PASSWORD', { USERNAME: 'user', PASSWORD: 'secret' }],
  ['USERPWD over USERNAME', { USERNAME: 'old', USERPWD: 'user:secret' }],
  ['a bearer token', { XOAUTH2_BEARER: 'secret', HTTPAUTH: CurlAuth.Bearer }],
  [
    'headers',
    { HTTPHEADER: ['authorization: secret', 'Cookie: secret=1', 'Host: front.test', 'X-Other: 1'] },
  ],

  ['the cookie engine', { COOKIEFILE: '' }],
]

describe.each(SECRETS)('with %s, each server gets what libcurl would give it', (_name, options) => {
  it.each<[string, Case]>([
    ['another host', {}],
    ['the same origin', { start: 'https://a.test/' }],
    ['another port', { start: 'https://a.test:8443/' }],
    [
      'the same origin, and on to another',
      { start: 'https://a.test/', hops: ['*://a.test/1', 'https://b.test/2'] },
    ],
    ['another host, and on within it', { hops: ['*://a.test/1', '/2', '*://a.test/3'] }],
    ['another host, and back', { hops: ['*://a.test/1', 'https://other.test/2'] }],
    ['another host first', { hops: ['https://b.test/1', '*://a.test/2'] }],
    ['another host under UNRESTRICTED_AUTH', { options: { UNRESTRICTED_AUTH: true } }],
  ])('%s', async (_where, details) => {
    const { outcome } = await compare({ ...details, options: { ...options, ...details.options } })
    expect(outcome.data).toBe('tls')
  })
})

describe('credentials', () => {
  it('that were cleared through another option stay cleared', async () => {
    const prepare = (curl) => curl.setOpt('USERNAME', 'u').setOpt('PASSWORD', 'p').setOpt('USERPWD', null)
    const { requests } = await compare({ start: 'https://a.test/', prepare })
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined])
  })

  it.each([
    ['https://u:secret@other.test/', '*://a.test/1'],
    ['https://u:secret@a.test/', '*://a.test/1'],
  ])('in the URLs %s and %s', async (start, hop) => {
    await compare({ start, hops: [hop, '/2', 'https://b.test/3'] })
  })

  // Older versions of libcurl are looser or stricter on these, so the result is stated, not compared.
  const THERE_AND_BACK = {
    '/': redirect('http://a.test/1'),
    '/1': redirect('/2'),
    '/2': redirect('https://other.test/3'),
  }

  it('in a Location go where libcurl sends them', async () => {
    await compare({ hops: ['*://v:given@a.test/1', '/2', 'https://other.test/3'] })
  })

  it.skipIf(!hasVersion(8, 21))('in a Location go to its host alone', async () => {
    const world = await site({ ...THERE_AND_BACK, '/': redirect('http://v:given@a.test/1') })
    await visit(world.curl().hstsStore(listed()), 'https://other.test/')
    const basic = `Basic ${btoa('v:given')}`
    expect(world.log.map(({ headers }) => headers.authorization)).toEqual([
      undefined,
      basic,
      basic,
      undefined,
    ])
  })

  it('do not answer a challenge from another origin', async () => {
    const challenge = (_req, res) => res.writeHead(401, { 'WWW-Authenticate': 'Basic realm="x"' }).end()
    const world = await site({ ...THERE_AND_BACK, '/1': challenge })
    const curl = world.curl({ USERPWD: 'user:secret', HTTPAUTH: CurlAuth.Any }).hstsStore(listed())
    await visit(curl, 'https://other.test/')
    expect(curl.getInfo('RESPONSE_CODE')).toBe(401)
    expect(world.log.filter(({ headers }) => headers.authorization)).toEqual([])
  })

  it('in COOKIE go to the first origin alone', async () => {
    const world = await site({ ...THERE_AND_BACK })
    await visit(world.curl({ COOKIE: 'a=1' }).hstsStore(listed()), 'https://other.test/')
    expect(world.log.map(({ headers }) => headers.cookie)).toEqual(['a=1', undefined, undefined, 'a=1'])
  })

  it.each(['SSLCERT', 'SSLCERT_BLOB'])('in %s go to the first origin alone', async (option) => {
    const tls = { requestCert: true, rejectUnauthorized: false }
    const world = await site({ ...THERE_AND_BACK }, (handler, options) =>
      httpsServer(handler, { ...options, tls }),
    )
    const shown = []
    world.tls.raw.prependListener('request', ({ socket }) =>
      shown.push(socket.getPeerCertificate().subject?.CN),
    )
    const { cert, key } = await world.tls.authority.issue(['client.test'], 'me')
    const curl = world.curl({
      [option]: option === 'SSLCERT' ? tempFile('cert.pem', cert) : Buffer.from(cert),
      SSLKEY: tempFile('key.pem', key),
    })
    for (const _ of [1, 2]) {
      await visit(curl.hstsStore(listed()), 'https://other.test/')
      expect(shown.splice(0)).toEqual(['me', undefined, undefined, 'me'])
    }
  })

  it('from .netrc are not sent by a weaker method than HTTPAUTH allows', async () => {
    const netrc = tempFile('netrc', 'machine a.test login a password a\n')
    const { requests } = await compare({
      options: { NETRC: 1, NETRC_FILE: netrc, HTTPAUTH: CurlAuth.Digest },
    })
    expect(requests.filter(({ headers }) => headers.authorization)).toEqual([])
  })

  it('from .netrc go to their own hosts', async () => {
    const netrc = tempFile(
      'netrc',
      'machine other.test login o password o\nmachine a.test login a password a\n',
    )
    await compare({ options: { NETRC: 1, NETRC_FILE: netrc }, hops: ['*://a.test/1', 'https://b.test/2'] })
  })
})

describe('an upgrade in the middle of', () => {
  it('a streamed download gives the last body alone', async () => {
    const world = await site({ '/': redirect('http://a.test/1'), '/1': (_req, res) => res.end(BODY) })
    const options = { ...world.options, hstsStore: listed(), curlyStreamResponse: true }
    const { statusCode, data, headers } = await curly.get('https://other.test/', options)
    expect([statusCode, headers.length]).toEqual([200, 2])
    expect(digest(Buffer.concat(await data.toArray()))).toBe(digest(BODY))
  })

  it('an upload that the first server does not read sends all of it to the second', async () => {
    const large = noise(4 * 2 ** 20)
    const world = await site()
    const early = await httpServer(redirect('http://a.test/1', 307), { streaming: true })
    const CONNECT_TO = [`other.test::127.0.0.1:${early.port}`, ...world.options.CONNECT_TO]
    const curl = world.curl({ CONNECT_TO, HTTPHEADER: ['Expect:'] }).hstsStore(listed())
    form((part) => part.setDataStream(() => Readable.from([large])))(curl)
    await visit(curl, 'http://other.test/')
    expect(digest((await readForm(world.log[0]))[0].data)).toBe(digest(large))
  })

  it('connecting costs a one-shot stream nothing', async () => {
    const world = await site()
    const store = new HstsStore()
    const curl = world.curl({ URL: 'http://a.test/', UPLOAD: true }).hstsStore(store)
    curl.setUploadStream(Readable.from([BODY]))
    const reply = perform(curl)
    store.add(entry('a.test'))
    expect((await reply).data).toBe('tls')
    expect(world.log.map(({ body }) => digest(body))).toEqual([digest(BODY)])
    world.expectNothingInClear()
  })
})

describe('the chain', () => {
  const hops = ['https://b.test/1', '*://a.test/2', '/3', '*://x.a.test/4']
  // Set for each transfer, since libcurl would start the second with the last Referer of the first.
  const autoReferer = (referer) => ({
    options: { AUTOREFERER: true },
    prepare: (curl) => curl.setOpt('REFERER', referer),
  })

  it.each([0, 1, 2, 3, 4])('is cut at MAXREDIRS %i', async (limit) => {
    const { outcome } = await compare({ hops, options: { MAXREDIRS: limit } })
    expect(outcome.code).toBe(limit < 4 ? CurlCode.CURLE_TOO_MANY_REDIRECTS : undefined)
  })

  it('ends if it is a loop', async () => {
    const world = await site({ '/': redirect('http://a.test/') })
    const error = await failure(visit(world.curl().hstsStore(listed()), 'http://a.test/'))
    expect(error.code).toBe(CurlCode.CURLE_TOO_MANY_REDIRECTS)
  })

  it.each<[string, Case]>([
    ['AUTOREFERER', { start: 'https://u:p@other.test/#top', ...autoReferer(null) }],
    ['REFERER', { options: { REFERER: 'https://b.test/from' } }],
    ['both', autoReferer('https://b.test/from')],
    ['PORT', { options: { PORT: 8443 } }],
    ['RANGE', { options: { RANGE: '0-1' } }],
    ['REDIR_PROTOCOLS_STR', { options: { REDIR_PROTOCOLS_STR: 'https' } }],
    ['a path that needs encoding', { hops: ['*://a.test/a b/%2e%2e/é?q=a b'] }],
  ])('is the same with %s', async (_name, details) => {
    expect((await compare({ hops, ...details })).outcome.data).toBe('tls')
  })

  it('is not upgraded to a protocol that redirects may not use', async () => {
    const { outcome } = await compare({ options: { REDIR_PROTOCOLS_STR: 'http' } })
    expect(outcome.code).toBe(CurlCode.CURLE_UNSUPPORTED_PROTOCOL)
  })

  it('keeps its limit on protocols after an upgrade', async () => {
    const { outcome } = await compare({
      hops: ['*://a.test/1', pathToFileURL(tempFile('secret', 'secret')).href],
    })
    expect(outcome.code).toBe(CurlCode.CURLE_UNSUPPORTED_PROTOCOL)
  })

  it('is not followed without FOLLOWLOCATION', async () => {
    const world = await site({ '/': redirect('http://a.test/1') })
    const curl = world.curl({ FOLLOWLOCATION: false }).hstsStore(listed())
    expect(await visit(curl, 'https://other.test/')).toBe('moved')
    expect(world.log).toHaveLength(1)
  })

  it('has one TIMEOUT for all its hops', async () => {
    const world = await site({
      '/': (...exchange) => setTimeout(redirect('http://a.test/'), 50, ...exchange),
    })
    const curl = world.curl({ TIMEOUT_MS: 300, MAXREDIRS: 20 }).hstsStore(listed())
    expect((await failure(visit(curl, 'http://a.test/'))).code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
  })

  it('counts the hops before an upgrade in its times', async () => {
    const world = await site({
      '/': (...exchange) => setTimeout(redirect('http://a.test/1'), 60, ...exchange),
    })
    const curl = world.curl().hstsStore(listed())
    await visit(curl, 'https://other.test/')
    expect(curl.getInfo('REDIRECT_TIME')).toBeGreaterThan(0.05)
    expect(curl.getInfo('TOTAL_TIME')).toBeGreaterThan(curl.getInfo('REDIRECT_TIME'))
  })
})
