import { Readable } from 'node:stream'
import { CurlHttpVersion, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, hasFeature, httpServer, noise } from '../support'
import { http3Server } from './servers/caddy'

async function echoOverHttp3() {
  const upstream = await httpServer((req, res, { body }) => res.end(req.method === 'GET' ? req.url : body))
  const { url, caFile } = await http3Server(upstream.port)
  return curly.create({ curlyBaseUrl: url, caInfo: caFile, httpVersion: CurlHttpVersion.V3Only })
}

describe.skipIf(!hasFeature('HTTP3'))('HTTP/3', () => {
  it('answers many requests at once', async () => {
    const client = await echoOverHttp3()
    const paths = Array.from({ length: 20 }, (_, index) => `/${index}`)
    const replies = await Promise.all(paths.map((path) => client(path)))
    expect(replies.map(({ data }) => String(data))).toEqual(paths)
    expect(replies[0].headers[0].result).toEqual({ version: 'HTTP/3', code: 200, reason: '' })
  })

  it('streams both ways', async () => {
    const client = await echoOverHttp3()
    const content = noise(3_000_000)
    const options = { upload: true, curlyStreamUpload: Readable.from([content]), curlyStreamResponse: true }
    // With a size, because Caddy 2.6 forwards an HTTP/3 body of unknown size as empty.
    const { data } = await client.put('/', { ...options, inFileSizeLarge: content.length })
    expect(digest(Buffer.concat(await data.toArray()))).toBe(digest(content))
  })
})
