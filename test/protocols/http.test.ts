import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { EOL } from 'node:os'
import { join } from 'node:path'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { CurlAuth, CurlCode, curly } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { failure, hasFeature, httpServer, httpsServer, newCurl, perform, tempDir, tempFile } from '../support'

describe('authentication', () => {
  it('sends Basic credentials in UTF-8', async () => {
    const server = await httpServer()
    await curly(server.url, { username: 'ann', password: 'pä:ss' })
    expect(server.requests[0].headers.authorization).toBe(
      `Basic ${Buffer.from('ann:pä:ss').toString('base64')}`,
    )
  })

  it('answers a Digest challenge and sends the body again', async () => {
    const md5 = (...parts: string[]) => createHash('md5').update(parts.join(':')).digest('hex')
    const expected = md5(md5('ann', 'r', 'secret'), 'n', md5('POST', '/'))
    const server = await httpServer((req, res, { body }) => {
      if (req.headers.authorization?.includes(`response="${expected}"`)) res.end(body)
      else res.writeHead(401, { 'WWW-Authenticate': 'Digest realm="r", nonce="n"' }).end('who?')
    })
    const curl = newCurl({
      URL: server.url,
      USERPWD: 'ann:secret',
      HTTPAUTH: CurlAuth.Any,
      POSTFIELDS: 'a=1',
    })
    const reply = await perform(curl)
    expect(reply).toMatchObject({
      data: 'a=1',
      headers: [{ result: { code: 401 } }, { result: { code: 200 } }],
    })
    expect(curl.getInfo('HTTPAUTH_AVAIL')).toBe(CurlAuth.Digest)
  })
})

describe('cookies', () => {
  const cookieServer = () =>
    httpServer((req, res) => res.setHeader('Set-Cookie', ['a=1', 'b=2']).end(req.headers.cookie ?? 'none'))

  it('returns them on the next request, and lists them', async () => {
    const curl = newCurl({ URL: (await cookieServer()).url, COOKIEFILE: '' })
    expect((await perform(curl)).data).toBe('none')
    expect(
      String((await perform(curl)).data)
        .split('; ')
        .sort(),
    ).toEqual(['a=1', 'b=2'])
    expect(
      curl
        .getInfo('COOKIELIST')
        .map((line) => line.split('\t')[5])
        .sort(),
    ).toEqual(['a', 'b'])
  })

  it('has written the jar when curly resolves, and reads it back', async () => {
    const [{ url }, jar] = [await cookieServer(), join(tempDir(), 'jar')]
    await curly(url, { cookieJar: jar })
    expect(readFileSync(jar, 'utf8')).toContain(`\ta\t1${EOL}`)
    expect(String((await curly(url, { cookieFile: jar })).data)).toContain('a=1')
  })

  it('carries none from one curly call to the next', async () => {
    const { url } = await cookieServer()
    for (const options of [{ cookieFile: '' }, {}, { cookieFile: '' }, { cookieList: 'SESS' }, {}, {}]) {
      expect(String((await curly(url, options)).data)).toBe('none')
    }
  })
})

describe('content encodings', () => {
  const text = 'z'.repeat(50_000)
  // Node 20 has no zstd. This frame is one run-length block: the magic number, a 128 KiB window, the block, its byte.
  const zstd = Buffer.from('28b52ffd00380000007a', 'hex')
  zstd.writeUIntLE((text.length << 3) | 0b011, 6, 3)

  for (const [encoding, feature, body] of [
    ['gzip', 'libz', gzipSync(text)],
    ['deflate', 'libz', deflateSync(text)],
    ['br', 'brotli', brotliCompressSync(text)],
    ['zstd', 'zstd', zstd],
  ] as const) {
    it.skipIf(!hasFeature(feature))(`offers and decodes ${encoding}`, async () => {
      const server = await httpServer((_req, res) => res.setHeader('Content-Encoding', encoding).end(body))
      expect((await perform(newCurl({ URL: server.url, ACCEPT_ENCODING: '' }))).data).toBe(text)
      expect(server.requests[0].headers['accept-encoding']).toContain(encoding)
    })
  }

  it('fails on a body that is not what its encoding says', async () => {
    const server = await httpServer((_req, res) =>
      res.setHeader('Content-Encoding', 'gzip').end('plain text'),
    )
    expect((await failure(curly(server.url, { acceptEncoding: '' }))).code).toBe(
      CurlCode.CURLE_BAD_CONTENT_ENCODING,
    )
  })
})

it.skipIf(!hasFeature('UnixSockets'))('talks over a Unix socket', async () => {
  const path = join(tempDir(), 'socket')
  const server = createServer((req, res) => res.end(`${req.headers.host}${req.url}`)).listen(path)
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, 'listening')
  expect((await perform(newCurl({ URL: 'http://a.test/x', UNIX_SOCKET_PATH: path }))).data).toBe('a.test/x')
})

describe('a client certificate', () => {
  async function setUp() {
    const server = await httpsServer(
      (req, res) => res.end((req.socket as never).getPeerCertificate().subject.CN),
      {
        tls: { requestCert: true, rejectUnauthorized: true },
      },
    )
    return {
      options: { URL: server.url, ...server.options },
      ...(await server.authority.issue(['a.test'], 'ann')),
    }
  }

  it('is sent from files', async () => {
    const { options, cert, key } = await setUp()
    const curl = newCurl({
      ...options,
      SSLCERT: tempFile('cert.pem', cert),
      SSLKEY: tempFile('key.pem', key),
    })
    expect((await perform(curl)).data).toBe('ann')
  })

  it('is sent from memory, copied when set', async () => {
    const { options, cert, key } = await setUp()
    const keyBytes = Buffer.from(key)
    const curl = newCurl({ ...options, SSLCERT_BLOB: cert, SSLKEY_BLOB: keyBytes })
    keyBytes.fill(0)
    expect((await perform(curl)).data).toBe('ann')
  })

  it('does not lend its connection to a request without one', async () => {
    const { options, cert, key } = await setUp()
    await perform(newCurl({ ...options, SSLCERT_BLOB: cert, SSLKEY_BLOB: key }))
    await expect(perform(newCurl(options))).rejects.toThrow()
  })
})
