// libcurl signs a form as if it were empty, unless a header gives it the hash of the body.
import type { Hash } from 'node:crypto'
import { badRequest } from '../errors'
import { CurlAuth } from '../generated/enums'
import { FormReader } from '../mime/form-reader'
import type { Piece } from '../mime/serialise'
import { isReplayable } from '../mime/sources'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { CallbackSource } from '../streams/callback-source'
import type { Chunk } from '../streams/content-readers'
import type { Source, Uploader } from '../streams/uploader'
import { addHeader } from './framing'

const UNSIGNED = 'UNSIGNED-PAYLOAD'

/** The fields of `AWS_SIGV4`, with libcurl's defaults. */
function signerOf(settings: Settings): { hashHeader: string; isS3: boolean } {
  const [first, second, , service] = (settings.get<string>(o.AWS_SIGV4) || 'aws:amz').toLowerCase().split(':')
  const hostIsS3 = /^(?:\w+:\/\/)?(?:[^/@]*@)?s3\./i.test(settings.get<string>(o.URL) ?? '')
  return {
    hashHeader: `x-${second || first}-content-sha256`,
    isS3: first === 'aws' && (service ? service === 's3' : hostIsS3),
  }
}

/** Whether libcurl will sign the request, and the user has given it no hash. */
export function needsPayloadHash(settings: Settings): boolean {
  if (!settings.has(o.AWS_SIGV4) && !settings.has(o.HTTPAUTH)) return false
  // Both options choose the method, so the later one counts.
  const later = [...settings.values.keys()].findLast((id) => id === o.AWS_SIGV4.id || id === o.HTTPAUTH.id)
  if (later === o.HTTPAUTH.id && settings.get(o.HTTPAUTH) !== CurlAuth.AwsSigV4) return false
  const names = [signerOf(settings).hashHeader, 'authorization']
  const headers = settings.get<string[]>(o.HTTPHEADER) ?? []
  return !headers.some((line) => names.includes(line.replace(/[:;].*/, '').toLowerCase()))
}

/** Reads a form once before it is sent, for the hash that its signature covers. */
export class PayloadHash {
  #value: string | undefined

  constructor(
    private readonly settings: Settings,
    private readonly uploader: Uploader,
    private readonly pieces: readonly Piece[],
    private readonly sources: ReadonlyMap<Piece, Source>,
  ) {
    const { hashHeader, isS3 } = signerOf(settings)
    for (const [{ label, content }, source] of sources) {
      if (isReplayable(source)) continue
      this.#value = UNSIGNED
      // S3 accepts that, and programs that use the setters rely on libcurl's sending it.
      if (isS3 && !('isAppended' in content)) continue
      throw badRequest(
        `AWS_SIGV4 must read the form before it is sent, but ${label} can be read only once. Give a file, a Blob or a ` +
          `function that opens the stream, or add '${hashHeader}: ${UNSIGNED}' to HTTPHEADER if the service allows that`,
      )
    }
  }

  /** Does nothing until the hash is known. */
  addHeader(): void {
    if (this.#value) addHeader(this.settings, `${signerOf(this.settings).hashHeader}: ${this.#value}`)
  }

  /** Works out the hash and adds its header. A source that fails stops the transfer. */
  compute(isLive: () => boolean): Promise<void> | undefined {
    if (this.#value) return undefined
    const { uploader } = this
    const reader = new FormReader(this.pieces, this.sources, uploader.isBlocking)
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
    for (const source of this.sources.values()) {
      if (source instanceof CallbackSource && isLive()) source.prepare()
    }
    if (!isLive()) return
    this.#value = hash.digest('hex')
    this.addHeader()
  }
}
