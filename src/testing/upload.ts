import { isUtf8 } from 'node:buffer'
import { errorFromThrown } from '../errors'
import type { ContentReader } from '../streams/content-readers'
import { FormFailure } from './source'

/** The most bytes of a body that are kept in memory for a mock's sake. */
export const MOST_HELD = 16 * 1024 * 1024

export interface UploadListener {
  onSent(count: number): void
  onFailure(error: unknown): void
}

/** One sending of a body, in a form that `fetch` takes. */
export class Upload {
  #state: 'open' | 'ended' | 'closed' = 'open'
  #sent = 0
  #queue: ReadableStreamDefaultController<Uint8Array> | undefined
  #pulling = Promise.resolve()

  constructor(
    private readonly reader: ContentReader,
    private readonly listener: UploadListener,
  ) {}

  /** `MockAgent` can match a body only if it is text. But `fetch` gives text a type, so it must have one already. */
  async whole(hasType: boolean): Promise<string | Uint8Array> {
    const chunks: Uint8Array[] = []
    for (let chunk = await this.#read(); chunk; chunk = await this.#read()) chunks.push(chunk)
    const bytes = Buffer.concat(chunks)
    return hasType && isUtf8(bytes) ? bytes.toString() : bytes
  }

  stream(): ReadableStream<Uint8Array> {
    return new ReadableStream<Uint8Array>(
      {
        start: (queue) => {
          this.#queue = queue
        },
        pull: () => this.#pull(),
        cancel: () => {
          this.#queue = undefined
        },
      },
      new ByteLengthQueuingStrategy({ highWaterMark: 0 }),
    )
  }

  /** A mock may answer without reading the body, but a success means that the source was read to its end. */
  async finish(): Promise<void> {
    while (this.#state === 'open') {
      if ((this.#queue?.desiredSize ?? 0) < -MOST_HELD) this.#cut()
      await this.#pull()
    }
  }

  close(): void {
    if (this.#state === 'closed') return
    if (this.#state === 'open') this.#cut()
    this.#state = 'closed'
    this.reader.close?.()
  }

  #cut(): void {
    this.#queue?.error(new Error('The request has ended, and the rest of its body is gone'))
    this.#queue = undefined
  }

  #pull(): Promise<void> {
    this.#pulling = this.#pulling.then(async () => {
      const chunk = await this.#read()
      if (chunk) return this.#queue?.enqueue(chunk)
      this.#queue?.close()
      this.#queue = undefined
    })
    return this.#pulling
  }

  async #read(): Promise<Uint8Array | null> {
    try {
      while (this.#state === 'open') {
        const chunk = await this.reader.read()
        if (this.#state !== 'open' || chunk?.length === 0) continue
        if (chunk) {
          this.#sent += chunk.length
          this.listener.onSent(this.#sent)
          return chunk
        }
        this.#state = 'ended'
      }
    } catch (thrown) {
      if (this.#state === 'open')
        this.listener.onFailure(thrown instanceof FormFailure ? thrown.error : errorOfSource(thrown))
    }
    return null
  }
}

export const errorOfSource = (thrown: unknown): Error =>
  errorFromThrown('The source of the body failed', thrown)
