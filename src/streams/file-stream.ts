import { closeSync, constants, createReadStream, fstatSync, openSync, ReadStream, statSync } from 'node:fs'
import { finished, type Readable } from 'node:stream'
import { binding } from '../binding/addon'
import { sizeMismatch } from '../errors'
import { attempt } from '../support/attempt'
import { isNamedPipe } from '../support/windows'
import { ignore } from './chunk-reader'
import { type FileRange, inspectFile } from './file'
import { type FileVersion, hasChanged } from './file-version'
import { type FileStream, isPlainFileStream, noteFileOf } from './plain-file-stream'
import { isUnread, markAsOpened, type SourceUser, StreamSource, spentError } from './stream-source'

interface OpenFile {
  descriptor: number
  stats: FileVersion
  close(): void
}

const READING_FLAGS: readonly unknown[] = ['r', 'r+', 'rs', 'rs+', 'sr', 'sr+', constants.O_RDONLY]

/** The file streams whose files one transfer may hold open before their turn. Further ones are sent as streams. */
const MOST_EARLY_DESCRIPTORS = 16
const earlyDescriptors = new WeakMap<SourceUser, number>()

function mayHoldDescriptor(user: SourceUser): boolean {
  const count = earlyDescriptors.get(user) ?? 0
  earlyDescriptors.set(user, count + 1)
  return count < MOST_EARLY_DESCRIPTORS || user.isBlocking
}

/** A file that was deleted or replaced can be sent again only through a descriptor. */
function leadsTo(path: string | Buffer | undefined, { stats }: OpenFile): boolean {
  return path !== undefined && attempt(() => statSync(path).ino) === stats.ino
}

export function isUnreadFileStream(value: unknown): value is FileStream {
  return value instanceof ReadStream && isUnread(value)
}

/**
 * An `fs.ReadStream` that was unread when it became a part. Where it is sure to give the bytes of a regular file, the
 * file is read in its place. That is decided when it is first sent, since the program may use it until then.
 */
export class FileStreamSource {
  /** Where in the file the stream begins, or -1. */
  readonly #start: number
  readonly #end: number
  /** The file as it was when first sent. */
  #sent: FileVersion | undefined
  #plain: StreamSource | undefined
  #userCount = 0
  readonly #opened = new WeakMap<SourceUser, FileRange | StreamSource>()

  /** `idleListeners` counts the stream's `data` listeners that have no use for the data. */
  constructor(
    private readonly stream: FileStream,
    private readonly declaredSize: number,
    private readonly idleListeners = 0,
  ) {
    this.#start = startOf(stream)
    this.#end = stream.end
    if (isPlainFileStream(stream)) noteFileOf(stream)
    // Until it is sent, it must neither flow nor fail unheard.
    stream.on('error', ignore).on('readable', ignore)
  }

