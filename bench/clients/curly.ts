// curlwire and node-libcurl run this same code.
import { createReadStream } from 'node:fs'
import type { Job, Reply, Send } from '../job'
import { FILE_NAME, FILE_TYPE, FORM_FIELDS, FORM_FILE_BYTES, fileContent, LARGE_BYTES } from '../payloads'
import { savedPath, slowStream } from './load'

interface Library {
  curly: Record<'get' | 'post', (url: string, options?: object) => Promise<Reply>>
  CurlIpResolve: { V4: number }
  HstsStore: new (entries: Iterable<{ host: string; includeSubDomains: boolean }>) => object
}

function hstsOptions({ HstsStore, CurlIpResolve }: Library, { hstsEntries, hstsListsHost }: Job): object {
  // The servers listen on 127.0.0.1 alone, and `localhost` is also ::1.
  const options = { ipResolve: CurlIpResolve.V4 }
  if (!hstsEntries) return options
  const entries = Array.from({ length: hstsEntries }, (_, index) => ({
    host: hstsListsHost && index === hstsEntries / 2 ? 'localhost' : `site-${index}.example`,
    includeSubDomains: true,
  }))
  return { ...options, hstsStore: new HstsStore(entries) }
}

function partsMaker({ kind, largeFile, bytes = LARGE_BYTES }: Job): () => object[] {
  const file = { name: 'file', fileName: FILE_NAME, mimeType: FILE_TYPE }
  if (kind === 'file') return () => [{ ...file, type: 'file', file: largeFile }]
  if (kind === 'base64') return () => [{ ...file, type: 'file', file: largeFile, encoder: 'base64' }]
  if (kind === 'stream') {
    return () => [{ ...file, type: 'stream', stream: createReadStream(largeFile), size: bytes }]
  }
  if (kind === 'slow') return () => [{ ...file, type: 'stream', stream: slowStream(), size: bytes }]
  const data = fileContent(FORM_FILE_BYTES)
  return () => [
    ...FORM_FIELDS.map(({ name, value }) => ({ type: 'data', name, data: value })),
    { type: 'data', name: 'file', data, fileName: FILE_NAME, mimeType: FILE_TYPE },
  ]
}

export function createSend(job: Job): Send {
  const library: Library = require(job.modulePath)
  const { curly } = library
  if (job.kind === 'download' || job.kind === 'stalled')
    return (url) => curly.get(url, { curlyStreamResponse: true })
  if (job.kind === 'buffered') return (url) => curly.get(url)
  if (job.kind === 'saved') return (url) => curly.get(url, { curlyOutputFile: savedPath(job) })
  if (job.kind !== 'get') {
    const parts = partsMaker(job)
    return (url) => curly.post(url, { curlyMimePost: parts() })
  }
  if (job.retry) return (url) => curly.get(url, { retry: job.retry })
  if (job.hstsEntries === undefined) return (url) => curly.get(url)
  const options = hstsOptions(library, job)
  return (url) => curly.get(url, options)
}
