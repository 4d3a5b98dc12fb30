import type { NativeEasy } from '../binding/addon'
import type { Source, Uploader } from '../streams/uploader'
import { encodeData, encodedSize, encodingOf } from './encoders'
import { labelOf, type PartSource, type ResolvedPart } from './resolve'
import type { Piece } from './serialise'
import { openSource, takeAll } from './sources'

/** In a form of more parts than this, pausing for a small file would hold up the event loop longer than reading it. */
const MANY_PARTS = 1000
const SMALL_FILE = 64 * 1024

/** Describes a form to the native side for one transfer, as libcurl's tree or as a body that is laid out already. */
export class FormAttacher {
  #partCount = 0

  constructor(
    private readonly native: NativeEasy,
    private readonly uploader: Uploader,
  ) {}

  /** The size of each source is noted in `sizes`, if that is given. */
  attachTree(parts: readonly ResolvedPart[], sizes?: Map<PartSource, number>): void {
    this.native.beginForm()
    this.#addParts(parts, sizes)
  }

  /** Returns the size of the body, or -1, and the source of each piece that has one. */
  attachPieces(pieces: readonly Piece[]): { size: number; sources: Map<Piece, Source> } {
    const sources = new Map<Piece, Source>()
    let size = 0
    takeAll(pieces, (piece) => {
      const { content, encoder, label, boundaries } = piece
      if (content.kind === 'data') {
        const bytes = encodeData(content.data, piece)
        this.native.appendBytes(bytes)
        this.uploader.totalSize += bytes.length
        size += bytes.length
        return
      }
      this.#partCount++
      const source = openSource(content, label, this.uploader)
      const index = this.#add(source, label)
      // As in libcurl's tree, an empty source is not read. The uploader sees that it is empty.
      if (source.size !== 0) this.native.appendSource(index, encodingOf(encoder), label, boundaries)
      sources.set(piece, source)
      size += encodedSize(encoder, source.size)
    })
    return { size: Number.isFinite(size) ? size : -1, sources }
  }

  #addParts(parts: readonly ResolvedPart[], sizes?: Map<PartSource, number>): void {
    this.#partCount += parts.length
    takeAll(parts, (part) => this.#addPart(part, sizes))
  }

  #addPart(part: ResolvedPart, sizes?: Map<PartSource, number>): void {
    const { name, fileName, type, headers, encoder, content } = part
    const encoding = encodingOf(encoder)
    if (Array.isArray(content)) {
      this.native.beginSubparts(name, fileName, type, headers)
      this.#addParts(content, sizes)
      this.native.endSubparts()
    } else if (content.kind === 'data') {
      this.uploader.totalSize += content.data.length
      if (encoder)
        this.native.addPart(name, fileName, type, headers, content.data, -1, encoding, labelOf(part))
      else this.native.addPart(name, fileName, type, headers, content.data)
    } else {
      const label = labelOf(part)
      const source = openSource(content, label, this.uploader)
      sizes?.set(content, source.size)
      this.native.addPart(
        name,
        fileName,
        type,
        headers,
        this.#add(source, label),
        source.size,
        encoding,
        label,
      )
    }
  }

  #add(source: Source, label: string): number {
    return this.uploader.add(source, label, this.#partCount > MANY_PARTS ? SMALL_FILE : 0).index
  }
}
