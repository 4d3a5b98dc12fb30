import { Readable } from 'node:stream'
import { errorFromThrown } from '../errors'

interface Download {
  setReaderFull(full: boolean): void
}

export type { ResponseStream }

/** `onDestroy` is called when the stream is destroyed before it has been read to its end. */
export function openResponseStream(
  download: Download,
  highWaterMark: number | undefined,
  onDestroy: (error: Error | null) => void,
): ResponseStream {
  return new ResponseStream(download, highWaterMark, onDestroy)
}

/** A response's body. While nobody reads it, the download is paused. */
class ResponseStream extends Readable {
  readonly #download: Download
  readonly #onDestroy: (error: Error | null) => void

  constructor(
    download: Download,
    highWaterMark: number | undefined,
    onDestroy: (error: Error | null) => void,
  ) {
    super({ highWaterMark })
    this.#download = download
    this.#onDestroy = onDestroy
    // As with Node's own responses, an error that nobody listens for does not end the process.
    this.on('error', () => {})
  }

  add(chunk: Buffer): void {
    if (chunk.length === 0) return
    // Said first, because the reader may ask for more before `push` returns.
    this.#download.setReaderFull(true)
    if (this.push(chunk)) this.#download.setReaderFull(false)
  }

  /** Any value can be thrown or be a signal's reason, but `destroy` takes a falsy one for no error. */
  fail(reason: unknown): void {
    this.destroy((reason || errorFromThrown('The response failed', reason)) as Error)
  }

  override _read(): void {
    this.#download.setReaderFull(false)
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.readableEnded) this.#onDestroy(error)
    done(error)
  }
}
