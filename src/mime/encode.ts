import { Readable } from 'node:stream'
import { errorFromThrown, ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { CallbackSource } from '../streams/callback-source'
import type { Chunk } from '../streams/content-readers'
import { type SourceUser, StreamSource } from '../streams/stream-source'
import type { Source } from '../streams/uploader'
import { checkNestedTypes } from './checks'
import type { FormDescription } from './description'
import { FormReader } from './form-reader'
import { type PartSource, resolveForm } from './resolve'
import { type Piece, serialise, sizeOfPieces } from './serialise'
import { type Measure, measureSource, openSource, takeAll } from './sources'

/** The body that a form would send over HTTP. */
export interface EncodedForm {
  /** The value of the `Content-Type` header, with the boundary. */
  contentType: string
  /** The exact number of bytes, or `undefined` if the size of a part is unknown. */
  size: number | undefined
  /** The body. Each call gives the same bytes, or a stream that fails if a source cannot be read again. */
  stream(): Readable
}

export function encodeForm(form: FormDescription): EncodedForm {
  const parts = resolveForm(form, true)
  checkNestedTypes(parts)
  const type = `multipart/${form.subtype ?? 'form-data'}`
  const { contentType, pieces } = serialise({ parts, type, boundary: form.boundary }, 'form')
  const measures = new Map<PartSource, Measure>()
  const size = sizeOfPieces(pieces, (content, label) => {
    const measured = measureSource(content, label)
    measures.set(content, measured)
    return measured.size
  })
  return {
    contentType,
    size: Number.isFinite(size) ? size : undefined,
    stream: () => new BodyStream(pieces, measures),
  }
}

/** Like a transfer, it owns the form's streams: destroying it destroys those that it has not finished. */
class BodyStream extends Readable {
  readonly #sources = new Map<Piece, Source>()
  readonly #releases: Array<(wasSent: boolean) => void> = []
  readonly #reader: FormReader
  #hasReader = false
  #earlyError: Error | undefined
  readonly #user: SourceUser = {
    isBlocking: false,
    onRelease: (release) => this.#releases.push(release),
    fail: (label, error) => this.#fail(errorFromThrown(`The source of ${label} failed`, error)),
  }

  constructor(pieces: readonly Piece[], measures: ReadonlyMap<PartSource, Measure>) {
    super()
    this.#reader = new FormReader(pieces, this.#sources, false)
    try {
      takeAll(pieces, (piece) => this.#take(piece, measures.get(piece.content) ?? { size: -1 }))
    } catch (error) {
      this.#fail(errorFromThrown('The form could not be read', error))
    }
  }

  override _read(): void {
    this.#hasReader = true
    if (this.#earlyError) {
      this.destroy(this.#earlyError)
      return
    }
    this.#nextChunk().then(
      (chunk) => {
        if (this.destroyed) return
        if (chunk === null) this.#release(true)
        this.push(chunk)
      },
      (error: unknown) => this.#user.fail(this.#reader.label, error),
    )
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#release(false)
    done(error)
  }

  async #nextChunk(): Promise<Chunk> {
    for (;;) {
      const chunk = await this.#reader.read()
      if (chunk?.length !== 0) return chunk
    }
  }

  #take(piece: Piece, { size, version }: Measure): void {
    const { content, label } = piece
    if (content.kind === 'data') return
    const user = this.#user
    const source = openSource(content, label, user)
    if (source instanceof StreamSource)
      user.onRelease(source.claim(label, (error) => user.fail(label, error)))
    if (source instanceof CallbackSource) user.onRelease(source.claim(label))
    // Its reader compares the file with this version, so that each call of `stream()` gives the same bytes.
    this.#sources.set(piece, version && 'version' in source ? { ...source, version } : source)
    if (size < 0 || source.size === size) return
    throw ownError(
      `The size of ${label} has changed from the ${size} bytes that encode() found. Call encode() again`,
      CurlCode.CURLE_READ_ERROR,
    )
  }

  /** An error waits for the first read, since nobody may be listening until then. */
  #fail(error: Error): void {
    this.#release(false)
    if (this.#hasReader) this.destroy(error)
    else this.#earlyError ??= error
  }

  #release(wasSent: boolean): void {
    this.#reader.close()
    for (const release of this.#releases.splice(0)) release(wasSent)
  }
}
