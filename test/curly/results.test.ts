import assert from 'node:assert'
import { get, type IncomingMessage } from 'node:http'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { CurlCode, curly, type HeaderInfo, HstsStore } from 'curlwire'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, httpsServer, newCurl, perform } from '../support'
import { rawReply } from '../support/handles'

const hex = (text: string) => Buffer.from(text, 'hex')
const reply = (head: string, body: string | Buffer = '', status = 200) =>
  rawReply(
    Buffer.concat([Buffer.from(`HTTP/1.1 ${status} OK\r\n${head}\r\n\r\n`, 'latin1'), Buffer.from(body)]),
  )
const dataOf = async (type: string, body: string | Buffer, options = {}) =>
  (await curly(await reply(`Content-Type: ${type}`, body), options)).data

describe('text', () => {
  // The bytes are what iconv makes of each text.
  it.each([
    ['charset=ISO-8859-1', '636166e9', 'café'],
    ['CHARSET="iso-8859-1"', 'e9', 'é'],
    ['a="b;charset=koi8-r"; charset=latin1 ; c=d', 'e9', 'é'],
    ['charset=iso-8859-15', 'a4', '€'],
    ['charset=windows-1251', 'e4e0', 'да'],
    ['charset=Shift_JIS', '93fa967b', '日本'],
    ['charset=iso-2022-jp', '1b2442467c4b5c1b2842', '日本'],
    ['charset=gb2312', 'd6d09439fc36', '中😀'],
    ['charset=utf-16le', '68006900', 'hi'],
    ['charset=utf-16be', '00680069', 'hi'],
    ['charset=utf-16', 'feff00e9', 'é'],
    ['charset=utf-8', 'fffee900', 'é'],
    ['charset=utf-16le', '680069', 'h\ufffd'],
    ['charset=latin1', 'efbbbfc3a9', '\ufeffé'],
    ['charset=latin1', '6869', 'hi'],
    ['charset=nonsense', 'c3a9', 'é'],
    ['charset=', 'c3a9', 'é'],
    ['xcharset=latin1', 'c3a9', 'é'],
  ])('with %s is decoded from %s', async (parameters, bytes, text) => {
    expect(await dataOf(`text/plain; ${parameters}`, hex(bytes))).toBe(text)
  })

  it.each(['windows-1252', 'iso-8859-1'])("in %s has the Encoding standard's characters", async (label) => {
    const bytes = Buffer.from(Array.from({ length: 32 }, (_, index) => 0x80 + index))
    expect(await dataOf(`text/plain;charset=${label}`, bytes)).toBe(
      '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ',
    )
  })

  it.each([
    ['; charset=iso-8859-1', Buffer.from('"é"', 'latin1'), 'é'],
    ['; charset=iso-8859-1', Buffer.from('"é"'), 'é'],
    ['; charset=utf-16', Buffer.from('"é"'), 'é'],
    ['; charset=utf-16le', Buffer.from('"e"', 'utf16le'), 'e'],
    ['', Buffer.from('\ufeff"é"', 'utf16le'), 'é'],
  ])('that is JSON%s is read from %o', async (parameters, bytes, value) => {
    expect(await dataOf(`application/json${parameters}`, bytes)).toBe(value)
  })

  it('is decoded by a default parser that a program calls itself', async () => {
    const parse = curly.defaultResponseBodyParsers['text/*']
    const curlyResponseBodyParser = (body, headers) => parse(body, headers)
    expect(await dataOf('a/b; charset=latin1', hex('e9'), { curlyResponseBodyParser })).toBe('é')
    expect((parse as (...values) => never)(hex('c3a9'))).toBe('é')
  })

  it("stays UTF-8 in a Curl's end event", async () => {
    const URL = await reply('Content-Type: text/plain; charset=latin1', 'é')
    expect((await perform(newCurl({ URL }))).data).toBe('é')
  })
})

