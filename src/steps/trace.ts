// Tracers read these channels for Node's own `fetch`, so what is published has the shapes that undici gives it.
import { channel } from 'node:diagnostics_channel'
import type { Received } from '../binding/addon'
import { refusal } from '../errors'
import { type Call, type Dispatch, type Handler, Relay, type Step } from '../request/dispatch'
import type { Request } from '../request/request'
import type { ResponseHead } from '../response/headers'
import { TracedRequest } from './traced-request'

const created = channel('undici:request:create')
const headersSent = channel('undici:client:sendHeaders')
const bodySent = channel('undici:request:bodySent')
const answered = channel('undici:request:headers')
const ended = channel('undici:request:trailers')
const failed = channel('undici:request:error')

const ALPN = { '1.0': 'http/1.1', '1.1': 'http/1.1', '2': 'h2', '3': 'h3' }

export function isTraced(): boolean {
  return (
    created.hasSubscribers ||
    headersSent.hasSubscribers ||
    bodySent.hasSubscribers ||
    answered.hasSubscribers ||
    ended.hasSubscribers ||
    failed.hasSubscribers
  )
}

/** The step that publishes each HTTP request, and sends it with the headers that subscribers have added. */
export const trace: Step = (dispatch) => (request, handler) => {
  const traced = TracedRequest.of(request)
  return traced ? new Tracer(dispatch, request, traced, handler) : dispatch(request, handler)
}

class Tracer extends Relay implements Call {
  readonly #call: Call
  #stage: 'asked' | 'answered' | 'over' = 'asked'

  constructor(
    dispatch: Dispatch,
    private readonly request: Request,
    private readonly traced: TracedRequest,
    handler: Handler,
  ) {
    super(handler)
    created.publish({ request: traced })
    this.#call = dispatch(withHeadersOf(traced, request), this)
  }

  setReaderFull(isFull: boolean): void {
    this.#call.setReaderFull(isFull)
  }

  cancel(reason: string): void {
    // A response that is not wanted, such as that of a redirect, is no failure of its request.
    if (this.#stage === 'answered' && !this.request.signal?.aborted) this.#publishEnd()
    this.#call.cancel(reason)
  }

  override onHead(head: ResponseHead, hasEnded: boolean): void {
    const request = this.traced
    this.#stage = 'answered'
    this.#publishConnection()
    bodySent.publish({ request })
    if (answered.hasSubscribers) {
      const headers = head.fields.flat().map((text) => Buffer.from(text, 'latin1'))
      answered.publish({ request, response: { statusCode: head.status, statusText: head.reason, headers } })
    }
    this.handler.onHead(head, hasEnded)
  }

  override onEnd(body: Received | undefined): void {
    this.#publishEnd()
    this.handler.onEnd(body)
  }

  override onError(reason: unknown): void {
    const { signal, report } = this.request
    if (this.#stage === 'asked' && report?.findings.remoteAddress) this.#publishConnection()
    if (this.#stage !== 'over') {
      this.#stage = 'over'
      failed.publish({ request: this.traced, error: asError(signal?.aborted ? signal.reason : reason) })
    }
    this.handler.onError(reason)
  }

  /** JS hears nothing of a transfer until it has a response or has failed, so this comes only then. */
  #publishConnection(): void {
    if (!headersSent.hasSubscribers) return
    const { traced: request } = this
    const { remoteAddress, remotePort, httpVersion } = this.request.report?.findings ?? {}
    const alpnProtocol = httpVersion && request.origin.startsWith('https:') ? ALPN[httpVersion] : undefined
    const socket = { remoteAddress, remotePort, alpnProtocol }
    headersSent.publish({ request, headers: TracedRequest.headOf(request), socket })
  }

  #publishEnd(): void {
    if (this.#stage === 'over') return
    this.#stage = 'over'
    this.traced.completed = true
    ended.publish({ request: this.traced, trailers: [] })
  }
}

function withHeadersOf(traced: TracedRequest, request: Request): Request {
  try {
    return { ...request, headers: TracedRequest.linesOf(traced) }
  } catch (error) {
    // A request that is aborted already sends nothing, and its transport still releases its body.
    return { ...request, signal: AbortSignal.abort(refusal(error)) }
  }
}

/** A signal's reason can be any value, and subscribers read properties of it. */
function asError(reason: unknown): unknown {
  return typeof reason === 'object' && reason !== null
    ? reason
    : new Error('The request failed', { cause: reason })
}
