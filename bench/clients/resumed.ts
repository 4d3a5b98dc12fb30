import { createHash } from 'node:crypto'
import { createReadStream, unlinkSync } from 'node:fs'
import type { Job } from '../job'
import { savedPath } from './load'

interface Library {
  curly<Data>(url: string, options?: object): Promise<{ data: Data; headers: { etag?: string }[] }>
}

/** Downloads the file of harness/cutting-server.ts, checks its hash, and gives the bytes sent for each of its own. */
export async function downloadThroughCuts(job: Job): Promise<number> {
  const { curly }: Library = require(job.modulePath)
  const path = savedPath(job)
  const { data, headers } = await curly<{ size: number }>(job.url, {
    curlyOutputFile: path,
    retry: job.retry,
  })
  const hash = createHash('sha256')
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk)
  unlinkSync(path)
  if (`"${hash.digest('hex')}"` !== headers[0]?.etag) throw new Error('The download has the wrong hash')
  return Number((await curly<Buffer>(new URL('/sent', job.url).href)).data) / data.size
}