describe('a compressed reply', () => {
  const text = '"hello"'
  const compressed = (coding: string, body: string | Buffer, type = 'text/plain') =>
    reply(`Content-Type: ${type}\r\ncontent-ENCODING: ${coding}`, body)

  it.each([
    ['gzip', gzipSync(text)],
    ['X-GZIP', gzipSync(text)],
    ['deflate', deflateSync(text)],
    ['deflate', deflateRawSync(text)],
    ['br', brotliCompressSync(text)],
    ['br', brotliCompressSync('')],
    ['zstd', Buffer.concat([hex('28b52ffd2007390000'), Buffer.from(text)])],
    ['gzip, br', brotliCompressSync(gzipSync(text))],
  ])('in %s that libcurl left alone is never taken for text', async (coding, bytes) => {
    for (const type of ['text/plain', 'application/json']) {
      const url = await compressed(coding, bytes, type)
      expect(await failure(curly(url, { httpHeader: [`Accept-Encoding: ${coding}`] }))).toMatchObject({
        code: CurlCode.CURLE_BAD_CONTENT_ENCODING,
        statusCode: 200,
        message: expect.stringContaining('acceptEncoding'),
      })
      expect((await curly(url, { curlyResponseBodyParser: false })).data).toEqual(bytes)
      expect((await curly(url, { curlyResponseBodyParser: (body) => body })).data).toEqual(bytes)
    }
    expect((await curly(await compressed(coding, bytes, 'a/b'))).data).toEqual(bytes)
  })

  it('is text once libcurl has decoded it', async () => {
    const url = await compressed('gzip', gzipSync('\0é'))
    expect((await curly(url, { acceptEncoding: '' })).data).toBe('\0é')
    await expect(curly(url, { acceptEncoding: '', httpContentDecoding: false })).rejects.toThrow(/compressed/)
  })

  it.each([
    ['gzip', ''],
    ['gzip', 'plain é\r\n'],
    ['identity', '\0'],
    ['UTF-8', 'é'],
  ])('that is only labelled %s is read as %j', async (coding, body) => {
    expect((await curly(await compressed(coding, body))).data).toBe(body)
  })
})

describe('rawHeaders', () => {
  const FACES: Record<string, (url: string) => Promise<HeaderInfo[]>> = {
    curly: async (url) => (await curly(url, { curlyLowerCaseHeaders: true })).headers,
    'a streamed curly': async (url) => (await curly(url, { curlyStreamResponse: true })).headers,
    Curl: async (URL) => (await perform(newCurl({ URL }))).headers as HeaderInfo[],
  }

  it.each(Object.keys(FACES))("of %s are node:http's", async (face) => {
    const url = await reply('Link: <a>\r\nset-cookie: a=1\r\nLINK:<b>:c \r\nE:\r\nLink: <d>\r\nrawHeaders: x')
    const judge = await new Promise<IncomingMessage>((resolve) => get(url, resolve))
    expect((await FACES[face](url))[0].rawHeaders?.flat()).toEqual(judge.resume().rawHeaders)
  })

  it('belong to each response, with folded lines joined and trailers last', async () => {
    const hints = 'HTTP/1.1 103 A: b\r\nLink: x\r\n\r\n'
    const head = 'HTTP/1.1 200 OK\r\nA: b\r\n  c\r\nTransfer-Encoding: chunked\r\n\r\n'
    const { headers } = await curly(await rawReply(`${hints}${head}0\r\nA: d\r\n\r\n`))
    expect(headers.map(({ rawHeaders }) => rawHeaders?.join('|'))).toEqual([
      'Link,x',
      'A,b c|Transfer-Encoding,chunked|A,d',
    ])
    expect(headers[1].rawHeaders).toBe(headers[1].rawHeaders)
  })

  it('leave room for a header of that name', async () => {
    expect((await curly(await reply('rawHeaders: x'))).headers[0].RawHeaders).toBe('x')
  })

  it.each(['curly', 'a streamed curly', 'Curl'])('of %s keep bytes that are not UTF-8', async (face) => {
    const [headers] = await FACES[face](await reply('a: caf\xe9\r\nb: caf\xc3\xa9'))
    expect([headers.a, headers.b, headers.rawHeaders?.[0][1]]).toEqual(['café', 'café', 'café'])
  })
})

