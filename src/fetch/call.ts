import { chainFor } from '../api/chain'
import { agentOf } from '../api/curl-agent'
import type { Received } from '../binding/addon'
import { isRefusal } from '../errors'
import { CurlCode } from '../generated/enums'
import type { Body } from '../request/body'
import type { Call, Handler } from '../request/dispatch'
import { isFailedTransfer } from '../request/failure'
import { Report } from '../request/report'
import type { ResponseHead } from '../response/headers'
import { follow } from '../steps/follow'
import { failInCaller } from '../support/caller-stack'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import { type CurlOptions, toOptionSet } from './curl-options'
import { codingsOf, decode } from './decoding'
import { withoutFragment } from './destination'
import { Download } from './download'
import { asTypeError, fetchFailed, networkError } from './failures'
import { Hops } from './hop'
import { matchesIntegrity } from './integrity'
import type { FetchRequest } from './request'
import { createResponse, type ResponseFacts } from './response'
import { ResponseBody } from './response-body'

export interface Settlers {
  resolve(response: Response | Promise<never>): void
  reject(reason: unknown): void
}

/** One call of `fetch`: it dispatches the request, and makes a `Response` of what comes back. */
export class FetchCall implements Handler, AbortWatcher {
  /** Dropped once it is settled, since through it the transfer would keep the response from being collected. */
  #outcome: Settlers | undefined
  readonly #report = new Report()
  #hops: Hops | undefined
  #call: Call | undefined
  #download: Download | undefined
  #headOfWhole: ResponseHead | undefined

  constructor(
    private readonly request: FetchRequest,
    private readonly curl: CurlOptions,
    outcome: Settlers,
  ) {
    this.#outcome = outcome
  }

  start(): void {
    const { request } = this
    const { signal, body } = request
    if (signal?.aborted) this.onAbort(reasonOf(signal))
    else if (signal) watch(signal, this)
    if (body?.kind !== 'loading') {
      this.#send()
      return
    }
    const send = (ready: Body): void => {
      request.body = ready
      if (this.#outcome) this.#send()
      else if (ready.kind === 'stream') ready.discard?.()
    }
    const fail = (error: unknown): void => this.#fail(fetchFailed(error))
    if (this.curl.own.agent) agentOf(this.curl.own.agent).acceptEarly(body.ready, send, fail)
    else body.ready.then(send, fail)
  }

  onAbort(reason: unknown): void {
    this.#fail(reason)
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    this.#report.noteHead()
    if (!this.#outcome) this.#call?.cancel('its fetch has failed')
    else if (hasEnded) this.#headOfWhole = head
    else this.#respond(head, new Download(this.#call as Call, this.#lengthThatEndsUpload(head)))
  }

  onData(chunk: Buffer): void {
    this.#download?.add(chunk)
  }

  onEnd(body: Received | undefined): void {
    this.#report.noteEnd()
    if (this.#headOfWhole) this.#respond(this.#headOfWhole, body ?? '')
    else this.#download?.end()
  }

  onError(reason: unknown): void {
    this.#report.noteEnd()
    if (this.#download) this.#download.fail(reason)
    else if (isFailedTransfer(reason)) this.#takeOutcome()?.resolve(failInCaller(fetchFailed(reason), reason))
    else if (this.#outcome) this.#fail(isRefusal(reason) ? asTypeError(reason) : fetchFailed(reason))
  }

  #lengthThatEndsUpload(head: ResponseHead): number {
    return this.request.body?.kind === 'stream' ? Number(head.get('content-length') ?? Infinity) : Infinity
  }

  #send(): void {
    if (!this.#outcome) return
    try {
      const hops = new Hops(this.request, toOptionSet(this.curl), this.curl.own, this.#report)
      this.#hops = hops
      const first = hops.first()
      const redirects = follow(hops)
      this.#call = chainFor(first, redirects)(first, this)
    } catch (error) {
      this.#fail(asTypeError(error))
    }
  }

  #respond(head: ResponseHead, source: Received | Download): void {
    const { request } = this
    const { type, redirects } = this.#hops as Hops
    const report = this.#report
    const facts: ResponseFacts =
      type === 'opaque'
        ? { head, report, type, status: 0, url: '', redirected: false }
        : {
            head,
            report,
            type,
            status: head.status,
            url: withoutFragment(request.url),
            redirected: redirects > 0,
          }
    try {
      const body = hasBody(request.method, facts.status) ? this.#bodyOf(head, source) : undefined
      if (!body) this.#call?.cancel('its response has no body')
      if (request.integrity)
        this.#checkIntegrity(facts, body).catch((error) => this.#fail(fetchFailed(error?.cause)))
      else this.#resolve(createResponse(facts, body))
    } catch (error) {
      this.#fail(error)
    }
  }

  #bodyOf(head: ResponseHead, source: Received | Download): ResponseBody {
    const codings = codingsOf(head)
    if (source instanceof Download) this.#download = source
    return new ResponseBody(
      codings ? decode(source, codings, head) : source,
      this.request.signal,
      this.#download,
    )
  }

  async #checkIntegrity(facts: ResponseFacts, body: ResponseBody | undefined): Promise<void> {
    const { integrity, signal } = this.request
    const content = await body?.take((whole) => whole)
    if (content !== undefined && matchesIntegrity(content, integrity))
      this.#resolve(createResponse(facts, new ResponseBody(content, signal)))
    else
      this.#fail(
        networkError(
          body ? 'integrity mismatch' : 'The response has no body to check',
          CurlCode.CURLE_BAD_CONTENT_ENCODING,
        ),
      )
  }

  #resolve(response: Response): void {
    this.#takeOutcome()?.resolve(response)
  }

  #fail(reason: unknown): void {
    const outcome = this.#takeOutcome()
    if (!outcome) return
    outcome.reject(reason)
    const { body } = this.request
    if (this.#call) this.#call.cancel('its fetch has failed')
    else if (body?.kind === 'stream') body.discard?.()
  }

  #takeOutcome(): Settlers | undefined {
    const outcome = this.#outcome
    this.#outcome = undefined
    if (this.request.signal) unwatch(this.request.signal, this)
    return outcome
  }
}

function hasBody(method: string, status: number): boolean {
  return method !== 'HEAD' && status !== 0 && status !== 204 && status !== 205 && status !== 304
}