  /** The size and the version that `open` would give now. */
  measure(label: string): Pick<FileRange, 'size' | 'version'> {
    const file = this.#openFile(label)
    try {
      return (file && this.#rangeOf(file, label)) ?? { size: this.declaredSize }
    } finally {
      file?.close()
    }
  }

  /** A transfer that plans again gets the same answer. */
  open(label: string, user: SourceUser): FileRange | StreamSource {
    if (!this.#opened.has(user)) this.#opened.set(user, this.#open(label, user))
    return this.#opened.get(user) as FileRange | StreamSource
  }

  #open(label: string, user: SourceUser): FileRange | StreamSource {
    const { stream } = this
    const file = this.#openFile(label)
    if (!file) return this.#asPlainStream()
    const isFirst = !this.#sent
    const waitsForTurn = !mayHoldDescriptor(user) && leadsTo(stream.path, file)
    const isWatched = isFirst && (waitsForTurn || this.#isWatched())
    user.onRelease(file.close)
    const range = this.#rangeOf(file, label, () => user.onRelease(() => stream.destroy()))
    if (waitsForTurn) file.close()
    if (!range) return this.#asPlainStream()
    this.#sent = file.stats
    const sharesDescriptor = file.descriptor === stream.fd && this.#userCount > 0
    if (isFirst || sharesDescriptor) this.#lend(label, user, isWatched ? undefined : range.size)
    if (isWatched) return this.#asWatchedStream(range, label)
    markAsOpened(stream)
    if (!waitsForTurn) return range
    return new StreamSource(() => this.#readAgain(range.start, label), { size: range.size })
  }

  /** Whether the program would notice if the bytes did not pass through the stream. */
  #isWatched(): boolean {
    const { stream } = this
    const movesPosition = stream.path === undefined && stream.start === undefined && !stream.autoClose
    return movesPosition || stream.listenerCount('data') > this.idleListeners
  }

  #openFile(label: string): OpenFile | undefined {
    const { stream } = this
    // Once its last user is done, a stream that closes itself is about to.
    const keepsDescriptor = !stream.destroyed && (this.#userCount > 0 || !stream.autoClose)
    if (this.#sent) return this.#reopen(label, keepsDescriptor ? stream.fd : null)
    if (this.#plain || !this.#givesBytesOfFile()) return undefined
    if (stream.fd !== null) return openRegular(stream.fd)
    return READING_FLAGS.includes(stream.flags) ? openRegular(stream.path) : undefined
  }

  /** Whether it is plain, nobody else reads it, nothing was taken or put back, and its range has not been moved. */
  #givesBytesOfFile(): boolean {
    const { stream } = this
    return (
      this.#start >= 0 &&
      isPlainFileStream(stream) &&
      isUnread(stream) &&
      !stream.destroyed &&
      stream.readableEncoding === null &&
      stream.readableLength === stream.bytesRead &&
      stream.listenerCount('readable') === 1 &&
      stream.end === this.#end &&
      readsNextAt(stream, this.#start + stream.bytesRead)
    )
  }

  /** The path may lead to another file by now. */
  #reopen(label: string, descriptor: number | null): OpenFile {
    for (const place of [this.stream.path, descriptor]) {
      const file = place === null || place === undefined ? undefined : openRegular(place)
      if (file && !hasChanged(this.#sent as FileVersion, file.stats)) return file
      file?.close()
    }
    throw spentError(label)
  }

  #rangeOf({ descriptor, stats }: OpenFile, label: string, onMismatch = ignore): FileRange | undefined {
    const { stream, declaredSize } = this
    const held = inspectFile(descriptor).size
    if (held < 0) return undefined
    const start = this.#start
    // With no `start`, Node counts `end` from wherever the stream began.
    const limit = this.#end + 1 - (stream.start ?? 0)
    const size = Math.max(Math.min(limit, held - start), 0)
    if (declaredSize >= 0 && declaredSize !== size) {
      onMismatch()
      throw sizeMismatch(label, declaredSize, size)
    }
    const isOpen = descriptor === stream.fd ? () => !stream.destroyed : undefined
    return { file: descriptor, start, size, version: stats, mayGrow: size === limit, isOpen }
  }

  #asPlainStream(): StreamSource {
    if (!this.#plain) {
      this.#plain = new StreamSource(this.stream, { size: this.declaredSize })
      this.stream.off('readable', ignore)
    }
    return this.#plain
  }

  /** The stream is read the first time, and its file after that. */
  #asWatchedStream({ start, size }: FileRange, label: string): StreamSource {
    const { stream } = this
    const open = (): Readable => (isUnread(stream) ? stream : this.#readAgain(start, label))
    const source = stream.path === undefined ? StreamSource.once(() => stream) : new StreamSource(open)
    source.size = stream._readableState.ended ? stream.readableLength : size
    return source
  }

  #readAgain(start: number, label: string): Readable {
    const fd = this.#reopen(label, null).descriptor
    return createReadStream(this.stream.path, { fd, start, end: this.#end })
  }

  /** When the last user is done, the stream ends as if `skipped` bytes had been read from it, or is destroyed. */
  #lend(label: string, user: SourceUser, skipped: number | undefined): void {
    const { stream } = this
    const stopWatching = finished(
      stream,
      (error) => error && skipped !== undefined && user.fail(label, error),
    )
    this.#userCount++
    user.onRelease((wasSent) => {
      stopWatching()
      if (--this.#userCount > 0 || stream.readableEnded) return
      if (!wasSent || skipped === undefined) return void stream.destroy()
      // A listener that came late still gets every byte.
      if (!this.#isWatched()) this.#skipToEnd(skipped)
      stream.off('readable', ignore).on('data', ignore)
      process.nextTick(() => stream.resume())
    })
  }

  /** Unlike `push(null)`, this lets a read that is under way finish. */
  #skipToEnd(bytesRead: number): void {
    const { stream } = this
    stream.end = -1
    stream.prependOnceListener('end', () => Object.assign(stream, { end: this.#end, bytesRead }))
  }
}

function startOf(stream: FileStream): number {
  if (stream.start !== undefined) return stream.start
  if (stream.path !== undefined) return 0
  const hasMoved = stream.bytesRead > 0 || stream._readableState.reading
  return hasMoved || stream.fd === null ? -1 : binding.positionOf(stream.fd)
}

/** With no `start` it reads at its descriptor's position, which tells nothing while a read is under way. */
function readsNextAt({ pos, fd, _readableState }: FileStream, position: number): boolean {
  if (pos !== undefined) return pos === position
  return fd === null || _readableState.reading || binding.positionOf(fd) === position
}

/** Nothing for what is not a regular file or cannot be opened. The stream then reports its own error. */
function openRegular(place: number | string | Buffer): OpenFile | undefined {
  try {
    const isBorrowed = typeof place === 'number'
    // Merely opening a FIFO would release a writer that waits for the stream.
    if (isNamedPipe(place) || !(isBorrowed ? fstatSync(place) : statSync(place)).isFile()) return undefined
    const descriptor = isBorrowed ? place : openSync(place, constants.O_RDONLY | constants.O_NONBLOCK)
    let mustClose = !isBorrowed
    const close = (): void => {
      if (mustClose) closeSync(descriptor)
      mustClose = false
    }
    return { descriptor, stats: fstatSync(descriptor), close }
  } catch {
    return undefined
  }
}
