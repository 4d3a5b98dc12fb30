import type { Received } from '../binding/addon'
import { options as o } from '../options/catalog'
import type { Handler } from '../request/dispatch'
import type { Request } from '../request/request'
import { FileWriter } from '../response/file-writer'
import { ResponseHead } from '../response/headers'
import { checkBodySize } from '../response/limits'

/**
 * Takes a response as it arrives, for a handler that wants it whole, in memory or in the request's `output`. Since the
 * handler hears nothing until the end, a second `onHead` can start it again.
 */
export class Collector implements Handler {
  #head: ResponseHead | undefined
  #chunks: Buffer[] = []
  #size = 0
  #isForFile = false
  readonly #file: FileWriter | undefined

  constructor(
    private readonly request: Request,
    private readonly handler: Handler,
    source: ConstructorParameters<typeof FileWriter>[1],
  ) {
    this.#file = request.output && new FileWriter(request.output, source)
  }

  onHead(head: ResponseHead): void {
    this.#head = head
    this.#chunks = []
    this.#size = 0
    this.#file?.startAgain()
    this.#isForFile = this.#file !== undefined && (isSuccess(head) || !head.url.startsWith('http'))
  }

  onData(chunk: Buffer): void {
    this.#size += chunk.length
    if (this.#isForFile) {
      this.#file?.add(chunk)
    } else {
      checkBodySize(this.#size, false)
      this.#chunks.push(chunk)
    }
  }

  onTrailers(trailers: Buffer): void {
    const { status, url, lines } = this.#head as ResponseHead
    this.#head = new ResponseHead(status, url, Buffer.concat([Buffer.from(lines), trailers]))
  }

  onEnd(body: Received | undefined): void {
    if (!this.#file) {
      this.#deliver(body ?? this.#join())
      return
    }
    if (body?.length) this.onData(Buffer.from(body))
    const rest = this.#isForFile && !this.#wasSkipped() ? undefined : this.#join()
    this.#file.finish().then(
      () => this.#deliver(rest),
      (error) => this.handler.onError(error),
    )
  }

  onError(reason: unknown): void {
    if (this.#file) void this.#file.abandon().then(() => this.handler.onError(reason))
    else this.handler.onError(reason)
  }

  /** When `TIMECONDITION` is not met, libcurl skips the body and reports success, whatever the status line said. */
  #wasSkipped(): boolean {
    const isEmpty = this.#head?.get('content-length') === '0'
    return this.#size === 0 && !isEmpty && Boolean(this.request.options.get(o.TIMECONDITION))
  }

  /** The result has its memory to itself, which `Buffer.concat` does not promise. */
  #join(): Buffer {
    const whole = Buffer.allocUnsafeSlow(this.#size)
    let offset = 0
    for (const chunk of this.#chunks.splice(0)) offset += chunk.copy(whole, offset)
    return whole
  }

  #deliver(body: Received | undefined): void {
    try {
      this.handler.onHead(this.#head as ResponseHead, true)
      this.handler.onEnd(body)
    } catch (error) {
      this.handler.onError(error)
    }
  }
}

function isSuccess({ status }: ResponseHead): boolean {
  return status >= 200 && status < 300
}
