import { join } from 'node:path'
import { type CurlyOptions, curly, type TransferProgress } from 'curlwire'
import { expect, it } from 'vitest'
import { httpServer, noise, tempDir } from '../support'

const CONTENT = noise(3000)

it.each<[string, () => CurlyOptions]>([
  ['in memory', () => ({})],
  ['to a file', () => ({ curlyOutputFile: join(tempDir(), 'a') })],
])('a download %s that is refused, cut and resumed counts as one', async (_, options) => {
  let onProgress = () => {}
  const server = await httpServer((req, res) => {
    if (server.requests.length === 1) return res.writeHead(503).end('busy')
    const start = Number(/\d+/.exec(req.headers.range ?? '0'))
    res.writeHead(start ? 206 : 200, {
      etag: '"a"',
      'content-length': 3000 - start,
      ...(start && { 'content-range': `bytes ${start}-2999/3000` }),
    })
    onProgress = () => start < 2000 && req.socket.end()
    res[start < 2000 ? 'write' : 'end'](CONTENT.subarray(start, start + 1000))
  })
  const calls: TransferProgress[] = []
  await curly(server.url, {
    ...options(),
    retry: { limit: 3, minDelayMs: 10 },
    onDownloadProgress(progress) {
      calls.push(progress)
      onProgress()
    },
  })
  expect(calls).toEqual([1000, 2000, 3000].map((loaded) => ({ loaded, total: 3000 })))
})
