// libcurl decodes for `curly` and `Curl`. Only a bundled one notices that compressed data stops early.
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { Curl, CurlCode, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, failure, hasFeature, noise, PROTOCOLS, tcpServer } from '../support'

const text = Buffer.from(noise(32_768).toString('hex'))
/** One frame with one block that is stored as it is. */
const zstd = (data: Buffer) => Buffer.concat([Buffer.from('28b52ffd0038010008', 'hex'), data])
const brotli = (data: Buffer) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } })
const CODINGS = [
  ['gzip', gzipSync(text)],
  ['deflate', deflateSync(text)],
  ['deflate', deflateRawSync(text)],
  ...(hasFeature('brotli') ? [['br', brotli(text)]] : []),
  ...(hasFeature('zstd') ? [['zstd', zstd(text)]] : []),
] as [string, Buffer][]
const flushed = gzipSync(text, { finishFlush: constants.Z_SYNC_FLUSH })
const options = { acceptEncoding: '', curlyResponseBodyParser: false } as const
const isCut = {
  code: CurlCode.CURLE_BAD_CONTENT_ENCODING,
  message: expect.stringMatching(/in the middle of its/),
}

describe.skipIf(Curl.getVersionInfo().source !== 'bundled')('compressed data', () => {
  describe.each(PROTOCOLS)('over $name', ({ serve }) => {
    async function get(coding: string, body: Buffer, status = 200) {
      const server = await serve((_, res) => res.writeHead(status, { 'content-encoding': coding }).end(body))
      return (await curly(server.url, { ...server.options, ...options })).data
    }

    it.each(CODINGS)('is an error if it is cut: %s', async (coding, body) => {
      expect(digest(await get(coding, body))).toBe(digest(text))
      for (const end of [5, 10_000, -9])
        expect(await failure(get(coding, body.subarray(0, end)))).toMatchObject(isCut)
    })

    it('passes where nothing is lost', async () => {
      for (const body of [gzipSync(text).subarray(0, -8), gzipSync(text).subarray(0, -3), flushed])
        expect(digest(await get('gzip', body))).toBe(digest(text))
      expect(await get('gzip', Buffer.alloc(0))).toHaveLength(0)
      expect(String(await get('gzip', gzipSync(text).subarray(0, 999), 206))).toContain(
        String(text).slice(0, 99),
      )
    })
  })

  it('must have its end if only the close of the connection ends the body', async () => {
    const reply = Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n'), flushed])
    const { url } = await tcpServer((socket) => socket.once('data', () => socket.end(reply)))
    expect(await failure(curly(url, options))).toMatchObject(isCut)
  })
})
