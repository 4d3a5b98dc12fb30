import type { Call } from '../request/dispatch'
import { setImmediate } from '../support/timers'

/** With this much unread, the transfer keeps what comes next, and pauses when its own buffer is full. */
const HIGH_WATER_MARK = 64 * 1024

/** The chunks of a body that is still arriving. It knows its reader only while that waits for one. */
export class Download implements AsyncIterableIterator<Uint8Array> {
  /** Hears of a failure that no unread chunk stands before. */
  onFailure: ((error: unknown) => void) | undefined
  readonly #chunks: Uint8Array[] = []
  #unread = 0
  #isFull = false
  #outcome: 'ended' | { error: unknown } | undefined
  #wake: (() => void) | undefined

  /**
   * libcurl goes on until an upload has ended, and a stream may stay open until the response has. So with such an
   * upload, `remaining` is the length of the body, at which the exchange is over.
   */
  constructor(
    private readonly call: Call,
    private remaining = Infinity,
  ) {
    this.#endIfWhole()
  }

  add(chunk: Uint8Array): void {
    this.#chunks.push(chunk)
    this.#unread += chunk.length
    if (!this.#wake && this.#unread >= HIGH_WATER_MARK) this.#setFull(true)
    this.#wakeReader()
    this.remaining -= chunk.length
    this.#endIfWhole()
  }

  end(): void {
    this.#outcome ??= 'ended'
    this.#wakeReader()
  }

  fail(error: unknown): void {
    if (this.#outcome) return
    this.#outcome = { error }
    this.#wakeReader()
    // The reader first gets the chunks that came with the failure.
    setImmediate(() => this.#chunks.length === 0 && this.onFailure?.(error))
  }

  /** Drops the transfer and all that is unread. The reader knows why, and sees no more than an end. */
  cancel(): void {
    this.#chunks.length = 0
    if (this.#outcome) return
    this.end()
    this.call.cancel('its response was dropped')
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    for (;;) {
      const value = this.#chunks.shift()
      if (value) {
        this.#unread -= value.length
        if (this.#unread < HIGH_WATER_MARK) this.#setFull(false)
        return { done: false, value }
      }
      if (this.#outcome === 'ended') return { done: true, value: undefined }
      if (this.#outcome) throw this.#outcome.error
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
    }
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  #endIfWhole(): void {
    if (this.remaining !== 0) return
    this.end()
    // By then, a transfer that has sent everything has ended and kept its connection.
    setImmediate(() => this.call.cancel('its response has ended'))
  }

  #setFull(isFull: boolean): void {
    if (isFull !== this.#isFull) this.call.setReaderFull(isFull)
    this.#isFull = isFull
  }

  #wakeReader(): void {
    this.#wake?.()
    this.#wake = undefined
  }
}
