import type { Readable } from 'node:stream'
import { badArgument, wrongType } from '../errors'
import { checkFile } from '../mime/checks'
import { mediaTypeOf } from '../mime/media-types'
import { inspectFile, openFifo } from '../streams/file'
import { show } from '../support/show'
import type { Body } from './body'

/** A path, a `file:` URL, or a piece of a file. As in `fs`, `end` is the last byte to send. */
export type FileSource =
  string | URL | { path: string | URL; start?: number | undefined; end?: number | undefined }

const KEYS = ['path', 'start', 'end']

/** Measures the file now, and opens it only when it is sent. `what` names the argument in errors. */
export function fileBody(given: unknown, what: string): Body {
  const piece = pieceOf(given, what)
  const start = checkOffset(piece.start ?? 0, `The start of ${what}`)
  const last = piece.end ?? Infinity
  const end = last === Infinity ? last : checkOffset(last, `The end of ${what}`)
  if (end < start)
    throw badArgument(`The end of ${what}, ${end}, is before its start, ${start}. Correct them`)

  const file = checkFile(piece.path)
  const { size: held, isFifo, version } = inspectFile(file)
  if (held < 0) {
    if (start > 0 || end < Infinity)
      throw badArgument(`${file} has no known size, so ${what} cannot be a piece of it. Give a stream`)
    if (isFifo) return { kind: 'stream', source: readOnce(file), size: -1 }
    return { kind: 'file', range: { file, start, size: -1 } }
  }
  if (start > held)
    throw badArgument(`The start of ${what} is ${start}, but ${file} has only ${held} bytes. Correct it`)
  const size = Math.min(end + 1, held) - start
  return { kind: 'file', range: { file, start, size, version, mayGrow: end < held }, type: mediaTypeOf(file) }
}

function pieceOf(given: unknown, what: string): { path: unknown; start?: unknown; end?: unknown } {
  if (isPath(given)) return { path: given }
  // A file stream has a `path` too, but would be left open and unread.
  if (typeof given !== 'object' || given === null || !('path' in given) || Symbol.asyncIterator in given)
    throw wrongType(what, 'a path, a file: URL or { path, start, end }', given)
  const unknown = Object.keys(given).find((key) => !KEYS.includes(key))
  if (unknown) throw badArgument(`${show(unknown)} is not a key of ${what}. Use one of ${KEYS.join(', ')}`)
  if (!isPath(given.path)) throw wrongType(`The path of ${what}`, 'a path or a file: URL', given.path)
  return given
}

function isPath(value: unknown): boolean {
  return typeof value === 'string' ? value !== '' : Object.prototype.toString.call(value) === '[object URL]'
}

function checkOffset(value: unknown, what: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value
  throw wrongType(what, 'a whole number of bytes', value)
}

/** Unlike a generator, it closes the FIFO even while a read is waiting for a writer. */
function readOnce(path: string): AsyncIterable<unknown> {
  let fifo: Readable | undefined
  let chunks: AsyncIterator<unknown> | undefined
  const iterator: AsyncIterator<unknown> = {
    async next() {
      fifo ??= openFifo(path)
      chunks ??= fifo[Symbol.asyncIterator]()
      return chunks.next()
    },
    async return() {
      fifo?.destroy()
      return { done: true, value: undefined }
    },
  }
  return { [Symbol.asyncIterator]: () => iterator }
}
