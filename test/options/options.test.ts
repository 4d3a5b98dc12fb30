import { Curl, CurlAuth, CurlCode, CurlEasyError, CurlHttpVersion, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { optionTable } from '../../src/generated/options'
import {
  failure,
  hasVersion,
  http2Server,
  httpServer,
  httpsServer,
  newCurl,
  perform,
  tcpServer,
} from '../support'
import { newEasy, thrown } from '../support/handles'

const rows = Object.entries(optionTable).map(([name, row]) => ({ name: name as never, ...row }))
const isLinked = ({ since }: { since: string }) =>
  hasVersion(...(since.split('.').map(Number) as [number, number]))

describe('every option', () => {
  const settable = rows.filter((row) => row.kind !== 'refused' && isLinked(row))
  // Any other code would mean that the value reached libcurl in the wrong form.
  const acceptable = [CurlCode.CURLE_OK, CurlCode.CURLE_NOT_BUILT_IN, CurlCode.CURLE_UNKNOWN_OPTION]

  it('takes null, and a handle given null for each still makes a plain request', async () => {
    const server = await httpsServer()
    const curl = newCurl()
    const rejected = settable.filter(
      ({ name }) => !acceptable.includes(curl.handle.setOpt(name, null as never)),
    )
    expect(rejected.map(({ name }) => name)).toEqual([])
    expect((await perform(curl.setOpt('URL', server.url).setOpt('CAINFO', server.caFile))).data).toBe('ok')
    expect(server.requests[0].method).toBe('GET')
  })

  it('throws a TypeError that names it for a value of the wrong type', () => {
    const easy = newEasy()
    for (const { name } of settable) {
      const error = thrown(() => easy.setOpt(name, Symbol('wrong') as never))
      expect([name, error.constructor]).toEqual([name, TypeError])
      expect(error.message).toContain(name)
    }
  })

  it('that is newer than the linked libcurl names the version that it needs', () => {
    const [curl, easy] = [newCurl(), newEasy()]
    const samples = { number: 1, offset: 1, string: 'a' }
    const newer = rows.filter((row) => !isLinked(row))
    expect(newer.length === 0).toBe(hasVersion(8, 14))
    for (const { name, kind, since } of newer) {
      expect(easy.setOpt(name, samples[kind] as never)).toBe(CurlCode.CURLE_UNKNOWN_OPTION)
      expect(() => curl.setOpt(name, samples[kind] as never)).toThrow(since)
    }
  })
})

describe('names', () => {
  it('may be numbers, or in any letter case', async () => {
    const server = await httpServer()
    const curl = newCurl({ url: server.url, Referer: 'r' }).setOpt(Curl.option.USERAGENT, 'u')
    await perform(curl)
    expect(server.requests[0].headers).toMatchObject({ referer: 'r', 'user-agent': 'u' })
  })

  it.each([
    ['HTTPHEADER', 'HTTPHEADER'],
    ['RTSPHEADER', 'HTTPHEADER'],
    ['ACCEPT_ENCODING', 'ACCEPT_ENCODING'],
    ['SERVER_RESPONSE_TIMEOUT', 'SERVER_RESPONSE_TIMEOUT'],
    ['MAIL_RCPT_ALLOWFAILS', 'MAIL_RCPT_ALLOWFAILS'],
  ])('in errors are the usual ones: the number of %s is called %s', (name, usual) => {
    expect(() => newEasy().setOpt(Curl.option[name], {} as never)).toThrow(new RegExp(`^${usual} must`))
  })

  it.each(['NOPE', 99_999, 'toString', '__proto__'])(
    '%s is unknown: a code from Easy, a throw from Curl',
    (name) => {
      expect(newEasy().setOpt(name as never, 1 as never)).toBe(CurlCode.CURLE_UNKNOWN_OPTION)
      const error = thrown(() => newCurl().setOpt(name as never, 1 as never))
      expect(error).toBeInstanceOf(CurlEasyError)
      expect(error.message).toContain(String(name))
    },
  )
})

describe('numbers', () => {
  it.each(['soon', '', Number.NaN, {}, 2 ** 64])('reject %o', (value) => {
    expect(() => newEasy({ TIMEOUT: value })).toThrow(/TIMEOUT/)
  })

  it('may be numerals, as from the environment, or fractions', async () => {
    const server = await httpServer(() => {})
    for (const value of ['20', 20.5]) {
      const error = await failure(perform(newCurl({ URL: server.url, TIMEOUT_MS: value })))
      expect(error.code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
    }
  })

  it.each([
    ['TIMEOUT', 0.05, 50],
    ['TIMEOUT', '0.0001', 0],
    ['TIMEOUT_MS', 0.5, 0],
    ['CONNECTTIMEOUT', 0.05, 50],
    ['CONNECTTIMEOUT_MS', 0.5, 0],
  ])('%s of %j is a limit', async (name, value, least) => {
    const server = await tcpServer()
    const curl = newCurl({ URL: `https://127.0.0.1:${server.port}`, [name]: value })
    const start = performance.now()
    expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
    expect(performance.now() - start).toBeGreaterThan(least - 2)
  })

  it('in seconds keep their fraction, until null removes the limit', async () => {
    const server = await httpServer((_req, res) => setTimeout(() => res.end('ok'), 30))
    const curl = newCurl({ URL: server.url, TIMEOUT: 0.001, CONNECTTIMEOUT: 0.001 })
    expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_OPERATION_TIMEDOUT)
    expect((await perform(curl.setOpt('TIMEOUT', null).setOpt('CONNECTTIMEOUT', null))).data).toBe('ok')
  })

  it.each([
    [{ MAXFILESIZE: 0.5 }, CurlCode.CURLE_FILESIZE_EXCEEDED],
    [{ MAXFILESIZE_LARGE: 0.5 }, CurlCode.CURLE_FILESIZE_EXCEEDED],
    [{ LOW_SPEED_LIMIT: 1000, LOW_SPEED_TIME: 0.5 }, CurlCode.CURLE_OPERATION_TIMEDOUT],
  ])('below 1 are still limits: %j', async (options, code) => {
    const server = await httpServer((_req, res) => res.writeHead(200, { 'content-length': 5 }).write('ab'))
    expect((await failure(perform(newCurl({ URL: server.url, ...options })))).code).toBe(code)
  })

  it('that libcurl rejects give its code', () => {
    expect(newEasy().setOpt('TIMEOUT', -1)).toBe(CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
    expect(thrown(() => newCurl({ TIMEOUT: -1 })).code).toBe(CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
  })
})

describe('text', () => {
  it.each([
    ['HTTPHEADER', ['A: 1\r\nB: 2']],
    ['HTTPHEADER', ['A: 1\nB: 2']],
    ['PROXYHEADER', ['A: 1\rB: 2']],
    ['QUOTE', ['NOOP\r\nNOOP']],
    ['USERAGENT', 'a\r\nB: 2'],
    ['REFERER', 'a\r\nB: 2'],
    ['COOKIE', 'a\r\nB: 2'],
    ['CUSTOMREQUEST', 'GET / HTTP/1.1\r\nB:'],
    ['HTTPHEADER', ['A: 1\0 more']],
    ['URL', 'http://127.0.0.1/\0more'],
  ])('%s rejects %j', (name, value) => {
    expect(() => newEasy({ [name]: value })).toThrow(name)
  })

  it('in a list is copied when set, and replaces the earlier list', async () => {
    const server = await httpServer()
    const lines = ['B: 2']
    const curl = newCurl({ URL: server.url, HTTPHEADER: ['A: 1'] }).setOpt('HTTPHEADER', lines)
    lines[0] = 'B: changed'
    await perform(curl)
    expect([server.requests[0].headers.a, server.requests[0].headers.b]).toEqual([undefined, '2'])
  })

  it('in a host name may be international', async () => {
    const server = await httpServer()
    await curly(`http://bücher.test:${server.port}/`, { connectTo: [`::127.0.0.1:${server.port}`] })
    expect(server.requests[0].headers.host).toBe(`xn--bcher-kva.test:${server.port}`)
  })
})

describe('an empty blob', () => {
  it.each(rows.filter(({ kind }) => kind === 'blob').map(({ name }) => name))('is taken by %s', (name) => {
    for (const empty of [Buffer.alloc(0), ''])
      expect(newEasy().setOpt(name, empty as never)).toBe(CurlCode.CURLE_OK)
  })

  it('as a key that is not needed does no harm', async () => {
    const server = await httpsServer()
    const curl = newCurl({ URL: server.url, ...server.options, SSLKEY_BLOB: Buffer.alloc(0) })
    expect((await perform(curl)).data).toBe('ok')
  })

  it.each(['CAINFO_BLOB', 'ISSUERCERT_BLOB'])('as %s trusts nobody', async (name) => {
    const server = await httpsServer()
    const error = await failure(
      perform(newCurl({ URL: server.url, ...server.options, [name]: Buffer.alloc(0) })),
    )
    expect([CurlCode.CURLE_SSL_CACERT_BADFILE, CurlCode.CURLE_SSL_ISSUER_ERROR]).toContain(error.code)
  })
})

describe('POSTFIELDS', () => {
  const bytes = Uint8Array.from({ length: 300 }, (_, index) => index)

  it.each([
    ['an offset Uint8Array', bytes.subarray(7, 263), Buffer.from(bytes.subarray(7, 263))],
    ['a DataView', new DataView(bytes.buffer, 255, 3), Buffer.of(255, 0, 1)],
    ['an ArrayBuffer', bytes.buffer, Buffer.from(bytes)],
    ['a string with a NUL', 'é\0a', Buffer.from('é\0a')],
    ['nothing', '', Buffer.alloc(0)],
  ])('sends exactly %s', async (_case, POSTFIELDS, expected) => {
    const server = await httpServer()
    await perform(newCurl({ URL: server.url, POSTFIELDS }))
    expect(server.requests[0]).toMatchObject({ method: 'POST', body: expected })
  })

  it('is cut by POSTFIELDSIZE, set before or after', async () => {
    const server = await httpServer()
    await perform(newCurl({ URL: server.url, POSTFIELDSIZE: 2, POSTFIELDS: 'abcd' }))
    await perform(newCurl({ URL: server.url, POSTFIELDS: 'abcd', POSTFIELDSIZE_LARGE: 3 }))
    expect(server.requests.map(({ body }) => String(body))).toEqual(['ab', 'abc'])
  })

  it('is never read past its end for a larger POSTFIELDSIZE', async () => {
    const server = await httpServer()
    const post = async () => perform(newCurl({ URL: server.url, POSTFIELDS: 'abcd', POSTFIELDSIZE: 5000 }))
    await expect(post()).rejects.toThrow(/POSTFIELDSIZE/)
    expect(server.requests).toEqual([])
  })
})

describe('null restores the default of', () => {
  it('SSL_VERIFYPEER', async () => {
    const curl = newCurl({ URL: (await httpsServer()).url, SSL_VERIFYPEER: false })
    await perform(curl)
    const error = await failure(perform(curl.setOpt('SSL_VERIFYPEER', null)))
    expect(error.code).toBe(CurlCode.CURLE_PEER_FAILED_VERIFICATION)
  })

  it('HTTP_VERSION', async () => {
    const server = await http2Server()
    const curl = newCurl({ URL: server.url, ...server.options, HTTP_VERSION: CurlHttpVersion.V1_1 })
    await perform(curl.setOpt('HTTP_VERSION', null))
    expect(curl.getInfo('HTTP_VERSION')).toBe(CurlHttpVersion.V2_0)
  })

  it('ALTSVC_CTRL', async () => {
    const other = await httpsServer()
    const server = await httpsServer((_req, res) =>
      res.setHeader('Alt-Svc', `http/1.1=":${other.port}", h1=":${other.port}"`).end(),
    )
    const curl = newCurl({ URL: server.url, ...server.options, ALTSVC_CTRL: 0b1000 })
    await perform(curl)
    await perform(curl)
    await perform(curl.setOpt('ALTSVC_CTRL', null))
    expect([server.requests.length, other.requests.length]).toEqual([2, 1])
  })

  it('PROTOCOLS_STR', async () => {
    const curl = newCurl({ URL: (await httpServer()).url, PROTOCOLS_STR: 'ftp' })
    expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_UNSUPPORTED_PROTOCOL)
    expect((await perform(curl.setOpt('PROTOCOLS_STR', null))).data).toBe('ok')
  })
})

it('can duplicate a handle after libcurl has refused an engine', () => {
  const { handle } = newCurl()
  expect(handle.setOpt('SSLENGINE', 'nosuch')).not.toBe(CurlCode.CURLE_OK)
  using copy = handle.dupHandle()
  expect(copy.isOpen).toBe(true)
})

it.skipIf(!hasVersion(8, 23))('takes CurlAuth.Only, though it makes a negative number', () => {
  expect(newEasy().setOpt('SOCKS5_AUTH', CurlAuth.Basic | CurlAuth.Only)).toBe(CurlCode.CURLE_OK)
})
