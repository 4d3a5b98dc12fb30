import { closeSync, fstatSync, openSync, readSync, unlinkSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import type { Job, Reply, Send } from '../job'
import { byteAt, LARGE_BYTES, SMALL_BODY } from '../payloads'

function unexpected({ statusCode, data }: Reply, wanted: string): Error {
  return new Error(`Wanted status 200 and ${wanted}, got ${statusCode} and ${String(data).slice(0, 200)}`)
}

/** Looks at both ends of each chunk: a lost or misplaced chunk shows, and the check costs next to nothing. */
async function checkDownload(reply: Reply, wanted = LARGE_BYTES): Promise<void> {
  if (reply.statusCode !== 200 || !(Symbol.asyncIterator in Object(reply.data)))
    throw unexpected(reply, 'a stream')
  let offset = 0
  for await (const chunk of reply.data as AsyncIterable<Uint8Array>) {
    const last = chunk.length - 1
    if (last >= 0 && (chunk[0] !== byteAt(offset) || chunk[last] !== byteAt(offset + last))) {
      throw new Error(`The download has wrong bytes in the chunk at offset ${offset}`)
    }
    offset += chunk.length
    if (wanted < LARGE_BYTES && offset >= wanted) return
  }
  if (offset !== LARGE_BYTES) throw new Error(`The download has ${offset} bytes, not ${LARGE_BYTES}`)
}

/** The reader takes nothing for a second, then a first chunk, and gives up. */
async function checkStalled(reply: Reply): Promise<void> {
  await setTimeout(1000)
  await checkDownload(reply, 1)
}

/** Looks at the length, and at one byte in each MiB. */
function checkWhole(reply: Reply, size: number, byteOf: (offset: number) => number | undefined): void {
  let isRight = reply.statusCode === 200 && size === LARGE_BYTES
  for (let offset = LARGE_BYTES - 1; isRight && offset > 0; offset -= 2 ** 20)
    isRight = byteOf(offset) === byteAt(offset)
  if (!isRight)
    throw new Error(`The download has status ${reply.statusCode}, and ${size} bytes or wrong ones`)
}

async function checkBuffered(pending: Promise<Reply>): Promise<void> {
  const reply = await pending
  const body = reply.data as Uint8Array
  checkWhole(reply, body.length, (offset) => body[offset])
}

function checkSaved(reply: Reply): void {
  const { path } = reply.data as { path: string }
  const [file, byte] = [openSync(path, 'r'), Buffer.alloc(1)]
  checkWhole(reply, fstatSync(file).size, (offset) =>
    readSync(file, byte, 0, 1, offset) ? byte[0] : undefined,
  )
  closeSync(file)
  unlinkSync(path)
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
  if (job.kind === 'stalled') return async () => checkStalled(await send(job.url))
  if (job.kind === 'saved') return async () => checkSaved(await send(job.url))
  if (job.kind === 'buffered') {
    return async () => {
      await checkBuffered(send(job.url))
      // The row is about what one body takes, so the last one is collected before the next arrives.
      await setTimeout(0)
      globalThis.gc?.()
      await setTimeout(0)
    }
  }
  const wanted = job.kind === 'get' ? SMALL_BODY : await inspectedLength(job, send)
  return async () => {
    const reply = await send(job.url)
    if (reply.statusCode !== 200 || reply.data !== wanted) throw unexpected(reply, wanted)
  }
}
