import { inspect } from 'node:util'
import { Curl, CurlMime, createFetch, curly, fetch, HstsStore, HttpPart, Multi } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, httpsServer, newCurl, perform, tempFile } from '../support'

const SECRET = 'S3CRET'
const DIGITS = 73915
const KEY = `-----BEGIN PRIVATE KEY-----\n${SECRET}\n-----END PRIVATE KEY-----\n`

/** All that a logger could print of a value, a Buffer's bytes included. */
function expectNoSecret(value: unknown) {
  const shown = inspect(value, { depth: 10, showHidden: true, maxStringLength: null })
  expect(shown).not.toMatch(new RegExp(`${SECRET}|CRET|${DIGITS}|53 33 43`))
}

const errorOf = (action: () => unknown) => failure((async () => action())())

describe('an error of curly', () => {
  it.each<[string, object]>([
    ['a header with a line break', { httpHeader: [`Authorization: Bearer ${SECRET}\n`] }],
    ['a header of any name', { httpHeader: [`X-Acme: ${SECRET}\r\n`] }],
    ['a second line after a harmless header', { httpHeader: [`Accept: */*\nX-Acme: ${SECRET}`] }],
    ['a header with no colon', { httpHeader: [`Authorization Bearer ${SECRET}`] }],
    ['a token with no name', { httpHeader: [SECRET] }],
    ['a folded header', { httpHeader: ['A: 1', ` Cookie: id=${SECRET}`] }],
    ['a header for the proxy', { proxyHeader: [`Proxy-Authorization: Basic ${SECRET}\n`] }],
    ['headers as an object', { httpHeader: { Authorization: SECRET } }],
    ['headers as a string', { httpHeader: `X-Acme: ${SECRET}` }],
    ['headers as pairs', { httpHeader: [['Authorization', SECRET]] }],
    ['a Headers', { httpHeader: new Headers({ authorization: SECRET }) }],
    ['a command', { quote: [`PASS ${SECRET}\r\n`] }],
    ['a password as a number', { password: DIGITS }],
    ['a password as bytes', { keyPasswd: Buffer.from(SECRET) }],
    ['a login as a list', { userPwd: ['user', SECRET] }],
    ['cookies as an object', { cookie: { id: SECRET } }],
    ['a key as an object', { sslKeyBlob: { pem: KEY } }],
    ['a body as an object', { postFields: { user: 'a', pin: SECRET } }],
    ['a body as a stream', { curlyStreamUpload: `pin=${SECRET}` }],
    ['fields as a form', { curlyMimePost: `pin=${SECRET}` }],
    ['a field with no name', { httpPost: [{ contents: SECRET }] }],
    ['a proxy as a URL', { proxy: new URL(`http://user:${SECRET}@127.0.0.1:1`) }],
    ['a proxy that is no URL', { proxy: `http://user:${SECRET}@[` }],
    ['a target with a space', { requestTarget: `/a b?code=${SECRET}` }],
    ['a token as a number option', { httpAuth: `Bearer ${SECRET}` }],
  ])('shows no secret in %s', async (_name, options) => {
    const server = await httpServer()
    expectNoSecret(await failure(curly(server.url, options)))
    expect(server.requests).toEqual([])
  })

  it('still names the header', async () => {
    const error = await failure(curly('http://127.0.0.1:1', { httpHeader: [`X-Acme: ${SECRET}\n`] }))
    expect(error.message).toContain("'X-Acme: …'")
  })

  it.each([
    `pin=${SECRET}`,
    Buffer.from(SECRET),
    new URLSearchParams({ pin: SECRET }),
    new Map([[1, SECRET]]),
  ])('shows no body that stands in place of the options (%#)', async (body) =>
    expectNoSecret(await failure(curly.post('http://127.0.0.1:1', body as never))),
  )

  it('shows no options that stand in place of the URL', async () => {
    expectNoSecret(await failure(curly({ url: `http://a:${SECRET}@127.0.0.1`, pin: SECRET } as never)))
  })

  it.each(['sslKey', 'sslCert', 'caInfo'])(
    'shows no key that %s was given in place of a path',
    async (name) => {
      const server = await httpsServer()
      const { cert } = await server.authority.issue(['client'])
      const options = { ...server.options, sslCert: tempFile('cert.pem', cert), [name]: KEY }
      expectNoSecret(await failure(curly(server.url, options)))
    },
  )

  it.each([`access_token=${SECRET}&a=1`, `{"token":"${SECRET}",}`, `{"token":${SECRET}}`])(
    'shows no token of the mislabelled response %s',
    async (body) => {
      const server = await httpServer((_req, res) =>
        res.setHeader('content-type', 'application/json').end(body),
      )
      expectNoSecret(await failure(curly(server.url)))
    },
  )

  it('shows no trailer', async () => {
    const { url } = await httpServer()
    const curl = newCurl({ URL: url, TRAILERFUNCTION: () => [`Checksum ${SECRET}`] })
    expectNoSecret(await failure(perform(curl.setUploadStream(new Blob(['a']).stream()))))
  })
})

