import type { FileHandle } from 'node:fs/promises'
import type { NativeEasy } from '../binding/addon'
import { ownError, sizeMismatch } from '../errors'
import { CurlCode } from '../generated/enums'
import type { AddedSource, Uploader } from '../streams/uploader'
import { refuseBoundary } from './checks'
import type { MimeEncoder } from './description'
import { labelOf, type PartSource, type ResolvedPart, typeOf } from './resolve'

/** `Encoding` in native/mime/encoder.h. */
const ENCODINGS: Record<MimeEncoder, number> = {
  binary: 0,
  '8bit': 0,
  '7bit': 1,
  base64: 2,
  'quoted-printable': 3,
}

/** In a form of more parts than this, pausing for a small file would hold up the event loop longer than reading it. */
const MANY_PARTS = 1000
const SMALL_FILE = 64 * 1024

/** Describes a form to the native side, which builds libcurl's tree for one transfer. */
export class FormAttacher {
  readonly #errors: unknown[] = []
  #partCount = 0

  /** The size of each part's source is noted in `sizes`, if that is given. */
  constructor(
    private readonly native: NativeEasy,
    private readonly uploader: Uploader,
    private readonly sizes?: Map<ResolvedPart, number>,
  ) {}

  attach(parts: readonly ResolvedPart[]): void {
    this.native.beginForm()
    this.#addParts(parts)
    if (this.#errors.length > 0) throw this.#errors[0]
  }

  #addParts(parts: readonly ResolvedPart[]): void {
    this.#partCount += parts.length
    for (const part of parts) {
      // After a failure the rest are still taken, so that the end of the transfer releases their sources.
      try {
        this.#addPart(part)
      } catch (error) {
        this.#errors.push(error)
      }
    }
  }

  #addPart(part: ResolvedPart): void {
    const { name, fileName, type, headers, encoder, content } = part
    const encoding = encoder ? ENCODINGS[encoder] : 0
    if (Array.isArray(content)) {
      refuseBoundary(typeOf(part))
      this.native.beginSubparts(name, fileName, type, headers)
      this.#addParts(content)
      this.native.endSubparts()
    } else if (content.kind === 'data') {
      this.sizes?.set(part, Buffer.byteLength(content.data))
      this.uploader.totalSize += content.data.length
      const label = encoder ? labelOf(part) : ''
      this.native.addPart(name, fileName, type, headers, content.data, -1, encoding, label)
    } else {
      const label = labelOf(part)
      const { index, size } = this.#addSource(content, label)
      this.sizes?.set(part, size)
      this.native.addPart(name, fileName, type, headers, index, size, encoding, label)
    }
  }

  #addSource(content: Exclude<PartSource, { kind: 'data' }>, label: string): AddedSource {
    switch (content.kind) {
      case 'file':
        return this.uploader.addFile(content.path, label, this.#partCount > MANY_PARTS ? SMALL_FILE : 0)
      case 'handle':
        return this.#addHandle(content.handle, content.declaredSize, label)
      case 'stream':
        return this.uploader.addStream(content.source, label)
      case 'callbacks':
        return this.uploader.addCallbacks(content.source, label)
    }
  }

  #addHandle({ fd }: FileHandle, declaredSize: number, label: string): AddedSource {
    if (fd < 0) {
      throw ownError(
        `The FileHandle of ${label} is closed. Close it after the transfer`,
        CurlCode.CURLE_READ_ERROR,
      )
    }
    const added = this.uploader.addFile(fd, label)
    if (declaredSize < 0 || added.size < 0 || added.size === declaredSize) return added
    throw sizeMismatch(label, declaredSize, added.size)
  }
}
