import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { CurlAuth, CurlCode, CurlEasyError, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { optionTable } from '../../src/generated/options'
import {
  failure,
  hasProtocol,
  httpServer,
  httpsServer,
  newCurl,
  perform,
  tcpServer,
  tempFile,
} from '../support'
import { newEasy, thrown } from '../support/handles'

/** Accepts every command of FTP or SMTP, and hangs up at one that would need more than a line in reply. */
const lineServer = () =>
  tcpServer((socket) => {
    socket.write('220 ready\r\n')
    socket.on('data', (line) => {
      if (/^(DATA|EPSV)/.test(String(line))) socket.destroy()
      else socket.write(String(line).startsWith('USER') ? '331 go on\r\n' : '250 ok\r\n')
    })
  })

describe('a line break', () => {
  const STAYS_LOCAL =
    /^(PROXY_)?(CAINFO|CAPATH|CRLFILE|ISSUERCERT|SSLCERT|SSLKEY|KEYPASSWD|PINNEDPUBLICKEY|TLS13_CIPHERS)$|FILE$|SOCKET|^(ALTSVC|COOKIEJAR|HSTS|NOPROXY|SSH_KNOWNHOSTS|SSH_HOST_PUBLIC_KEY_SHA256|SSL_EC_CURVES|URL)$/
  const names = Object.entries(optionTable).flatMap(([name, { kind }]) => (kind === 'string' ? [name] : []))

  it.each(['\r\n', '\n', '\r'])(
    '%j is refused in every string that could be sent, which is not quoted',
    (ending) => {
      const easy = newEasy()
      for (const name of names.filter((name) => !STAYS_LOCAL.test(name))) {
        const error = thrown(() => easy.setOpt(name as never, `secret${ending}X-Extra: 1` as never))
        expect(error).toBeInstanceOf(CurlEasyError)
        expect(error.message).toContain(`${name} has a line break`)
        expect(error.message).not.toContain('secret')
      }
    },
  )

  it('may be in a path', async () => {
    const server = await httpsServer()
    const caInfo = tempFile('two\nlines.pem', readFileSync(server.caFile))
    expect((await curly(server.url, { caInfo })).statusCode).toBe(200)
  })

  it('in a URL fails the transfer as a malformed URL', async () => {
    const server = await tcpServer()
    for (const tail of ['/\r\nA: 1', '/?\nA', '/#\rA']) {
      const error = await failure(perform(newCurl({ URL: server.url + tail })))
      expect(error.code).toBe(CurlCode.CURLE_URL_MALFORMAT)
    }
    expect(server.connections).toEqual([])
  })

  it.each([
    'http://alice%0D%0AX-Extra:pw@HOST/',
    'alice%0aX-Extra@HOST/',
    'ftp://alice%0d%0aNOOP@HOST/',
    'gopher://HOST/1a%0d%0ab',
  ])('percent-encoded in %s stops the transfer before it connects', async (url) => {
    const server = await tcpServer((socket) => socket.destroy())
    const error = await failure(
      curly(url.replace('HOST', `127.0.0.1:${server.port}`), { httpAuth: CurlAuth.Digest }),
    )
    expect([error.code, server.connections]).toEqual([CurlCode.CURLE_URL_MALFORMAT, []])
  })

  it.each([
    ['PROXYUSERNAME', 'a%0d%0aX-Extra'],
    ['PROXYUSERNAME', 'a%250aX-Extra'],
    ['PROXYUSERPWD', 'a%25%30%61X-Extra:pw'],
    ['PROXY', 'http://a%250d%250aX-Extra:pw@127.0.0.1:1'],
    ['PRE_PROXY', 'a%0aX-Extra@127.0.0.1:1'],
  ])('percent-encoded in %s is refused: %s', (name, value) => {
    expect(() => newEasy({ [name]: value })).toThrow(`user name in ${name}`)
  })

  it('may be percent-encoded in a path, a query and the password of an HTTP URL', async () => {
    const server = await httpServer()
    await curly(`http://u:p%0A@127.0.0.1:${server.port}/a%0Ab?c=@%0D%0A`)
    expect(server.requests[0]).toMatchObject({
      url: '/a%0Ab?c=@%0D%0A',
      headers: { authorization: `Basic ${btoa('u:p\n')}` },
    })
  })
})

describe('a space', () => {
  it.each(['GET /admin HTTP/1.1', 'GET\t/admin', ''])(
    'or nothing, as in %j, is no HTTP method',
    async (customRequest) => {
      const server = await httpServer()
      for (const url of [server.url, `127.0.0.1:${server.port}`])
        await expect(curly(url, { customRequest })).rejects.toThrow('CUSTOMREQUEST')
      expect(server.connections).toEqual([])
    },
  )

  it.skipIf(!hasProtocol('smtp'))('parts a mail command from its arguments', async () => {
    const server = await lineServer()
    await curly(`127.0.0.1:${server.port}`, { defaultProtocol: 'smtp', customRequest: 'HELP MAIL' })
    expect(String(server.received())).toContain('\r\nHELP MAIL\r\n')
  })

  it.each(['REQUEST_TARGET', 'RTSP_STREAM_URI', 'HAPROXY_CLIENT_IP'])('is refused in %s', (name) => {
    expect(() => newEasy({ [name]: '/a HTTP/1.0' })).toThrow(`${name} has white space`)
  })
})

describe('a mail address', () => {
  const address = 'a@b.test> NOTIFY=NEVER <c'
  it.each([
    ['MAIL_FROM', address],
    ['MAIL_AUTH', address],
    ['MAIL_RCPT', [address]],
  ])('in %s cannot close its own brackets', (name, value) => {
    expect(() => newEasy({ [name]: value })).toThrow(name)
  })

  it.skipIf(!hasProtocol('smtp'))('may be bare, bracketed or quoted, beside a folded header', async () => {
    const server = await lineServer()
    const mailRcpt = ['a@b.test', '<c@b.test>', '"d>e"@b.test']
    const options = { mailRcpt, httpHeader: ['Subject: a', ' b'], curlyMimePost: [] }
    await failure(curly(`smtp://127.0.0.1:${server.port}`, options))
    expect(String(server.received()).match(/(?<=RCPT TO:).*/g)).toEqual([
      '<a@b.test>',
      '<c@b.test>',
      '<"d>e"@b.test>',
    ])
  })
})

describe('COOKIELIST', () => {
  const line = (name: string, value = '1') => `127.0.0.1\tFALSE\t/\tFALSE\t0\t${name}\t${value}`

  it('takes the lines of a cookie file one by one, with their endings', async () => {
    const server = await httpServer()
    const curl = newCurl({ URL: server.url })
    const lines = [
      line('gone'),
      'ALL\n',
      '# A comment\n',
      '\n',
      `${line('a')}\r\n`,
      `#HttpOnly_${line('b')}\n`,
    ]
    for (const each of [...lines, 'Set-Cookie: c=1; domain=127.0.0.1\n']) curl.setOpt('COOKIELIST', each)
    await perform(curl)
    expect(server.requests[0].headers.cookie?.split('; ').sort()).toEqual(['a=1', 'b=1', 'c=1'])
  })

  it.each([
    ['two lines', `${line('a')}\n${line('b')}`],
    ['a bare pair', 'a=1'],
    ['a long value', `Set-Cookie: a=${'x'.repeat(4096)}`],
    ['a long line', line('a', 'x'.repeat(5000))],
  ])('refuses %s, which libcurl would skip', (_case, COOKIELIST) => {
    expect(() => newEasy({ COOKIELIST })).toThrow('COOKIELIST')
  })
})

describe('a URL', () => {
  it.each(['/?q=café', '/é/日本?😀=\u00a0#ü', '?é', '/%C3%A9?a=%C3%A9é', '/?\ud800'])(
    'that ends in %j is encoded as the WHATWG parser does',
    async (tail) => {
      const server = await httpServer()
      await curly(server.url + tail)
      const { pathname, search } = new URL(server.url + tail)
      expect(server.requests[0].url).toBe(pathname + search)
    },
  )

  it('in ASCII stays byte for byte', async () => {
    const server = await tcpServer((socket) =>
      once(socket, 'data').then(() => socket.end('HTTP/1.1 204 \r\n\r\n')),
    )
    const target = `/a|{b}?q="<'>^\`%zz%c3[]\\`
    await curly(server.url + target)
    expect(String(server.received())).toContain(`GET ${target} HTTP/1.1`)
  })

  it('may have an international login, host and query at once, through a proxy too', async () => {
    const proxy = await httpServer()
    await curly('zoë:é@bücher.test/?é', { proxy: proxy.url, noProxy: '' })
    expect(proxy.requests[0]).toMatchObject({
      url: 'http://xn--bcher-kva.test/?%C3%A9',
      headers: { authorization: `Basic ${Buffer.from('zoë:é').toString('base64')}` },
    })
  })

  it('may name a file as it is spelt', async () => {
    const url = decodeURI(pathToFileURL(tempFile('日本é.txt', 'text')).href)
    expect((await perform(newCurl({ URL: url }))).data).toBe('text')
  })
})