describe('a result', () => {
  it('is compared, cloned and serialised without url and rawHeaders', async () => {
    const result = await curly(await reply('Content-Type: text/plain', 'a'))
    expect([result.url, result.headers[0].rawHeaders]).not.toContain(undefined)
    const head = { result: { version: 'HTTP/1.1', code: 200, reason: 'OK' }, 'Content-Type': 'text/plain' }
    const plain = { statusCode: 200, data: 'a', headers: [head] }
    assert.deepStrictEqual(result, plain)
    expect(result).toStrictEqual(plain)
    expect(structuredClone(result)).toEqual(plain)
    expect(JSON.stringify(result)).toBe(JSON.stringify(plain))
  })

  it('keeps a url that a program gives it', async () => {
    const result = await curly(await reply('A: 1'))
    result.url = 'mine'
    expect({ ...result }.url).toBe('mine')
  })

  it.each([{}, { curlyStreamResponse: true }, { curlyResponseBodyParser: async () => 1 }])(
    'has the final URL with %o',
    async (options) => {
      const server = await httpServer((req, res) => {
        if (req.url === '/a') res.writeHead(302, { Location: '/b?c' })
        res.end(req.url === '/b?c' ? 'body' : '')
      })
      const urlOf = async (path, followLocation) =>
        (await curly(server.url + path, { ...options, followLocation })).url
      expect(await urlOf('/a', true)).toBe(`${server.url}/b?c`)
      expect(await urlOf('/a', false)).toBe(`${server.url}/a`)
      expect(await urlOf('', false)).toBe(`${server.url}/`)
    },
  )

  it('has the URL that HSTS made', async () => {
    const server = await httpsServer()
    const hstsStore = new HstsStore([{ host: 'localhost' }])
    const { url } = await curly(`http://localhost:${server.port}/a`, { ...server.options, hstsStore })
    expect(url).toBe(`https://localhost:${server.port}/a`)
  })

  it("has libcurl's EFFECTIVE_URL, however the URL is written", async () => {
    const server = await httpServer()
    const of = fc.constantFrom
    const pieces = of(...'a B 0 / / . .. ? # & = + , ~ _ - %2e %c3%A9 ; @'.split(' '))
    const urls = fc.tuple(
      of('http://', 'http://', 'http://', 'HTTP://', '', 'http://u:p@'),
      of('a.test', 'a.test.', 'A.test', '127.0.0.1', '127.0.0.01', '127.1', '0x7f.0.0.1', '[0::1]'),
      of('', ':80', ':080', ':81'),
      fc.array(pieces, { maxLength: 4 }).map((path) => (path.length > 0 ? `/${path.slice(1).join('')}` : '')),
    )
    const curl = newCurl({ CONNECT_TO: [`::127.0.0.1:${server.port}`], PROXY: '' })
    const property = fc.asyncProperty(urls, of(null, null, null, 82), async (parts, port) => {
      const url = parts.join('')
      await perform(curl.setOpt('URL', url).setOpt('PORT', port))
      const result = await curly(url, { connectTo: [`::127.0.0.1:${server.port}`], proxy: '', port })
      expect(result.url).toBe(curl.getInfo('EFFECTIVE_URL'))
    })
    await fc.assert(property, { numRuns: 400, seed: 1 })
  })
})

describe("a parser's error", () => {
  const thrownBy = async (curlyResponseBodyParser, status = 502) =>
    failure(
      curly(await reply('Content-Type: application/json', '<html>', status), { curlyResponseBodyParser }),
    )
  const throwing = (value: unknown) => () => {
    throw value
  }

  it('has the status', async () => {
    expect(await thrownBy(undefined)).toMatchObject({ statusCode: 502, cause: expect.any(SyntaxError) })
    const error = new Error('mine')
    expect(await thrownBy(throwing(error))).toBe(error)
    expect(error).toHaveProperty('statusCode', 502)
    expect(await thrownBy(() => Promise.reject(error), 404)).toBe(error)
    expect(error).toHaveProperty('statusCode', 404)
  })

  it('keeps a status of its own', async () => {
    expect(await thrownBy(throwing({ statusCode: 422 }))).toEqual({ statusCode: 422 })
  })

  it.each([['text'], [undefined], [Object.freeze(new Error('frozen'))]])('may be %o', async (value) => {
    expect(await thrownBy(throwing(value))).toBe(value)
    expect(await thrownBy(() => Promise.reject(value))).toBe(value)
  })
})
