// The sources of an upload, read into JS and not by libcurl.
import { closeSync, constants, fstatSync, openSync, read, readSync } from 'node:fs'
import { promisify } from 'node:util'
import { ownError, sizeMismatch, wrongType } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { bytesOf, NO_BYTES } from '../support/bytes'
import type { CallbackSource } from './callback-source'
import type { ChunkReader } from './chunk-reader'
import type { FileRange } from './file'
import { changedFileError, hasChanged } from './file-version'
import type { StreamSource } from './stream-source'

/** Bytes that are the caller's to keep, and may be none; `null` at the end. */
export type Chunk = Uint8Array | null

export interface ContentReader {
  read(): Chunk | Promise<Chunk>
  /** May be called while a read is waiting. */
  close?(): void
}

/** Each read is a trip to the thread pool, and below this size those are much of the cost. */
const FILE_CHUNK_SIZE = 2 * 1024 * 1024
const CHUNK_SIZE = 64 * 1024

const readAsync = promisify(read)

const readError = (message: string): Error => ownError(message, CurlCode.CURLE_READ_ERROR)

export function readData(data: string | Uint8Array): ContentReader {
  let rest = typeof data === 'string' ? Buffer.from(data) : data
  return {
    read() {
      const chunk = Buffer.from(rest.subarray(0, CHUNK_SIZE))
      rest = rest.subarray(CHUNK_SIZE)
      return chunk.length > 0 ? chunk : null
    },
  }
}

export function readRange(range: FileRange, label: string, isBlocking: boolean): ContentReader {
  const { file, start, size, version, mayGrow, isOpen } = range
  const descriptor =
    typeof file === 'number' ? file : openSync(file, constants.O_RDONLY | constants.O_NONBLOCK)
  let given = 0
  let reading: Promise<unknown> | undefined

  const changedSize = (found: number): Error =>
    readError(
      `The file of ${label} had ${size} bytes at first, but ${found} when it was read. ` +
        'Send a file that changes as a stream with no size',
    )
  const confirmUnchanged = (): void => {
    const now = fstatSync(descriptor)
    if (!mayGrow && now.size - start > size) throw changedSize(now.size - start)
    if (version && hasChanged(version, now, mayGrow)) throw changedFileError(label)
  }
  const take = (room: Buffer, count: number): Chunk => {
    if (isOpen?.() === false) throw readError(`The file of ${label} was closed. Close it after it is read`)
    if (count === 0 && size >= 0) throw changedSize(given)
    given += count
    if (given === size) confirmUnchanged()
    if (count === 0) return null
    return count === room.length ? room : Buffer.from(room.subarray(0, count))
  }
  return {
    read() {
      if (given === size) return null
      const room = Buffer.allocUnsafeSlow(size < 0 ? CHUNK_SIZE : Math.min(size - given, FILE_CHUNK_SIZE))
      const position = size < 0 ? null : start + given
      if (isBlocking) return take(room, readSync(descriptor, room, 0, room.length, position))
      const result = readAsync(descriptor, room, 0, room.length, position)
      reading = result
      return result.then(({ bytesRead }) => take(room, bytesRead))
    },
    close() {
      if (descriptor === file) return
      const close = (): void => closeSync(descriptor)
      if (reading) reading.then(close, close)
      else close()
    },
  }
}

export function readStream(source: StreamSource, label: string): ContentReader {
  const { size } = source
  let chunks: ChunkReader | undefined
  let state: 'open' | 'ended' | 'closed' = 'open'
  let given = 0
  /** The first half of a surrogate pair that ended a string chunk. */
  let halfPair = ''

  const copyOf = (chunk: unknown): Buffer => {
    if (typeof chunk === 'string') {
      const text = halfPair + chunk
      halfPair = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : ''
      return Buffer.from(text.slice(0, text.length - halfPair.length))
    }
    const bytes = bytesOf(chunk)
    if (!bytes) throw wrongType(`Each chunk of ${label}`, 'a string or bytes', chunk)
    const copy = Buffer.concat([Buffer.from(halfPair), bytes])
    halfPair = ''
    return copy
  }
  return {
    async read() {
      if (state !== 'open') return null
      if (!chunks) {
        chunks = await source.open(label)
        if (state !== 'open') chunks.close(true)
        return NO_BYTES
      }
      const { done, value } = await chunks.next(true)
      const bytes = copyOf(done ? NO_BYTES : value)
      given += bytes.length
      if (size >= 0 && (done ? given !== size : given > size)) throw sizeMismatch(label, size, given)
      if (done && state === 'open') state = 'ended'
      return bytes
    },
    close() {
      chunks?.close(state !== 'ended')
      state = 'closed'
    },
  }
}

/** The caller has claimed the source. */
export function readCallbacks(source: CallbackSource, label: string): ContentReader {
  source.prepare()
  return {
    read() {
      const result = source.read(CHUNK_SIZE)
      if (typeof result !== 'number') return result.length > 0 ? Buffer.from(result) : null
      if (result === CurlReadFunc.Pause)
        throw readError(`The read callback of ${label} paused, but no transfer can resume it. Give a stream`)
      throw ownError(`The read callback of ${label} aborted`, CurlCode.CURLE_ABORTED_BY_CALLBACK)
    },
  }
}
