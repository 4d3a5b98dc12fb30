// However a file was saved, it works, or the error names the file, the line and the remedy, and shows no secret.
import { createHash, createHmac, createPrivateKey, generateKeyPairSync } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { CurlCode, CurlSshAuth, curly } from 'curlwire'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { sftpServer } from '../protocols/servers/off-thread'
import {
  createAuthority,
  failure,
  hasProtocol,
  hasVersion,
  httpServer,
  httpsServer,
  newCurl,
  perform,
  runScript,
  tempFile,
} from '../support'

type Saving = (text: string) => string | Buffer
const BOM = '\ufeff'
const utf16: Saving = (text) => Buffer.from(BOM + text, 'utf16le')
const utf16be: Saving = (text) => Buffer.from(BOM + text, 'utf16le').swap16()
const crlf = (text: string) => text.replaceAll('\n', '\r\n')
const cr = (text: string) => text.replaceAll('\n', '\r')

async function expectFault(request: Promise<unknown>, path: string, line: number, remedy: string) {
  const { message } = await failure(request)
  expect(message).toContain(path)
  expect(message).toContain(`line ${line}.`)
  expect(message).toContain(remedy)
  expect(message).not.toContain('S3CRET')
}

/** Where libcurl takes spare white space, the file works. */
async function expectFaultOfNewLibcurl(...fault: Parameters<typeof expectFault>) {
  await (hasVersion(8, 14) ? expectFault(...fault) : fault[0])
}

function catchWarnings(): string[] {
  const messages: string[] = []
  const spy = vi
    .spyOn(process, 'emitWarning')
    .mockImplementation((warning) => void messages.push(String(warning)))
  onTestFinished(() => spy.mockRestore())
  return messages
}

