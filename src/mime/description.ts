import type { FileHandle } from 'node:fs/promises'
import { badArgument } from '../errors'
import type { CallbackSource } from '../streams/callback-source'
import type { FileStreamSource } from '../streams/file-stream'
import type { StreamSource } from '../streams/stream-source'

export type MimeEncoder = 'binary' | '8bit' | '7bit' | 'base64' | 'quoted-printable'
export type MimeSubtype = 'form-data' | 'mixed' | 'related' | 'alternative'

/**
 * `isAppended` marks a file or stream from `append` or `appendFile`, which a request signed for S3 may never send
 * unhashed. `measure` infers a size when the part is sent.
 */
export type Content =
  | { kind: 'data'; data: string | Uint8Array }
  | { kind: 'file'; path: string; declaredSize: number; isAppended?: true }
  | { kind: 'fileHandle'; handle: FileHandle; declaredSize: number }
  | { kind: 'stream'; source: StreamSource; defaultType?: string; measure?: () => number; isAppended?: true }
  | { kind: 'fileStream'; source: FileStreamSource; isAppended: true }
  | { kind: 'callbacks'; source: CallbackSource }
  | { kind: 'subparts'; form: FormDescription }

export const NO_CONTENT: Content = { kind: 'data', data: '' }

/** The deepest that libcurl can send, counting the outermost form. */
const MOST_LEVELS = 12

export class PartDescription {
  name: string | null = null
  /** `undefined` until it is set: a file part then goes by its base name. */
  fileName: string | null | undefined
  type: string | null = null
  headers: string[] | null = null
  encoder: MimeEncoder | null = null
  #content = NO_CONTENT

  constructor(private readonly form: FormDescription) {}

  get content(): Content {
    return this.#content
  }

  set content(content: Content) {
    const old = this.#content
    if (content.kind === 'subparts') {
      if (old.kind === 'subparts' && old.form === content.form) return
      content.form.nestIn(this.form)
    }
    this.#content = content
    if (old.kind === 'subparts') old.form.unnest()
    if (old.kind === 'callbacks') old.source.free()
  }
}

/** A form as plain data. Each transfer builds a libcurl tree of its own from it, so nothing here can dangle. */
export class FormDescription {
  readonly parts: PartDescription[] = []
  #parent: FormDescription | undefined
  #handleCount = 0

  constructor(
    readonly subtype?: MimeSubtype,
    readonly boundary?: string,
  ) {}

  addPart(): PartDescription {
    const part = new PartDescription(this)
    this.parts.push(part)
    return part
  }

  nestIn(parent: FormDescription): void {
    let levels = this.#height()
    for (let above: FormDescription | undefined = parent; above; above = above.#parent) {
      if (above === this)
        throw badArgument('A form cannot be nested in itself. Make another CurlMime for the subparts')
      levels++
    }
    if (this.#parent) throw badArgument('That form already belongs to another part. Make a CurlMime for each')
    if (levels > MOST_LEVELS) {
      throw badArgument(
        `Forms would be nested ${levels} deep, and libcurl can send at most ${MOST_LEVELS}. Flatten them`,
      )
    }
    this.#parent = parent
  }

  unnest(): void {
    this.#parent = undefined
    this.#freeIfUnused()
  }

  /** Counts the handles that have this form set. When the last lets go, `free` callbacks run. */
  retain(): void {
    this.#handleCount++
  }

  release(): void {
    this.#handleCount--
    if (!this.#parent) this.#freeIfUnused()
  }

  #freeIfUnused(): void {
    if (this.#handleCount > 0) return
    for (const { content } of this.parts) {
      if (content.kind === 'callbacks') content.source.free()
      if (content.kind === 'subparts') content.form.#freeIfUnused()
    }
  }

  #height(): number {
    let below = 0
    for (const { content } of this.parts) {
      if (content.kind === 'subparts') below = Math.max(below, content.form.#height())
    }
    return below + 1
  }
}
