import { CurlAuth, CurlCode, createFetch, fetch, HstsStore } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { type Handler, httpServer, httpsServer, readForm } from '../support'
import { failureOf } from './support'

/** Goes to the URL in the query, if there is one. */
const redirecting: Handler = (req, res) => {
  const to = /\?(.*)/.exec(req.url as string)?.[1]
  res.writeHead(to ? 302 : 200, to ? { location: to, 'set-cookie': 'hop=1' } : {}).end()
}

it.each([
  ['url', 'input'],
  ['customRequest', 'init.method'],
  ['HTTPHEADER', 'init.headers'],
  ['postFields', 'init.body'],
  ['curlyMimePost', 'init.body'],
  ['followLocation', 'init.redirect'],
  ['redirProtocolsStr', 'init.redirect'],
  ['signal', 'init.signal'],
  ['curlyOutputFile', 'response.body'],
  ['timeoutMz', 'timeoutMs'],
])('the option %s is refused in favour of %s', async (key, advice) => {
  const server = await httpServer()
  const error = await failureOf(fetch(server.url, { curl: { [key]: 'a' } }))
  expect([error.constructor, error.message]).toEqual([TypeError, expect.stringContaining(advice)])
  expect(() => createFetch({ [key]: 'a' })).toThrow(advice)
})

it('a call replaces or removes a default, in any spelling', async () => {
  const server = await httpServer()
  const withDefaults = createFetch({ userAgent: 'default', cookie: 'a=1' })
  await withDefaults(server.url, { curl: { userAgent: undefined } })
  await withDefaults(server.url, { curl: { USERAGENT: 'own', COOKIE: null } })
  const seen = server.requests.map(({ headers }) => [headers['user-agent'], headers.cookie])
  expect(seen).toEqual([
    ['default', 'a=1'],
    ['own', undefined],
  ])
})

it("a proxy is used, and libcurl's failure is the cause", async () => {
  const proxy = await httpServer(
    (req) => req.url?.endsWith('/slow') || req.socket.end('HTTP/1.0 200 OK\r\n\r\n'),
  )
  expect((await fetch('http://a.test/', { curl: { proxy: proxy.url } })).ok).toBe(true)
  expect(proxy.requests[0].url).toBe('http://a.test/')
  const error = await failureOf(fetch('http://a.test/slow', { curl: { proxy: proxy.url, timeoutMs: 50 } }))
  expect(error.cause.code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
})

it('a form answers a challenge, which the caller never sees', async () => {
  const server = await httpServer((req, res) => {
    if (req.headers.authorization) return res.end('in')
    res.writeHead(401, { 'www-authenticate': 'Digest realm="a", nonce="b"' }).flushHeaders()
    setTimeout(() => res.end('out'), 20)
  })
  const body = new FormData()
  body.append('a', 'b')
  const response = await fetch(server.url, {
    method: 'POST',
    body,
    curl: { userPwd: 'a:b', httpAuth: CurlAuth.Any },
  })
  expect([response.status, response.headers.has('www-authenticate'), await response.text()]).toEqual([
    200,
    false,
    'in',
  ])
  expect(await readForm(server.requests[1])).toMatchObject([{ name: 'a' }])
})

it('failOnError fails the fetch itself', async () => {
  const server = await httpServer((_req, res) => res.writeHead(404).end('a'))
  const { cause } = await failureOf(fetch(server.url, { curl: { failOnError: true } }))
  expect(cause.code).toBe(CurlCode.CURLE_HTTP_RETURNED_ERROR)
})

describe('through redirects', () => {
  it.each([
    { userPwd: 'a:b' },
    { username: 'a', password: 'b' },
    { xoauth2Bearer: 'a', httpAuth: CurlAuth.Bearer },
    { awsSigV4: 'aws:amz:a:b', userPwd: 'a:b' },
    { cookie: 'a=1' },
  ])('%o goes no further than the first origin', async (curl) => {
    const [first, other] = [await httpServer(redirecting), await httpServer(redirecting)]
    await fetch(`${first.url}/?/?${other.url}/?${first.url}`, { curl })
    const shown = [first, other].map(({ requests }) =>
      requests.map(({ headers }) => Boolean(headers.authorization ?? headers.cookie)),
    )
    expect(shown).toEqual([[true, true, false], [false]])
  })

  it('so does a client certificate', async () => {
    const names: unknown[] = []
    const serve = () =>
      httpsServer(
        (req, res, received) => {
          names.push(req.socket.authorized)
          redirecting(req, res, received)
        },
        { tls: { requestCert: true, rejectUnauthorized: false } },
      )
    const [first, other] = [await serve(), await serve()]
    const { cert, key } = await first.authority.issue(['client'])
    await fetch(`${first.url}/?${other.url}`, {
      curl: { ...first.options, sslCertBlob: cert, sslKeyBlob: key },
    })
    expect(names).toEqual([true, false])
  })

  it('the cookie engine carries its cookies along, and takes none for every host', async () => {
    const server = await httpServer(redirecting)
    await fetch(`${server.url}/?/b`, { curl: { cookieFile: '' } })
    expect(server.requests[1].headers.cookie).toBe('hop=1')
    await expect(fetch(server.url, { curl: { cookieList: 'Set-Cookie: a=1' } })).rejects.toThrow('no domain')
  })

  it('twenty are followed, and no more', async () => {
    const server = await httpServer(redirecting)
    expect((await fetch(`${server.url}${'/?'.repeat(20)}/`)).status).toBe(200)
    const { cause } = await failureOf(fetch(`${server.url}${'/?'.repeat(21)}/`))
    expect(cause).toMatchObject({
      message: 'redirect count exceeded',
      code: CurlCode.CURLE_TOO_MANY_REDIRECTS,
    })
  })

  it.each(['a store', 'a callback', 'a header'])('each URL is upgraded by HSTS from %s', async (source) => {
    const clear = await httpServer(redirecting)
    const secure = await httpsServer(
      (req, res, received) =>
        redirecting(req, res.setHeader('strict-transport-security', 'max-age=99'), received),
      { names: ['a.test'] },
    )
    const entries = [{ host: 'a.test' }]
    const written: string[] = []
    const curl = {
      ...secure.options,
      connectTo: [`a.test:443:127.0.0.1:${secure.port}`, `a.test:80:127.0.0.1:${clear.port}`],
      hstsStore: source === 'a store' ? new HstsStore(entries) : null,
      hstsRead: source === 'a callback' ? () => entries.pop() ?? null : null,
      hstsWrite: ({ host }) => void written.push(host),
    }
    const start = source === 'a header' ? 'https://a.test' : clear.url
    const response = await fetch(`${start}/?http://a.test/?/end`, { curl })
    expect([response.url, secure.requests.at(-1)?.url]).toEqual(['https://a.test/end', '/end'])
    expect(clear.requests).toHaveLength(source === 'a header' ? 0 : 1)
    await response.text()
    expect(written).toEqual(['a.test'])
  })
})
