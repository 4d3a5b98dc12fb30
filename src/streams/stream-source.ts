import { finished, isReadable as isStillReadable, Readable } from 'node:stream'
import { type CurlEasyError, ownError, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import { isBlob } from './blob'
import { chunksOfBlob } from './blob-chunks'
import { type ChunkReader, ignore, isAsyncIterable, isReadable, isWebStream, readerOf } from './chunk-reader'
import { isPlainFileStream, noteFileOf } from './plain-file-stream'

/** A stream of strings or bytes that can be read once. */
export type UploadStream = Readable | NodeJS.ReadableStream | ReadableStream | AsyncIterable<unknown>

/** A stream, or a function that opens one anew each time the request has to be sent. */
export type UploadSource = UploadStream | (() => UploadStream | Promise<UploadStream>)

const STREAM_KINDS = 'a Readable, a web ReadableStream or an async iterable'

/** Streams that a transfer has read from. Sending one again would leave out its start. */
const opened = new WeakSet<object>()
/** Streams that a transfer leaves as they are if it has not read them, since another may follow. */
const reserved = new WeakSet<object>()

function isStream(value: unknown): value is Readable | ReadableStream | AsyncIterable<unknown> {
  return isReadable(value) || isWebStream(value) || isAsyncIterable(value)
}

export function isUploadSource(value: unknown): value is UploadSource {
  return typeof value === 'function' || isStream(value)
}

export function checkUploadSource(value: unknown): UploadSource {
  if (isUploadSource(value)) return value
  throw wrongType('The source', `a Blob, ${STREAM_KINDS}, or a function that gives a stream`, value)
}

function isSpent(stream: object): boolean {
  if (opened.has(stream)) return true
  if (isReadable(stream)) return stream.readableEnded && stream.readableDidRead
  // Node's checks take web streams too, though their types do not say so.
  const web = stream as Readable
  if (!isWebStream(stream)) return false
  return stream.locked || (Readable.isDisturbed(web) && !isStillReadable(web))
}

export function isUnread(stream: Readable): boolean {
  return !opened.has(stream) && !stream.readableDidRead
}

/** For a stream whose bytes were sent from somewhere else. */
export function markAsOpened(stream: Readable): void {
  opened.add(stream)
}

/** A transfer or an encoding, as its sources see it. */
export interface SourceUser {
  readonly isBlocking: boolean
  /** `release` runs at the end, and hears whether all went well. */
  onRelease(release: (wasSent: boolean) => void): void
  fail(label: string, error: unknown): void
}

export function spentError(label: string): CurlEasyError {
  return ownError(
    `The stream of ${label} has already been read. Give a new one, or a function that opens one`,
    CurlCode.CURLE_READ_ERROR,
  )
}

/** Content that arrives asynchronously, as a part or a handle holds it between transfers. */
export class StreamSource {
  /** -1 if unknown. */
  size: number
  /** Whether the last byte of `size` is sent without waiting to see that the stream ends there. */
  mayStayOpen = false
  /** What it reads, if that is a Blob. */
  readonly blob: Blob | undefined
  readonly unpause: (() => void) | undefined
  /** Hears how many bytes it has given since it was last opened. */
  readonly onRead: ((count: number) => void) | undefined
  readonly #input: UploadSource
  readonly #owned: boolean
  #opensOnce = false
  #claimed = false

  constructor(
    given: unknown,
    {
      size = -1,
      owned = true,
      unpause = undefined as (() => void) | undefined,
      onRead = undefined as StreamSource['onRead'],
    } = {},
  ) {
    const blob = isBlob(given) ? given : undefined
    const input = blob ? () => chunksOfBlob(blob) : checkUploadSource(given)
    this.blob = blob
    this.#input = input
    this.size = blob?.size ?? size
    this.#owned = owned
    this.unpause = unpause
    this.onRead = onRead
    if (isPlainFileStream(input)) noteFileOf(input)
    // Until the transfer reads it, it must neither flow nor fail unheard. An error is kept on the stream.
    if (isReadable(input) && !reserved.has(input)) input.on('error', ignore).on('readable', ignore)
  }

  /** A source that is opened when its turn comes, and cannot be opened twice. */
  static once(open: () => Readable): StreamSource {
    const source = new StreamSource(open)
    source.#opensOnce = true
    return source
  }

  get isReplayable(): boolean {
    return typeof this.#input === 'function' && !this.#opensOnce
  }

  /** Takes the source for one transfer. Returns the function that gives it back. */
  claim(label: string, onError: (error: Error) => void): () => void {
    const input = this.#input
    if (typeof input === 'function') return ignore
    if (this.#claimed || isSpent(input)) throw spentError(label)
    this.#claimed = true
    // It may fail while an earlier part is being sent, or while the server is not reading.
    const stopWatching = isReadable(input)
      ? finished(input, { writable: false }, (error) => error && onError(error))
      : ignore
    return () => {
      stopWatching()
      this.#claimed = false
      if (!reserved.has(input) || opened.has(input)) this.#letGo(input, label)
    }
  }

  /** Whether it is a stream that nothing has been taken from. */
  get isUnopened(): boolean {
    return typeof this.#input !== 'function' && !isSpent(this.#input)
  }

  /** Keeps an unread stream from one transfer to the next. Returns the function that lets it go. */
  reserve(): () => void {
    const input = this.#input
    if (typeof input === 'function' || this.#claimed || reserved.has(input)) return ignore
    reserved.add(input)
    return () => {
      reserved.delete(input)
      if (!this.#claimed) this.#letGo(input, 'the upload')
    }
  }

  #letGo(input: UploadStream, label: string): void {
    if (this.#owned && !opened.has(input) && !isSpent(input)) this.#read(input, label).close(true)
    if (!isReadable(input)) return
    input.off('readable', ignore)
    if (!this.#owned) input.off('error', ignore)
  }

  async open(label: string): Promise<ChunkReader> {
    const input = this.#input
    const made: unknown = typeof input === 'function' ? input() : input
    // A stream is taken at once, before it can flow or fail; only a promise is waited for.
    const stream: unknown = isStream(made) ? made : await made
    if (!isStream(stream)) throw wrongType(`The result of the function of ${label}`, STREAM_KINDS, stream)
    return this.#read(stream, label)
  }

  #read(stream: object, label: string): ChunkReader {
    if (isSpent(stream)) throw spentError(label)
    opened.add(stream)
    const reader = readerOf(stream as AsyncIterable<unknown>, label)
    // What a function opens is ours even when the function is the caller's.
    const owned = this.#owned || this.isReplayable
    return { next: (mayBeLarge) => reader.next(mayBeLarge), close: (cancel) => reader.close(cancel && owned) }
  }
}
