import { badRequest, cannotReplay, ownError, sizeMismatch, wrongType } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { bytesOf, NO_BYTES } from '../support/bytes'

/** Content that a part reads by calling you. */
export interface MimeDataCallbacks {
  /** Gives the next bytes, about `size` of them, or `null` at the end. `CurlReadFunc.Pause` waits for `pause()` to resume. */
  read: (size: number) => Buffer | Uint8Array | string | null | CurlReadFunc
  /** Goes back to the start when the request must be sent again, and says whether it could. */
  seek?: (offset: number, origin: number) => boolean
  /** Runs once, when the content cannot be sent any more. */
  free?: () => void
}

/** What libcurl reads synchronously: up to `room` bytes (none at the end) or a `CurlReadFunc`, and a seek code. */
export interface SyncSource {
  /** Runs the user's code that must run before a transfer starts. */
  prepare(): void
  read(room: number): Uint8Array | number
  seek(offset: number, origin: number): number
}

export const Seek = { Ok: 0, Fail: 1, Cannot: 2, FromStart: 0 } as const

/** Enough that the error for a size that was a little short has the true count. */
export const PROBE_SIZE = 16 * 1024

/** A part's callbacks, with what is known of their position. It lasts across transfers. */
export class CallbackSource implements SyncSource {
  #label = ''
  #given = 0
  #surplus: Uint8Array = NO_BYTES
  #ended = false
  #claimed = false
  #isDueToFree = false
  #freed = false

  constructor(
    readonly size: number,
    private readonly callbacks: MimeDataCallbacks,
  ) {}

  get wasRead(): boolean {
    return this.#given > 0
  }

  get isReplayable(): boolean {
    return Boolean(this.callbacks.seek)
  }

  /** Takes the source, at its start, for one transfer. Returns the function that gives it back. */
  claim(label: string): () => void {
    if (this.#claimed) {
      throw badRequest(
        `The callbacks of ${label} are in use by another transfer. Wait for it, or make another form`,
      )
    }
    this.#label = label
    if (this.wasRead && (this.#freed || !this.callbacks.seek)) throw cannotReplay(label)
    if (this.#freed)
      throw ownError(`The callbacks of ${label} were freed. Set them again`, CurlCode.CURLE_READ_ERROR)
    this.#claimed = true
    return () => {
      this.#claimed = false
      if (this.#isDueToFree || !this.callbacks.seek) this.free()
    }
  }

  prepare(): void {
    if (this.seek(0, Seek.FromStart) !== Seek.Ok) throw cannotReplay(this.#label)
    // libcurl never reads a part of size 0, so what it has would be dropped unseen.
    if (this.size === 0) this.#confirmEnd()
  }

  /** Frees the callbacks, now or when the transfer that reads them has ended. */
  free(): void {
    this.#isDueToFree = this.#claimed
    if (this.#claimed || this.#freed || !this.callbacks.free) return
    this.#freed = true
    try {
      this.callbacks.free()
    } catch (error) {
      // No transfer is left to fail, and the rest of a teardown must still run.
      process.emitWarning(
        error instanceof Error ? error : new Error('A free callback threw', { cause: error }),
      )
    }
  }

  read(room: number): Uint8Array | number {
    if (this.#surplus.length === 0 && !this.#ended) {
      const result = this.#callRead(room)
      if (typeof result === 'number') return result
      this.#ended = result.length === 0
      if (this.#ended && this.size >= 0) throw sizeMismatch(this.#label, this.size, this.#given)
      // A copy, since the callback may reuse its buffer.
      const mustKeep = result.length > room || this.#given === this.size
      this.#surplus = mustKeep ? Buffer.from(result) : result
      if (this.#given === this.size) this.#confirmEnd()
    }
    const bytes = this.#surplus.subarray(0, room)
    this.#surplus = this.#surplus.subarray(bytes.length)
    return bytes
  }

  seek(offset: number, origin: number): number {
    if (this.wasRead) {
      const moved: unknown = this.callbacks.seek ? this.callbacks.seek(offset, origin) : false
      if (typeof moved !== 'boolean')
        throw wrongType(`The result of the seek callback of ${this.#label}`, 'a boolean', moved)
      if (!moved) return Seek.Cannot
    }
    this.#given = 0
    this.#surplus = NO_BYTES
    this.#ended = false
    return Seek.Ok
  }

  /** libcurl stops asking at the declared size, so ask once more before the last bytes go out. */
  #confirmEnd(): void {
    this.#callRead(PROBE_SIZE)
    this.#ended = true
  }

  #callRead(room: number): Uint8Array | number {
    const result: unknown = this.callbacks.read(room)
    if (result === CurlReadFunc.Pause || result === CurlReadFunc.Abort) return result
    const bytes = result === null ? NO_BYTES : bytesOf(result)
    if (!bytes) {
      throw wrongType(
        `The result of the read callback of ${this.#label}`,
        'bytes, a string, null or a CurlReadFunc',
        result,
      )
    }
    this.#given += bytes.length
    if (this.size >= 0 && this.#given > this.size) throw sizeMismatch(this.#label, this.size, this.#given)
    return bytes
  }
}