describe('a cookie file', () => {
  const HEAD = '# Netscape HTTP Cookie File\n'
  const COOKIE = '127.0.0.1\tFALSE\t/\tFALSE\t0\ta\tS3CRET\n'
  const OTHER = 'other.test\tFALSE\t/\tFALSE\t0\tb\t2\n'
  const withExpiry = (expiry: string) => COOKIE.replace('\t0\t', `\t${expiry}\t`)

  it.each([
    ['CRLF', crlf(`${HEAD}\n${COOKIE}`)],
    ['a byte-order mark before a comment', BOM + HEAD + COOKIE],
    ['no final newline', HEAD + COOKIE.trimEnd()],
    ['a fractional expiry', withExpiry('4102444800.5')],
    ['an expiry in milliseconds', withExpiry('4102444800000')],
    ['flags in lower case', COOKIE.replaceAll('FALSE', 'false')],
    ['no path', COOKIE.replace('/\t', '')],
    ['an indented comment and a line of spaces', `  # note\n  \n#HttpOnly_${COOKIE}`],
    ['saved headers', crlf('HTTP/1.1 200 OK\nServer: x\nSet-Cookie: a=S3CRET; domain=127.0.0.1\n\nbody')],
  ])('works with %s', async (_name, text) => {
    const [server, warnings] = [await httpServer(), catchWarnings()]
    await curly(server.url, { cookieFile: tempFile('cookies', text) })
    expect([server.requests[0].headers.cookie, warnings]).toEqual(['a=S3CRET', []])
  })

  it.each<[string, string | Buffer, number, string]>([
    ['an empty expiry', HEAD + OTHER + withExpiry(''), 3, 'Write 0'],
    ['an expiry of -1', OTHER + withExpiry('-1'), 2, 'Write 0'],
    ['a date as expiry', OTHER + withExpiry('2100-01-01T00:00:00Z'), 2, 'seconds'],
    ['an expiry from a spreadsheet', OTHER + withExpiry('4.1E+09'), 2, 'seconds'],
    ['spaces for tabs', HEAD + OTHER + COOKIE.replaceAll('\t', '    '), 3, 'one tab'],
    ['commas for tabs', COOKIE.replaceAll('\t', ','), 1, 'one tab'],
    ['an indent', `${OTHER} ${COOKIE}`, 2, 'domain alone'],
    ['a URL as domain', `${OTHER}http://${COOKIE}`, 2, 'domain alone'],
    ['1 for TRUE', OTHER + COOKIE.replace('/\tFALSE', '/\t1'), 2, 'TRUE or FALSE'],
    ['a __Host- cookie that is not secure', OTHER + COOKIE.replace('\ta\t', '\t__Host-a\t'), 2, '__Host-'],
    ['a line that is too long', OTHER + COOKIE.replace('S3CRET', 'S3CRET'.repeat(900)), 2, 'longer'],
    ['a byte-order mark before a cookie', BOM + COOKIE + OTHER, 1, 'byte-order mark'],
    ['UTF-16', utf16(HEAD + COOKIE), 1, 'UTF-8'],
    ['big-endian UTF-16', utf16be(HEAD + COOKIE), 1, 'UTF-8'],
    [
      'a line added in UTF-16',
      Buffer.concat([Buffer.from(OTHER), Buffer.from(COOKIE, 'utf16le')]),
      2,
      'UTF-8',
    ],
    ['CR', cr(HEAD + COOKIE), 1, 'LF'],
    ['JSON', JSON.stringify([{ name: 'a', value: 'S3CRET' }], null, 2), 1, 'Netscape'],
    ['the value of a Cookie header', 'a=S3CRET; b=2\n', 1, 'seven fields'],
  ])('is refused with %s, and not erased', async (_name, content, line, remedy) => {
    const [server, path] = [await httpServer(), tempFile('cookies', content)]
    await expectFault(curly(server.url, { cookieFile: path, cookieJar: path }), path, line, remedy)
    expect([server.requests, readFileSync(path)]).toEqual([[], Buffer.from(content)])
  })

  it('works or is refused with a spare tab', async () => {
    const [server, cookieFile] = [await httpServer(), tempFile('cookies', COOKIE.replace('\n', '\t\n'))]
    await expectFaultOfNewLibcurl(curly(server.url, { cookieFile }), cookieFile, 1, 'one tab')
    for (const { headers } of server.requests) expect(headers.cookie).toBe('a=S3CRET')
  })

  it("warns once of another host's unread line, which the jar keeps", async () => {
    const server = await httpServer((_req, res) => res.setHeader('Set-Cookie', 'c=3').end())
    const unread = OTHER.replaceAll('\t', ' ')
    const [path, warnings] = [tempFile('cookies', COOKIE + unread), catchWarnings()]
    for (const _ of [1, 2]) await curly(server.url, { cookieFile: path, cookieJar: path })
    expect(server.requests[1].headers.cookie?.split('; ').sort()).toEqual(['a=S3CRET', 'c=3'])
    expect(readFileSync(path, 'utf8').split(unread)).toHaveLength(2)
    expect(warnings).toEqual([expect.stringContaining('line 2.')])
  })

  it('is checked again when it changes, and so is one that was named earlier', async () => {
    const path = tempFile('cookies', COOKIE)
    const curl = newCurl({ URL: (await httpServer()).url, COOKIEFILE: path }).setOpt('COOKIEFILE', '')
    await perform(curl)
    writeFileSync(path, withExpiry('x'))
    await expectFault(perform(curl), path, 1, 'expiry')
  })

  it('is read whole if libcurl wrote it, whatever the server set', async () => {
    const cookies = [
      'a=',
      'b=x y',
      'c d=1',
      'e="\xe9\xc2\xa0"',
      'f=1; Path=/a b',
      'g=1; Path=/a\tb',
      'h=a\tb',
      '=i',
      'j',
      `k=${'x'.repeat(4000)}; Path=/${'y'.repeat(950)}`,
      'l=1; Max-Age=99999999999999999999',
      '__Secure-m=1',
      '__secure-n=1; HttpOnly',
      'o=1; Path=',
      'p=1; Path=TRUE',
      'q=1; Domain=.127.0.0.1',
    ]
    const server = await httpServer((_req, res) => res.setHeader('Set-Cookie', cookies).end())
    const [path, warnings] = [tempFile('cookies'), catchWarnings()]
    for (const _ of [1, 2]) await curly(server.url, { cookieFile: path, cookieJar: path })
    expect(warnings).toEqual([])
  })
})

