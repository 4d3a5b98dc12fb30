import type { ReadableByteStreamController } from 'node:stream/web'
import { ignore } from '../streams/chunk-reader'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import type { Chunks } from './decoding'
import type { Download } from './download'
import { terminated } from './failures'

/** A string is all ASCII. */
export type WholeContent = string | Uint8Array

const isWhole = (content: WholeContent | Chunks): content is WholeContent =>
  typeof content === 'string' || content instanceof Uint8Array

/** Joins a body to its transfer and its signal, without letting either keep it from being collected. */
class Link implements AbortWatcher {
  static readonly #collected = new FinalizationRegistry((link: Link) => link.release())
  readonly #body: WeakRef<ResponseBody>

  constructor(
    body: ResponseBody,
    private readonly download: Download | undefined,
    private readonly signal: AbortSignal | null | undefined,
  ) {
    this.#body = new WeakRef(body)
    Link.#collected.register(body, this)
    if (signal) watch(signal, this)
    if (download) download.onFailure = this.#onFailure.bind(this)
  }

  onAbort(reason: unknown): void {
    this.#body.deref()?.fail(reason)
    this.release()
  }

  release(): void {
    if (this.signal) unwatch(this.signal, this)
    this.download?.cancel()
  }

  #onFailure(error: unknown): void {
    this.#body.deref()?.fail(terminated(error))
  }
}

/** The body of a response. It can be read whole without a web stream, which costs more than a small transfer. */
export class ResponseBody {
  #stream: ReadableStream<Uint8Array> | undefined
  #controller: ReadableByteStreamController | undefined
  #link: Link | undefined
  #isTaken = false
  #isTouched = false
  #isCancelled = false
  #failure: { reason: unknown } | undefined

  /** `download` is where the chunks of `content` come from, if they are still arriving. */
  constructor(
    private content: WholeContent | Chunks,
    private readonly signal: AbortSignal | null | undefined,
    download?: Download,
  ) {
    if (download) this.#link = new Link(this, download, signal)
  }

  get hasStream(): boolean {
    return this.#stream !== undefined
  }

  get isTaken(): boolean {
    return this.#isTaken
  }

  /** Whether nobody has read from it or locked its stream. */
  get canBeTaken(): boolean {
    return !this.#isTaken && !this.#isTouched && !this.#stream?.locked && !this.#failure
  }

  get stream(): ReadableStream<Uint8Array> {
    if (this.#stream) return this.#stream
    const stream = new ReadableStream({
      type: 'bytes',
      start: (controller) => {
        this.#controller = controller
      },
      pull: (controller) => this.#pull(controller),
      cancel: () => this.#cancel(),
    })
    this.#stream = stream
    if (this.#isTaken) useUp(stream)
    else if (this.#hasFailed()) this.#controller?.error(this.#failure?.reason)
    else if (this.signal) this.#link ??= new Link(this, undefined, this.signal)
    return stream
  }

  /** Reads all of it, and leaves the stream as reading that would. */
  async take<Result>(convert: (content: WholeContent) => Result): Promise<Result> {
    this.#isTaken = true
    if (this.#stream) useUp(this.#stream)
    // Even a body that has arrived is read later, so an abort that follows this call still counts.
    const content = await (isWhole(this.content) ? this.content : this.#collect(this.content))
    if (this.#hasFailed()) throw this.#failure?.reason
    this.#release()
    return convert(content)
  }

  fail(reason: unknown): void {
    if (this.#failure) return
    this.#failure = { reason }
    this.#controller?.error(reason)
    this.#release()
  }

  /** A body that has no `Link` learns of an abort only here. */
  #hasFailed(): boolean {
    if (this.signal?.aborted) this.fail(reasonOf(this.signal))
    return this.#failure !== undefined
  }

  async #collect(chunks: Chunks): Promise<Uint8Array> {
    const all: Uint8Array[] = []
    for (let chunk = await this.#next(chunks); chunk; chunk = await this.#next(chunks)) all.push(chunk)
    return all.length === 1 ? (all[0] as Uint8Array) : Buffer.concat(all)
  }

  /** Gives nothing at the end, and after a failure. */
  async #next(chunks: Chunks): Promise<Uint8Array | undefined> {
    try {
      const { value } = await chunks.next()
      return this.#hasFailed() ? undefined : value
    } catch (error) {
      if (!this.#hasFailed()) this.fail(terminated(error))
      return undefined
    }
  }

  async #pull(controller: ReadableByteStreamController): Promise<void> {
    this.#isTouched = true
    const { content } = this
    const chunk = isWhole(content) ? content : await this.#next(content)
    if (this.#failure || this.#isCancelled) return
    if (chunk?.length) controller.enqueue(toTransferable(chunk))
    if (chunk && !isWhole(content)) return
    this.#release()
    controller.close()
    // A reader that brought its own buffer waits until it has that back.
    ;(controller.byobRequest as { respond(count: number): void } | null | undefined)?.respond(0)
  }

  #cancel(): void {
    if (this.#isTaken) return
    this.#isTouched = this.#isCancelled = true
    this.#release()
  }

  #release(): void {
    this.#link?.release()
    if (!isWhole(this.content)) this.content.return?.().catch(ignore)
    this.content = ''
  }
}

/** Leaves the stream locked and disturbed. */
function useUp(stream: ReadableStream): void {
  stream.getReader().cancel().catch(ignore)
}

/** A copy that shares its memory with nothing. */
export function copyOf(content: WholeContent): Uint8Array<ArrayBuffer> {
  return new Uint8Array(typeof content === 'string' ? Buffer.from(content, 'latin1') : content)
}

/**
 * A byte stream takes over the whole `ArrayBuffer` of a chunk, and its reader may pass that to another thread. A
 * worker's native memory is freed when the worker ends, so there every chunk is copied.
 */
function toTransferable(chunk: WholeContent): Uint8Array {
  const threads: typeof import('node:worker_threads') = require('node:worker_threads')
  const isAlone = typeof chunk !== 'string' && chunk.byteLength === chunk.buffer.byteLength
  return isAlone && threads.isMainThread ? chunk : copyOf(chunk)
}
