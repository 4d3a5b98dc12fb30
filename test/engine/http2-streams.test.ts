import { createServer } from 'node:http2'
import { CurlFeature, CurlHttpVersion, curly } from 'curlwire'
import { expect, it } from 'vitest'
import { digest, http2Server, listen, newCurl, noise, perform } from '../support'

it('delivers the end of a body that libcurl has read from the socket already', async () => {
  // Late, so that no timer left from connecting wakes the transfer.
  const { port } = await listen(
    createServer().on('stream', (stream, headers) => {
      stream.on('error', () => {}).respond()
      setTimeout(() => stream.end(noise(Number(headers[':path']?.slice(1)))), 300)
    }),
  )
  const download = async (size: number) => {
    const curl = newCurl({
      URL: `http://127.0.0.1:${port}/${size}`,
      HTTP_VERSION: CurlHttpVersion.V2PriorKnowledge,
      BUFFERSIZE: 16_384,
      FRESH_CONNECT: true,
      TIMEOUT: 5,
    })
    expect(digest((await perform(curl.enable(CurlFeature.Raw))).data)).toBe(digest(noise(size)))
  }
  await Promise.all([17_000, 30_000, 60_000, 100_000, 300_000].map(download))
})

// Before 8.7, a transfer that ends while its connection is in use keeps its buffer, even through a reset.
it('takes any BUFFERSIZE on a handle that has shared a connection', async () => {
  const content = noise(500_000)
  const server = await http2Server((req, res) => req.url === '/silent' || res.end(content))
  const silent = newCurl({ URL: `${server.url}/silent`, ...server.options })
  silent.on('error', () => {}).perform()
  for (const bufferSize of [1024, null, 200_000, 1024, null]) {
    const { data } = await curly.get(server.url, { caInfo: server.caFile, bufferSize })
    expect(digest(data)).toBe(digest(content))
  }
  expect(server.connections).toHaveLength(1)
})