describe('a .netrc', () => {
  const NETRC = '# logins\nmachine 127.0.0.1\n  login ann\n  password S3CRET\n'
  const ONE_LINE = 'machine 127.0.0.1 login ann password S3CRET\n'

  it.each([
    ['CRLF', crlf(NETRC)],
    ['CR and no comment', cr(`machine other.test login b password c\n${ONE_LINE}`)],
    ['a byte-order mark before a comment', BOM + NETRC],
    ['no final newline', NETRC.trimEnd()],
    ['quotes and a comment', ONE_LINE.replace('S3CRET', '"S3CRET" # mine')],
    ['a macro', `machine other.test\nmacdef init\ncd "pub\n\n${ONE_LINE}`],
  ])('works with %s', async (_name, text) => {
    const [server, warnings] = [await httpServer(), catchWarnings()]
    await curly(server.url, { netrc: 1, netrcFile: tempFile('netrc', text) })
    expect([server.requests[0].headers.authorization, warnings]).toEqual([`Basic ${btoa('ann:S3CRET')}`, []])
  })

  it.each<[string, string | Buffer, number, string]>([
    ['a byte-order mark', BOM + ONE_LINE, 1, 'byte-order mark'],
    ['UTF-16', utf16(NETRC), 1, 'UTF-8'],
    ['CR', cr(NETRC), 1, 'LF'],
    ['a no-break space', NETRC.replace('password ', 'password\xa0'), 4, 'no-break space'],
    ['an open quote', NETRC.replace('S3CRET', '"S3CRET'), 4, 'quote'],
    ['curly quotes', NETRC.replace('S3CRET', '“S3CRET word”'), 4, 'double quotes'],
  ])('is refused with %s', async (_name, content, line, remedy) => {
    const [server, netrcFile] = [await httpServer(), tempFile('netrc', content)]
    await expectFault(curly(server.url, { netrc: 1, netrcFile }), netrcFile, line, remedy)
  })

  it("serves one host although another's entry is spoilt", async () => {
    const [server, warnings] = [await httpServer(), catchWarnings()]
    const netrcFile = tempFile('netrc', `${BOM}machine other.test login b password c\n${ONE_LINE}`)
    await curly(server.url, { netrc: 1, netrcFile })
    expect(server.requests[0].headers.authorization).toBeDefined()
    expect(warnings).toEqual([expect.stringContaining('line 1.')])
  })

  it('warns of a word after the password, which may be a note or a part of it', async () => {
    const [server, warnings] = [await httpServer(), catchWarnings()]
    await curly(server.url, { netrc: 1, netrcFile: tempFile('netrc', NETRC.replace('S3CRET', 'my S3CRET')) })
    expect(warnings).toEqual([expect.stringMatching(/line 4\..*double quotes$/)])
    expect(warnings[0]).not.toContain('S3CRET')
  })

  it('is checked in the home folder too', async () => {
    const [server, path] = [await httpServer(), tempFile('.netrc', utf16(NETRC))]
    const script = `require('curlwire').curly('${server.url}', { netrc: 1 }).catch((error) => console.log(error.message))`
    const { stdout } = await runScript(script, {
      commonjs: true,
      env: { HOME: dirname(path), NETRC: undefined },
    })
    expect(stdout).toContain(`${path} (NETRC), line 1.`)
  })
})

