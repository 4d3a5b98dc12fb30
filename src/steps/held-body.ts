import type { Content, FormDescription } from '../mime/description'
import { measureSource } from '../mime/sources'
import { type Body, canReopen } from '../request/body'
import { StreamSource } from '../streams/stream-source'

/** Keeps a body from one attempt to the next. A transfer that ends would close its unread streams and free its form. */
export class HeldBody {
  readonly #contents: Content[] = []
  readonly #releases: (() => void)[] = []

  constructor(private readonly body: Body) {
    if (body.kind === 'stream') this.#hold({ kind: 'stream', source: new StreamSource(body.source) })
    if (body.kind !== 'form') return
    this.#holdParts(body.form)
    body.form.retain()
    this.#releases.push(() => body.form.release())
  }

  /** Whether another attempt would send all of it. */
  get isWhole(): boolean {
    const { body } = this
    try {
      if (body.kind === 'form') body.checkFiles?.()
      return body.kind === 'file' ? canReopen(body) : this.#contents.every(isWhole)
    } catch {
      // A file has changed or gone, and the failure that came first is the one to report.
      return false
    }
  }

  release(): void {
    for (const release of this.#releases.splice(0)) release()
  }

  #holdParts(form: FormDescription): void {
    for (const { content } of form.parts) this.#hold(content)
  }

  #hold(content: Content): void {
    this.#contents.push(content)
    if (content.kind === 'subparts') this.#holdParts(content.form)
    if (content.kind === 'stream') this.#releases.push(content.source.reserve())
  }
}

function isWhole(content: Content): boolean {
  if (content.kind === 'data' || content.kind === 'subparts') return true
  if (content.kind === 'stream') return content.source.isReplayable || content.source.isUnopened
  if (content.kind === 'callbacks') return content.source.isReplayable
  // Only a regular file has a version.
  return measureSource(content, 'a part').version !== undefined
}
