import type { Job, Reply, Send } from '../job'
import { byteAt, LARGE_BYTES, SMALL_BODY } from '../payloads'

function unexpected({ statusCode, data }: Reply, wanted: string): Error {
  return new Error(`Wanted status 200 and ${wanted}, got ${statusCode} and ${String(data).slice(0, 200)}`)
}

/** Looks at both ends of each chunk: a lost or misplaced chunk shows, and the check costs next to nothing. */
async function checkDownload(reply: Reply): Promise<void> {
  if (reply.statusCode !== 200 || typeof reply.data === 'string') throw unexpected(reply, 'a stream')
  let offset = 0
  for await (const chunk of reply.data) {
    const last = chunk.length - 1
    if (last >= 0 && (chunk[0] !== byteAt(offset) || chunk[last] !== byteAt(offset + last))) {
      throw new Error(`The download has wrong bytes in the chunk at offset ${offset}`)
    }
    offset += chunk.length
  }
  if (offset !== LARGE_BYTES) throw new Error(`The download has ${offset} bytes, not ${LARGE_BYTES}`)
}

/** Clients frame a form differently, so the right byte count is that of an upload which was found whole. */
async function inspectedLength(job: Job, send: Send): Promise<string> {
  const reply = await send(job.inspectorUrl)
  if (reply.statusCode !== 200) throw unexpected(reply, 'a byte count')
  return String(reply.data)
}

/** Returns a function that makes one request and rejects unless the reply is right. */
export async function checkedRequest(job: Job, send: Send): Promise<() => Promise<void>> {
  if (job.kind === 'download') return async () => checkDownload(await send(job.url))
  const wanted = job.kind === 'get' ? SMALL_BODY : await inspectedLength(job, send)
  return async () => {
    const reply = await send(job.url)
    if (reply.statusCode !== 200 || reply.data !== wanted) throw unexpected(reply, wanted)
  }
}
