import { binding } from '../binding/addon'
import { errorFromThrown, ownError, sizeMismatch, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import type { Body } from '../request/body'
import type { ChunkReader } from '../streams/chunk-reader'
import { StreamSource } from '../streams/stream-source'
import { NO_BYTES, viewOf } from '../support/bytes'
import type { Settings } from './settings'

export const LABEL = 'the upload'

/** Servers that store in S3 want at least 5 MiB, and some want a multiple of 256 KiB. */
const DEFAULT_CHUNK_SIZE = 8 * 2 ** 20
const BLOCK_SIZE = 256 * 2 ** 10

const failed = (error: unknown): Error => errorFromThrown(`The source of ${LABEL} failed`, error)

/** Reads a stream once, and holds each chunk of the upload until the server has all of it. */
export class HeldStream {
  size: number
  readonly #source: StreamSource
  readonly #release: () => void
  readonly #chunkSize: number
  /** Every chunk is copied into the same blocks, so memory does not wait for the collector. */
  readonly #blocks: Buffer[] = []
  /** The offsets in the upload of the chunk that is held. */
  #start = 0
  #end = 0
  #reader: ChunkReader | undefined
  /** What the stream has given beyond `#end`. */
  #ahead: Uint8Array = NO_BYTES
  /** The first half of a surrogate pair that ended a string. */
  #halfPair = ''
  #state: 'reading' | 'ended' | 'closed' = 'reading'

  constructor(stream: unknown, { size, chunkSize }: Settings, onError: (error: unknown) => void) {
    this.size = size ?? -1
    this.#chunkSize = chunkSize ?? DEFAULT_CHUNK_SIZE
    this.#source = new StreamSource(stream)
    this.#release = this.#source.claim(LABEL, (error) => onError(failed(error)))
  }

  async chunkAt(offset: number): Promise<Body> {
    if (offset < this.#start) {
      throw ownError(
        `The server has gone back to byte ${offset}, but the stream is held only from byte ${this.#start}. ` +
          'Resume the upload with a new stream',
        CurlCode.CURLE_SEND_FAIL_REWIND,
      )
    }
    try {
      if (offset >= this.#end) await this.#hold(offset)
    } catch (error) {
      throw failed(error)
    }
    const [from, to] = [Math.min(offset, this.#end) - this.#start, this.#end - this.#start]
    // libcurl would copy a body of bytes whole, and takes that of a stream piece by piece.
    return { kind: 'stream', source: () => this.#pieces(from, to), size: to - from }
  }

  close(): void {
    this.#reader?.close(this.#state !== 'ended')
    this.#state = 'closed'
    this.#release()
    // Left to the collector, they would still be there when the next upload takes its own.
    for (const block of this.#blocks.splice(0)) binding.freeBuffer(block.buffer)
  }

  async *#pieces(from: number, to: number): AsyncIterable<Uint8Array> {
    for (let at = from; at < to; ) {
      const piece = this.#blockFrom(at).subarray(0, to - at)
      at += piece.length
      yield piece
    }
  }

  #blockFrom(position: number): Buffer {
    const index = Math.floor(position / BLOCK_SIZE)
    this.#blocks[index] ??= Buffer.allocUnsafeSlow(Math.min(BLOCK_SIZE, this.#chunkSize - index * BLOCK_SIZE))
    return this.#blocks[index].subarray(position % BLOCK_SIZE)
  }

  /** It reads one piece further, so that the last chunk is known as such before it is sent. */
  async #hold(offset: number): Promise<void> {
    while ((await this.#hasMore()) && this.#end < offset) this.#take(offset - this.#end)
    this.#start = this.#end
    while ((await this.#hasMore()) && this.#end - this.#start < this.#chunkSize) {
      const room = this.#blockFrom(this.#end - this.#start)
      room.set(this.#take(room.length))
    }
  }

  #take(most: number): Uint8Array {
    const taken = this.#ahead.subarray(0, most)
    this.#ahead = this.#ahead.subarray(taken.length)
    this.#end += taken.length
    return taken
  }

  async #hasMore(): Promise<boolean> {
    if (!this.#reader) {
      this.#reader = await this.#source.open(LABEL)
      if (this.#state === 'closed') this.#reader.close(true)
    }
    while (this.#ahead.length === 0 && this.#state === 'reading') {
      const { done, value } = await this.#reader.next(true)
      if (this.#state !== 'reading') break
      this.#ahead = done ? Buffer.from(this.#halfPair) : this.#toBytes(value)
      const given = this.#end + this.#ahead.length
      if (this.size >= 0 && (done ? given !== this.size : given > this.size))
        throw sizeMismatch(LABEL, this.size, given)
      if (done) [this.#state, this.size] = ['ended', given]
    }
    return this.#ahead.length > 0
  }

  #toBytes(piece: unknown): Uint8Array {
    const before = this.#halfPair
    this.#halfPair =
      typeof piece === 'string' ? (/[\ud800-\udbff]$/.exec(piece.slice(-1) || before)?.[0] ?? '') : ''
    if (typeof piece === 'string')
      return Buffer.from((before + piece).slice(0, before.length + piece.length - this.#halfPair.length))
    const bytes = viewOf(piece)
    if (!bytes) throw wrongType(`Each chunk of ${LABEL}`, 'a string or bytes', piece)
    return before ? Buffer.concat([Buffer.from(before), bytes]) : bytes
  }
}