describe('an Alt-Svc file', () => {
  async function request(save: Saving) {
    const [origin, other] = [await httpsServer(), await httpsServer()]
    const { hostname } = new URL(origin.url)
    const content = save(
      `h1 ${hostname} ${origin.port} h1 ${hostname} ${other.port} "20991231 00:00:00" 0 0\n`,
    )
    const altSvc = tempFile('alt-svc', content)
    const done = curly(origin.url, { ...origin.options, altSvc }).then(() =>
      expect(other.requests).toHaveLength(1),
    )
    return { done, altSvc, content }
  }

  it.each<[string, Saving]>([
    ['CRLF', crlf],
    ['a byte-order mark before a comment', (text) => `${BOM}# cache\n${text}`],
    ['no final newline', (text) => text.trimEnd()],
  ])('works with %s', async (_name, save) => (await request(save)).done)

  it.each<[string, Saving, string]>([
    ['a byte-order mark', (text) => BOM + text, 'byte-order mark'],
    ['UTF-16', utf16, 'UTF-8'],
    ['CR', (text) => cr(`# cache\n${text}`), 'LF'],
    ['no quotes', (text) => text.replaceAll('"', ''), 'Write it as'],
    ['a date with hyphens', (text) => text.replace('20991231', '2099-12-31'), 'Write it as'],
  ])('is refused with %s, and not erased', async (_name, save, remedy) => {
    const { done, altSvc, content } = await request(save)
    await expectFault(done, altSvc, 1, remedy)
    expect(readFileSync(altSvc)).toEqual(Buffer.from(content))
  })

  it('works or is refused with spare spaces', async () => {
    const { done, altSvc } = await request((text) => text.replace(' ', '  '))
    await expectFaultOfNewLibcurl(done, altSvc, 1, 'single spaces')
  })
})

describe.skipIf(!hasProtocol('sftp'))('a file for SSH', () => {
  it('of known hosts works, or has its line named', async () => {
    const { url, hostKey } = await sftpServer({ '/a': Buffer.from('hello') })
    const line = `[127.0.0.1]:${new URL(url).port} ecdsa-sha2-nistp256 ${Buffer.from(hostKey).toString('base64')}\n`
    const get = (sshKnownHosts: string) =>
      curly(`${url}/a`, { userpwd: 'ann:secret', sshAuthTypes: CurlSshAuth.Password, sshKnownHosts })
    for (const text of [line.trimEnd(), line.replace('\n', ' note\r\n'), `${line}junk\n`])
      await get(tempFile('hosts', text))
    for (const [content, number, remedy] of [
      [crlf(`# hosts\n${line}`), 2, 'LF'],
      [BOM + line, 1, 'byte-order mark'],
      [utf16(line), 1, 'UTF-8'],
      [`# hosts\nwrapped\n${line}`, 2, 'ssh-keyscan'],
    ] as const) {
      const path = tempFile('hosts', content)
      await expectFault(get(path), path, number, remedy)
    }
  })

  it('with a key in UTF-16 is named', async () => {
    const { url } = await sftpServer({ '/a': Buffer.from('hello') })
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
    const path = tempFile('key', utf16(privateKey.export({ type: 'sec1', format: 'pem' }) as string))
    const options = { username: 'ann', sshAuthTypes: CurlSshAuth.PublicKey, sshPrivateKeyFile: path }
    await expectFault(curly(`${url}/a`, options), path, 1, 'UTF-8')
  })
})

