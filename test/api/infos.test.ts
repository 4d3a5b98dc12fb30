import { Curl, CurlCode, CurlEasyError } from 'curlwire'
import { expect, it } from 'vitest'
import { infoTable } from '../../src/generated/infos'
import { hasVersion, httpServer, httpsServer, newCurl, perform } from '../support'
import { thrown } from '../support/handles'

it.each(['before', 'after'])('every info has its type %s a transfer, or says why not', async (moment) => {
  const curl = newCurl({ URL: (await httpServer()).url })
  if (moment === 'after') await perform(curl)
  for (const [name, { kind, since }] of Object.entries(infoTable)) {
    const get = () => curl.getInfo(name as never)
    const [major, minor] = since.split('.').map(Number)
    if (kind === 'refused') expect(thrown(get)).toBeInstanceOf(CurlEasyError)
    else if (!hasVersion(major, minor)) expect(get).toThrow(since)
    else if (kind === 'list' || kind === 'certificates') expect(get(), name).toBeInstanceOf(Array)
    else expect(get(), name).toBeTypeOf(kind)
  }
})

it('describes the last transfer', async () => {
  const server = await httpServer((req, res) => {
    if (req.url === '/') res.writeHead(307, { location: '/next' }).end()
    else res.writeHead(201, { 'Content-Type': 'text/x' }).end('hello')
  })
  const curl = newCurl({ URL: server.url, FOLLOWLOCATION: true, POSTFIELDS: 'abc' })
  await perform(curl)
  const expected = {
    RESPONSE_CODE: 201,
    EFFECTIVE_URL: `${server.url}/next`,
    EFFECTIVE_METHOD: 'POST',
    CONTENT_TYPE: 'text/x',
    REDIRECT_COUNT: 1,
    REDIRECT_URL: '',
    PRIMARY_IP: '127.0.0.1',
    PRIMARY_PORT: server.port,
    SIZE_DOWNLOAD: 5,
    SIZE_UPLOAD_T: 3,
    FILETIME_T: -1,
  }
  expect(
    Object.fromEntries(Object.keys(expected).map((name) => [name, curl.getInfo(Curl.info[name])])),
  ).toEqual(expected)
  expect(curl.getInfo('TOTAL_TIME')).toBeCloseTo(curl.getInfo('TOTAL_TIME_T') / 1e6, 6)
  expect(curl.getInfo('TOTAL_TIME')).toBeGreaterThan(0)
})

it('has -1 for no socket', () => {
  expect(newCurl().handle.getInfo('ACTIVESOCKET')).toEqual({ code: CurlCode.CURLE_OK, data: -1 })
})

it('lists the certificates for CERTINFO', async () => {
  const server = await httpsServer()
  const curl = newCurl({ URL: server.url, ...server.options, CERTINFO: true })
  await perform(curl)
  const lines = curl.getInfo('CERTINFO')
  expect(lines[0]).toMatch(/^Subject:CN ?= ?curlwire test$/)
  expect(lines).toContainEqual(expect.stringMatching(/^Cert:-----BEGIN CERTIFICATE-----/))
})

it('reports an unknown info', () => {
  const curl = newCurl()
  expect(curl.handle.getInfo('NOPE' as never).code).toBe(CurlCode.CURLE_UNKNOWN_OPTION)
  expect(() => curl.getInfo('NOPE' as never)).toThrow(/NOPE/)
})

it('gives EFFECTIVE_URL for a URL that libcurl cannot parse', () => {
  expect(newCurl({ URL: 'http://a b/' }).getInfo('EFFECTIVE_URL')).toBe('http://a b/')
})
