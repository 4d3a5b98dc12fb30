import { refusal } from '../errors'
import { noteSent } from '../request/attempt'
import type { Call, Dispatch, Handler, Step } from '../request/dispatch'
import { type Request, Session, warnOfUnsavedEntries } from '../request/request'
import type { ResponseHead } from '../response/headers'

interface Route {
  /** The request that a response asks for in its place, if any. It throws for a response that must be refused. */
  after(head: ResponseHead): Request | undefined
  /** Goes back to the first request, which an outer step may send more than once. */
  rewind(): void
}

/** The step that follows redirects. Its handler hears only of the last response. */
export function follow(route: Route): Step {
  return (dispatch) => (request, handler) => new Follower(dispatch, route, request, handler)
}

class Follower implements Call, Handler {
  readonly #session = new Session()
  #call: Call
  /** It waits for the request that it replaces to end. */
  #due: Request | undefined
  #hasFailed = false
  #wasAnswered = false

  constructor(
    private readonly dispatch: Dispatch,
    private readonly route: Route,
    request: Request,
    private readonly handler: Handler,
  ) {
    route.rewind()
    this.#call = this.#send(request)
  }

  setReaderFull(isFull: boolean): void {
    this.#call.setReaderFull(isFull)
  }

  cancel(reason: string): void {
    this.#due = undefined
    this.#call.cancel(reason)
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    this.#wasAnswered = true
    try {
      this.#due = this.route.after(head)
    } catch (error) {
      this.#fail(refusal(error))
    }
    if (this.#due || this.#hasFailed) {
      this.#call.cancel('another request replaces it')
      return
    }
    this.#session.end()
    this.handler.onHead(head, hasEnded)
  }

  onData(chunk: Buffer): void {
    if (!this.#due && !this.#hasFailed) this.handler.onData(chunk)
  }

  onEnd(body: Parameters<Handler['onEnd']>[0]): void {
    if (this.#due) this.#call = this.#send(this.#due)
    else if (!this.#hasFailed) this.handler.onEnd(body)
  }

  onError(reason: unknown): void {
    if (this.#due && !this.#due.signal?.aborted) this.#call = this.#send(this.#due)
    else this.#fail(reason)
  }

  #send(request: Request): Call {
    if (this.#due) request.report?.note()
    this.#due = undefined
    return this.dispatch({ ...request, session: this.#session }, this)
  }

  #fail(reason: unknown): void {
    if (this.#hasFailed) return
    this.#hasFailed = true
    try {
      this.#session.end()
    } catch (cause) {
      warnOfUnsavedEntries(cause)
    }
    if (this.#wasAnswered) noteSent(reason, true)
    this.handler.onError(reason)
  }
}