describe('a PEM file', () => {
  async function requestWith(option: string, save: Saving) {
    const server = await httpsServer()
    const { cert, key } = await server.authority.issue()
    const path = tempFile('pem', save({ CAINFO: server.authority.cert, SSLCERT: cert }[option] ?? key))
    const identity = { SSLCERT: tempFile('cert', cert), SSLKEY: tempFile('key', key), KEYPASSWD: 'S3CRET' }
    return { path, done: curly(server.url, { ...server.options, ...identity, [option]: path }) }
  }

  describe.each(['CAINFO', 'SSLCERT', 'SSLKEY'])('as %s', (option) => {
    it('works with a byte-order mark, CRLF and no final newline', async () => {
      await (await requestWith(option, (text) => BOM + crlf(text).trimEnd())).done
    })

    it.each<[string, Saving, number, string]>([
      ['UTF-16', utf16, 1, 'UTF-8'],
      ['CR', cr, 1, 'LF'],
      ['spaces for line breaks', (text) => text.replaceAll('\n', ' '), 1, 'a line of their own'],
      ['escaped line breaks', (text) => text.replaceAll('\n', '\\n'), 1, 'Put line breaks'],
      ['an indent', (text) => `note\n${text.replace(/^/gm, '  ')}`, 2, 'no indent'],
      ['doubled line breaks', (text) => text.replaceAll('\n', '\n\n'), 2, 'blank lines'],
      ['DER', (text) => Buffer.from(text.replace(/-----.*/g, ''), 'base64'), 1, 'not PEM'],
      ['no end', (text) => text.replace(/-----END.*/, '').trimEnd(), 1, 'no END line'],
    ])('is named with %s', async (_name, save, line, remedy) => {
      const { done, path } = await requestWith(option, save)
      await expectFault(done, path, line, remedy)
    })
  })

  it('has the line named where two were joined with no line break', async () => {
    const first = (await createAuthority()).cert.trimEnd()
    const { done, path } = await requestWith('CAINFO', (text) => first + text)
    await expectFault(done, path, first.split('\n').length, 'a line of their own')
  })

  it('has the old cipher of its key named', async () => {
    const { done, path } = await requestWith('SSLKEY', (key) => {
      const pem = createPrivateKey(key).export({
        type: 'sec1',
        format: 'pem',
        cipher: 'des3',
        passphrase: 'S3CRET',
      })
      return String(pem).replace('DES-EDE3-CBC', 'DES-CBC')
    })
    await expectFault(done, path, 3, 'encrypted with DES')
  })

  it('is named as CRLFILE', async () => {
    const { done, path } = await requestWith('CRLFILE', () => utf16('-----BEGIN X509 CRL-----\n'))
    await expectFault(done, path, 1, 'UTF-8')
  })

  it('is not blamed for a server that it does not vouch for', async () => {
    const { cert } = await createAuthority()
    const error = await failure((await requestWith('CAINFO', () => `${BOM}# BEGIN HERE\n${crlf(cert)}`)).done)
    expect(error.code).toBe(CurlCode.CURLE_PEER_FAILED_VERIFICATION)
    expect(error.message).not.toContain('Cannot read')
  })
})

describe('a PFX with an old cipher', () => {
  const hex = (digits: string) => Buffer.from(digits, 'hex')
  function der(tag: number, ...parts: Buffer[]): Buffer {
    const body = Buffer.concat(parts)
    return Buffer.concat([Buffer.of(tag, ...(body.length > 127 ? [0x81] : []), body.length), body])
  }
  const sequence = (...parts: Buffer[]) => der(0x30, ...parts)

  /** Its password is S3CRET, and its MAC is right. OpenSSL gives up before it looks at the encrypted bytes. */
  function pfx(cipherId: string): Buffer {
    const [data, encryptedData] = ['06092a864886f70d010701', '06092a864886f70d010706'].map(hex)
    const salt = Buffer.alloc(8, 1)
    const cipher = sequence(hex(cipherId), sequence(der(4, salt), hex('020101')))
    const bag = sequence(hex('020100'), sequence(data, cipher, der(0x80, Buffer.alloc(8))))
    const content = sequence(sequence(encryptedData, der(0xa0, bag)))
    // RFC 7292, appendix B, with one iteration.
    const blocks = [Buffer.of(3), salt, Buffer.from('S3CRET\0', 'utf16le').swap16()].map((fill) =>
      Buffer.alloc(64, fill),
    )
    const mac = createHmac('sha1', createHash('sha1').update(Buffer.concat(blocks)).digest())
      .update(content)
      .digest()
    const macData = sequence(sequence(sequence(hex('06052b0e03021a0500')), der(4, mac)), der(4, salt))
    return sequence(hex('020103'), sequence(data, der(0xa0, der(4, content))), macData)
  }

  it.each([
    ['RC2', '060a2a864886f70d010c0106'],
    ['RC4', '060a2a864886f70d010c0101'],
    ['DES', '06092a864886f70d01050a'],
  ])('has %s named', async (name, id) => {
    const server = await httpsServer()
    const messageOf = async (options: object) =>
      (
        await failure(
          curly(server.url, { ...server.options, sslCertType: 'P12', keyPasswd: 'S3CRET', ...options }),
        )
      ).message
    const sslCert = tempFile('client.pfx', pfx(id))
    for (const given of [{ sslCert }, { SSLCERT_BLOB: pfx(id) }]) {
      expect(await messageOf(given)).toMatch(new RegExp(`encrypted with ${name}.*AES`))
    }
  })
})
