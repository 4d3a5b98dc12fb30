import type { Received } from '../binding/addon'
import type { Call, Dispatch, Handler } from '../request/dispatch'
import type { Request } from '../request/request'
import type { ResponseHead } from '../response/headers'

/** A request that a `CurlAgent` has accepted, with all its redirects and retries and the waits between them. */
export class AcceptedCall implements Handler {
  #call: Call | undefined
  #failure: { reason: unknown } | undefined

  /** `onOver` may be called twice. */
  constructor(
    private readonly handler: Handler,
    private readonly onOver: (call: AcceptedCall) => void,
  ) {}

  send(dispatch: Dispatch, request: Request): Call {
    this.#call = dispatch(request, this)
    if (this.#failure) this.fail(this.#failure.reason)
    return this.#call
  }

  /** Before `send`, it has the request start and stop in one turn, which sends nothing but releases its sources. */
  fail(reason: unknown): void {
    this.#failure ??= { reason }
    this.#call?.cancel('its agent was closed')
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    this.handler.onHead(head, hasEnded)
  }

  onData(chunk: Buffer): void {
    this.handler.onData(chunk)
  }

  onEnd(body: Received | undefined): void {
    this.onOver(this)
    this.handler.onEnd(body)
  }

  onError(reason: unknown): void {
    this.onOver(this)
    this.handler.onError(this.#failure ? this.#failure.reason : reason)
  }
}
