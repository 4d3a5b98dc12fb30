// libcurl signs any body but POSTFIELDS as if it were empty, unless a header gives it the hash.
import type { Hash } from 'node:crypto'
import { badRequest } from '../../errors'
import { FormReader } from '../../mime/form-reader'
import type { Piece } from '../../mime/serialise'
import { isReplayable } from '../../mime/sources'
import { CallbackSource } from '../../streams/callback-source'
import type { Chunk } from '../../streams/content-readers'
import type { Source, Uploader } from '../../streams/uploader'
import { NO_BYTES } from '../../support/bytes'
import { type Signer, UNSIGNED } from './signer'

interface Payload {
  pieces: readonly Piece[]
  sources: ReadonlyMap<Piece, Source>
}

/** Reads a body once before it is sent, for the hash that its signature covers. */
export class PayloadHash {
  #value: string | undefined

  /** With no `payload`, the body goes unsigned. */
  private constructor(
    private readonly signer: Signer,
    private readonly payload?: Payload,
  ) {
    if (!payload) this.#value = UNSIGNED
  }

  static ofForm(signer: Signer, payload: Payload): PayloadHash {
    const oneShots = [...payload.sources].flatMap(([piece, source]) => (isReplayable(source) ? [] : [piece]))
    // S3 accepts an unsigned body, and programs that use the setters rely on libcurl's sending one.
    const refused = oneShots.find(({ content }) => !signer.isS3 || 'isAppended' in content)
    if (refused) throw cannotReadTwice(refused.label, signer)
    return new PayloadHash(signer, oneShots.length > 0 ? undefined : payload)
  }

  /** For a body that is not a form. `source` is absent if it cannot be read twice. */
  static ofBody(signer: Signer, label: string, source: Source | undefined): PayloadHash {
    if (signer.isS3) return new PayloadHash(signer)
    if (!source || !isReplayable(source)) throw cannotReadTwice(label, signer)
    const piece: Piece = { content: { kind: 'data', data: NO_BYTES }, encoder: null, boundaries: [], label }
    return new PayloadHash(signer, { pieces: [piece], sources: new Map([[piece, source]]) })
  }

  /** The header that gives the hash, once that is known. */
  get line(): string | undefined {
    return this.#value && `${this.signer.hashHeader}: ${this.#value}`
  }

  /** Works out the hash. A source that fails stops the transfer. */
  compute(uploader: Uploader, isLive: () => boolean): Promise<void> | undefined {
    if (!this.payload) return undefined
    const reader = new FormReader(this.payload.pieces, this.payload.sources, uploader.isBlocking)
    uploader.onRelease(() => reader.close())
    const hash = (require('node:crypto') as typeof import('node:crypto')).createHash('sha256')
    const fail = (error: unknown): void => uploader.fail(reader.label, error)
    if (!uploader.isBlocking) return this.#readAll(reader, hash, isLive).catch(fail)
    try {
      for (let chunk = reader.read() as Chunk; chunk; chunk = reader.read() as Chunk) hash.update(chunk)
      this.#finish(hash, isLive)
    } catch (error) {
      fail(error)
    }
    return undefined
  }

  async #readAll(reader: FormReader, hash: Hash, isLive: () => boolean): Promise<void> {
    for (let chunk = await reader.read(); chunk; chunk = await reader.read()) hash.update(chunk)
    this.#finish(hash, isLive)
  }

  #finish(hash: Hash, isLive: () => boolean): void {
    for (const source of this.payload?.sources.values() ?? []) {
      if (source instanceof CallbackSource && isLive()) source.prepare()
    }
    if (!isLive()) return
    this.#value = hash.digest('hex')
  }
}

function cannotReadTwice(label: string, { hashHeader }: Signer): Error {
  return badRequest(
    `AWS_SIGV4 must read what it signs before it is sent, but ${label} can be read only once. Give a file, a Blob or a ` +
      `function that opens the stream, or add '${hashHeader}: ${UNSIGNED}' to HTTPHEADER if the service allows that`,
  )
}
