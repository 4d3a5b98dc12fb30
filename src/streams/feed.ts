import type { NativeEasy } from '../binding/addon'
import { type CurlEasyError, errorFromThrown, sizeMismatch, wrongType } from '../errors'
import { viewOf } from '../support/bytes'
import { type ChunkReader, ignore } from './chunk-reader'
import type { StreamSource } from './stream-source'
import type { UploadBudget } from './upload-budget'

export interface FeedHost {
  readonly native: NativeEasy
  /** It is there once the transfer has all its sources, which is before any is read. */
  readonly budget: UploadBudget | undefined
  stop(error: CurlEasyError): void
}

/** One reading of the source, from its start. */
interface Pass {
  reader?: ChunkReader
  given: number
  /** The first half of a surrogate pair that ended a string chunk. */
  halfPair: string
  /** Held back: with it the server would take the content as whole, though the source may yet give more. */
  lastByte?: Uint8Array
}

/** So much may go to libcurl at once between two of its signals. Without a limit, the event loop could starve. */
const DIRECT_BYTES = 64 * 1024

/** Moves one source into its native queue, as fast as libcurl empties it. */
export class Feed {
  readonly index: number
  /** Called when the whole source is in the queue. */
  onComplete: (size: number) => void = ignore
  #pass: Pass | undefined
  #starved = false
  #onRoom = ignore
  #directBytes = 0

  constructor(
    private readonly host: FeedHost,
    readonly source: StreamSource,
    readonly label: string,
  ) {
    this.index = host.native.addQueue(source.isReplayable)
  }

  get hasBegun(): boolean {
    return this.#pass !== undefined
  }

  begin(): void {
    if (this.#pass) return
    const pass: Pass = { given: 0, halfPair: '' }
    this.#pass = pass
    this.#pump(pass).catch((error: unknown) => {
      if (this.#pass === pass) this.fail(error)
    })
  }

  /** libcurl has emptied the queue; `starved` if it is waiting for more. */
  refill(starved: boolean): void {
    this.#starved ||= starved
    this.#directBytes = DIRECT_BYTES
    this.begin()
    this.#onRoom()
  }

  /** Gives up the current pass. A later `refill` begins another. */
  cancel(): void {
    const reader = this.#pass?.reader
    this.#pass = undefined
    this.#starved = false
    this.#onRoom()
    reader?.close(true)
  }

  fail(error: unknown): void {
    this.host.stop(errorFromThrown(`The source of ${this.label} failed`, error))
  }

  async #pump(pass: Pass): Promise<void> {
    const reader = await this.source.open(this.label)
    if (this.#pass !== pass) return reader.close(true)
    pass.reader = reader
    // No variable here holds a chunk: it would stay alive through the wait for the next.
    while (await this.#forward(pass, await reader.next(this.host.budget?.takesLargeChunks))) {}
    if (pass.lastByte) await this.#write(pass, pass.lastByte)
    if (this.#pass !== pass) return
    pass.reader = undefined
    reader.close(false)
    this.host.native.endQueue(this.index)
    this.onComplete(pass.given)
  }

  /** Says whether to read on. */
  async #forward(pass: Pass, { done, value }: IteratorResult<unknown>): Promise<boolean> {
    if (this.#pass !== pass) return false
    const { size } = this.source
    let bytes = done ? Buffer.from(pass.halfPair) : this.#toBytes(pass, value)
    pass.given += bytes.length
    this.source.onRead?.(pass.given)
    if (size >= 0 && (done ? pass.given !== size : pass.given > size))
      throw sizeMismatch(this.label, size, pass.given)
    if (pass.given === size && bytes.length > 0 && !this.source.mayStayOpen) {
      pass.lastByte = Uint8Array.from(bytes.subarray(-1))
      bytes = bytes.subarray(0, -1)
    }
    await this.#write(pass, bytes)
    return !done && this.#pass === pass
  }

  async #write(pass: Pass, bytes: Uint8Array): Promise<void> {
    const { native, budget } = this.host
    const { queueSize, isOneOfMany } = budget as UploadBudget
    for (let rest = bytes; rest.length > 0 && this.#pass === pass; ) {
      const taken = native.push(this.index, rest, queueSize)
      rest = rest.subarray(taken)
      if (this.#starved) {
        this.#starved = false
        this.source.unpause?.()
      }
      // If many uploads all waited for the next round, each would hold a chunk and a queue until then.
      if (isOneOfMany && taken > 0 && this.#directBytes > 0 && this.#pass === pass) {
        this.#directBytes -= taken
        native.sendNow()
        continue
      }
      if (rest.length === 0 || this.#pass !== pass) return
      await new Promise<void>((resolve) => {
        this.#onRoom = resolve
      })
    }
  }

  #toBytes(pass: Pass, chunk: unknown): Uint8Array {
    const { halfPair } = pass
    pass.halfPair = ''
    if (typeof chunk === 'string') {
      const text = halfPair + chunk
      if (/[\ud800-\udbff]/.test(text.slice(-1))) pass.halfPair = text.slice(-1)
      return Buffer.from(text.slice(0, text.length - pass.halfPair.length))
    }
    const bytes = viewOf(chunk)
    if (!bytes) throw wrongType(`Each chunk of ${this.label}`, 'a string or bytes', chunk)
    return halfPair ? Buffer.concat([Buffer.from(halfPair), bytes]) : bytes
  }
}
