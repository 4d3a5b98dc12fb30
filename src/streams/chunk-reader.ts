import { finished, type Readable } from 'node:stream'
import { binding } from '../binding/addon'
import { changedFileError } from './file-version'
import { isPlainFileStream, noteFileOf, wasRewritten } from './plain-file-stream'

/** The chunks of an open source, whatever kind it is. */
export interface ChunkReader {
  /** The chunk before may not be used after this call. With `mayBeLarge`, a file is read in larger chunks. */
  next(mayBeLarge?: boolean): Promise<IteratorResult<unknown>>
  /** Lets go of the source, even while `next` is waiting. `cancel` also tells it that nobody will read on. */
  close(cancel: boolean): void
}

/** Each read of a file stream is a trip to the thread pool, and at Node's 64 KiB those are most of the cost. */
const FILE_READ_SIZE = 512 * 1024
const DEFAULT_FILE_READ_SIZE = 64 * 1024

const DONE: IteratorResult<unknown> = { done: true, value: undefined }

export function ignore(): void {}

export function isReadable(value: unknown): value is Readable {
  const stream = value as Partial<Readable> | null | undefined
  return (
    typeof stream?.read === 'function' &&
    typeof stream.on === 'function' &&
    typeof stream.destroy === 'function'
  )
}

export function isWebStream(value: unknown): value is ReadableStream {
  return typeof (value as Partial<ReadableStream> | null | undefined)?.getReader === 'function'
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return (
    typeof (value as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator] ===
    'function'
  )
}

export function readerOf(
  source: Readable | ReadableStream | AsyncIterable<unknown>,
  label: string,
): ChunkReader {
  if (isReadable(source)) return readNodeStream(source, label)
  return isWebStream(source) ? readWebStream(source) : readIterator(source[Symbol.asyncIterator]())
}

/** Node's own iterator cannot be closed while it waits, and would take one more chunk from the stream. */
function readNodeStream(stream: Readable, label: string): ChunkReader {
  let wake = ignore
  let outcome: { error?: Error | null } | undefined
  const onReadable = (): void => wake()
  stream.on('readable', onReadable)
  const stopWatching = finished(stream, { writable: false }, (error) => {
    outcome ??= { error }
    wake()
  })
  const isFileStream = isPlainFileStream(stream)
  // One that has read all of its file already cannot be touched by a change.
  if (isFileStream && !stream._readableState.ended) {
    noteFileOf(stream)
    stream.prependOnceListener('end', () => {
      if (wasRewritten(stream)) outcome = { error: changedFileError(label) }
    })
  }
  // Asking once for more than the high-water mark raises the mark.
  let size =
    isFileStream && stream.readableHighWaterMark === DEFAULT_FILE_READ_SIZE ? FILE_READ_SIZE : undefined
  // What is buffered already may have been put there with unshift().
  let foreignBytes = stream.readableLength
  let spent: ArrayBufferLike | undefined
  return {
    async next(mayBeLarge) {
      if (!mayBeLarge) size = undefined
      // Left to the collector, a file's chunks pile up by the tens of megabytes.
      if (spent) binding.freeBuffer(spent)
      spent = undefined
      for (;;) {
        const isPrivate = isFileStream && foreignBytes <= 0 && stream.listenerCount('data') === 0
        const value: unknown = stream.destroyed ? null : ((size && stream.read(size)) ?? stream.read())
        size = undefined
        if (Buffer.isBuffer(value)) {
          if (isPrivate && isWholeRead(stream, value)) spent = value.buffer
          foreignBytes -= value.length
        }
        if (value !== null) return { done: false, value }
        if (outcome?.error) throw outcome.error
        if (outcome) return DONE
        await new Promise<void>((resolve) => {
          wake = resolve
        })
      }
    },
    close(cancel) {
      stopWatching()
      if (cancel) destroy(stream)
      stream.off('readable', onReadable)
    },
  }
}

/** As `stream.pipeline` does, this spares the socket of a request that a server received, so that it can be answered. */
function destroy(stream: Readable): void {
  const message = stream as { httpVersionMajor?: unknown; method?: unknown; socket?: unknown }
  // Only a request has a method, and that of HTTP/2 leaves its socket alone anyway.
  if (message.httpVersionMajor === 1 && typeof message.method === 'string') message.socket = null
  stream.on('error', ignore).destroy()
}

/** A file stream reads each full chunk into memory of its own. */
function isWholeRead(fileStream: Readable, chunk: Buffer): boolean {
  return chunk.length === fileStream.readableHighWaterMark && chunk.length === chunk.buffer.byteLength
}

function readWebStream(stream: ReadableStream): ChunkReader {
  const reader = stream.getReader()
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    close(cancel) {
      if (cancel) reader.cancel().catch(ignore)
      reader.releaseLock()
    },
  }
}

function readIterator(iterator: AsyncIterator<unknown>): ChunkReader {
  const finish = async (): Promise<unknown> => iterator.return?.()
  return {
    next: () => iterator.next(),
    close(cancel) {
      if (cancel) finish().catch(ignore)
    },
  }
}
