import { isPromise } from 'node:util/types'
import { CallbackSource } from '../streams/callback-source'
import {
  type Chunk,
  type ContentReader,
  readCallbacks,
  readData,
  readRange,
  readStream,
} from '../streams/content-readers'
import { StreamSource } from '../streams/stream-source'
import type { Source } from '../streams/uploader'
import { createEncoder } from './encoders'
import type { Piece } from './serialise'

/** Reads a serialised form into JS, one piece at a time. It gives a promise only where it has to wait. */
export class FormReader {
  #index = 0
  #current: { content: ContentReader; encode: (chunk: Chunk) => Uint8Array } | undefined

  /** The caller has opened and claimed the `sources`. */
  constructor(
    private readonly pieces: readonly Piece[],
    private readonly sources: ReadonlyMap<Piece, Source>,
    private readonly isBlocking: boolean,
  ) {}

  /** How an error names what is being read. */
  get label(): string {
    return this.pieces[this.#index]?.label ?? 'the form'
  }

  read(): Chunk | Promise<Chunk> {
    const piece = this.pieces[this.#index]
    if (!piece) return null
    this.#current ??= { encode: createEncoder(piece), content: this.#open(piece) }
    const chunk = this.#current.content.read()
    return isPromise(chunk) ? chunk.then((arrived) => this.#encode(arrived)) : this.#encode(chunk)
  }

  close(): void {
    this.#moveTo(this.pieces.length)
  }

  #encode(chunk: Chunk): Chunk {
    const encoded = this.#current?.encode(chunk) ?? null
    if (chunk === null) this.#moveTo(this.#index + 1)
    return encoded
  }

  #moveTo(index: number): void {
    const content = this.#current?.content
    this.#current = undefined
    this.#index = index
    content?.close?.()
  }

  #open(piece: Piece): ContentReader {
    const { content, label } = piece
    const source = this.sources.get(piece)
    if (!source) return readData(content.kind === 'data' ? content.data : '')
    if (source instanceof StreamSource) return readStream(source, label)
    return source instanceof CallbackSource
      ? readCallbacks(source, label)
      : readRange(source, label, this.isBlocking)
  }
}
