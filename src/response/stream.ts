import { Readable } from 'node:stream'
import { errorFromThrown } from '../errors'

interface Flow {
  setReaderFull(full: boolean): void
}

export type { ResponseStream }

/** `onDestroy` is called when the stream is destroyed before it has been read to its end. */
export function openResponseStream(
  download: Flow,
  highWaterMark: number | undefined,
  onDestroy: (error: Error | null) => void,
): ResponseStream {
  return new ResponseStream(download, highWaterMark, onDestroy)
}

/** A response's body. While nobody reads it, the download is paused. */
class ResponseStream extends Readable {
  readonly #download: Flow
  readonly #onDestroy: (error: Error | null) => void
  /** Whether the user chose the high-water mark, which no chunk may then exceed. */
  readonly #limitsChunks: boolean
  /** What has arrived, but would have exceeded it. `null` is the end. */
  readonly #held: (Buffer | null)[] = []

  constructor(download: Flow, highWaterMark: number | undefined, onDestroy: (error: Error | null) => void) {
    super({ highWaterMark })
    this.#download = download
    this.#onDestroy = onDestroy
    this.#limitsChunks = Boolean(highWaterMark)
    // As with Node's own responses, an error that nobody listens for does not end the process.
    this.on('error', () => {})
  }

  add(chunk: Buffer): void {
    if (chunk.length === 0) return
    // Said first, because the reader may ask for more before `push` returns.
    this.#download.setReaderFull(true)
    if (!this.#limitsChunks) {
      if (this.push(chunk)) this.#download.setReaderFull(false)
    } else if (this.#held.push(chunk) === 1 && this.readableLength < this.readableHighWaterMark) {
      this.#pushHeld()
    }
  }

  /** The body has arrived whole. */
  finish(): void {
    if (this.#held.length > 0) this.#held.push(null)
    else this.push(null)
  }

  /** Any value can be thrown or be a signal's reason, but `destroy` takes a falsy one for no error. */
  fail(reason: unknown): void {
    this.destroy((reason || errorFromThrown('The response failed', reason)) as Error)
  }

  override _read(): void {
    // `read()` is about to take what is buffered, and would join a chunk that was pushed now to that.
    if (this.#held.length > 0) process.nextTick(() => this.#pushHeld())
    else this.#download.setReaderFull(false)
  }

  #pushHeld(): void {
    for (let chunk = this.#held[0]; chunk !== undefined; chunk = this.#held[0]) {
      const size = Math.max(this.readableHighWaterMark - this.readableLength, 1)
      if (chunk && chunk.length > size) this.#held[0] = chunk.subarray(size)
      else this.#held.shift()
      if (this.destroyed || !this.push(chunk?.subarray(0, size) ?? null)) return
    }
    this.#download.setReaderFull(false)
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.readableEnded) this.#onDestroy(error)
    done(error)
  }
}
