import type { Received } from '../binding/addon'
import { type Call, type Dispatch, type Handler, Relay } from '../request/dispatch'
import type { Request } from '../request/request'

/** A request that a `CurlAgent` has accepted, with all its redirects and retries and the waits between them. */
export class AcceptedCall extends Relay {
  #call: Call | undefined
  #failure: { reason: unknown } | undefined

  /** `onOver` may be called twice. */
  constructor(
    handler: Handler,
    private readonly onOver: (call: AcceptedCall) => void,
  ) {
    super(handler)
  }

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

  override onEnd(body: Received | undefined): void {
    this.onOver(this)
    this.handler.onEnd(body)
  }

  override onError(reason: unknown): void {
    this.onOver(this)
    this.handler.onError(this.#failure ? this.#failure.reason : reason)
  }
}