describe('an error of fetch', () => {
  it.each<[string, (url: string) => [string, object?]]>([
    ['a login', (url) => [url.replace('//', `//user:${SECRET}@`)]],
    ['a login in a URL that is not valid', () => [`http://user:${SECRET}@[/`]],
    ['a login with no scheme', () => [`//user:${SECRET}@127.0.0.1/`]],
    ['the query of a relative URL', () => [`/a?code=${SECRET}`]],
    ['a header', (url) => [url, { headers: { 'x-acme': `${SECRET}\nb` } }]],
    ['a whole line as a name', (url) => [url, { headers: [[`x-acme: ${SECRET}`, '']] }]],
    ['curl options as a list', (url) => [url, { curl: [SECRET] }]],
  ])('shows no secret in %s', async (_name, make) => {
    const error = await failure(fetch(...make((await httpServer()).url)))
    expect(error).toBeInstanceOf(TypeError)
    expectNoSecret(error)
  })

  it('shows no query of a redirect that is not valid', async () => {
    const server = await httpServer((_req, res) => res.writeHead(302, { location: `//[?a=${SECRET}` }).end())
    expectNoSecret(await failure(fetch(`${server.url}/?code=${SECRET}`)))
  })
})

it.each<[string, () => unknown]>([
  ['a header', () => new HttpPart().setRawHeader('X-Acme', `${SECRET}\n`)],
  ['a line as a name', () => new HttpPart().setRawHeader(`X-Acme: ${SECRET}`, '')],
  ['a line', () => new CurlMime().addPart().setHeaders([`X-Acme ${SECRET}`])],
  ['headers as text', () => new CurlMime().addPart().setHeaders(`X-Acme: ${SECRET}` as never)],
  ['data as an object', () => new CurlMime().addPart().setData({ pin: SECRET } as never)],
  ['a value as an object', () => new CurlMime().append('a', { pin: SECRET } as never)],
  ['a URL as a host', () => new HstsStore().add({ host: `https://user:${SECRET}@a.test/` })],
  ['another file as an HSTS file', () => HstsStore.load(tempFile('a', `API_KEY=${SECRET}\n`))],
])('the error of a form or a store shows no secret in %s', async (_name, action) => {
  expectNoSecret(await errorOf(action))
})

it('inspect shows no secret that our objects hold', async () => {
  const server = await httpServer()
  const options = { PASSWORD: SECRET, HTTPHEADER: [`X-Acme: ${SECRET}`] }
  const form = new CurlMime().append('pin', SECRET)
  const curl = newCurl({ URL: server.url, ...options, MIMEPOST: form })
  const done = perform(curl)
  const multi = new Multi()
  const held = [curl, curl.handle, multi, Curl, form, form.addPart().setData(SECRET), curly.create(options)]
  expectNoSecret([...held, createFetch({ password: SECRET }), new HttpPart().setRawHeader('A', SECRET)])
  await done
  expectNoSecret(await curly(server.url, { ...options, curlyStreamResponse: true }))
  expectNoSecret(await fetch(server.url, { headers: { authorization: SECRET } }))
})
