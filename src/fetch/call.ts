import { newHandle } from '../api/easy'
import type { Body } from '../binding/addon'
import { Exchange, type ExchangeListener, type NextRequest } from '../core/exchange'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { signerOf } from '../request/signing/signer'
import type { ResponseHead } from '../response/headers'
import { faultOf } from './bad-head'
import { CREDENTIALS, type CurlOptions } from './curl-options'
import { codingsOf, decode } from './decoding'
import { checkDestination, withoutFragment } from './destination'
import { Download } from './download'
import { asTypeError, fetchFailed, networkError } from './failures'
import { becomeGet, checkLength, flagsOf, setMethodAndBody, setTarget, uploadOf } from './hop'
import { matchesIntegrity } from './integrity'
import { followRedirect, isRedirect } from './redirect'
import { referrerFor } from './referrer'
import type { FetchRequest } from './request'
import { isOneShot } from './request-body'
import { checkHeaders, closesConnection, headerLines } from './request-headers'
import { createResponse, type ResponseFacts } from './response'
import { ResponseBody } from './response-body'
import { type AbortWatcher, reasonOf, unwatch, watch } from './signals'

interface Outcome {
  resolve(response: Response): void
  reject(reason: unknown): void
}

/** One call of `fetch`, from its request to its response, through any redirects. */
export class FetchCall implements ExchangeListener, AbortWatcher {
  /** Dropped once it is settled, since through it the transfer would keep the response from being collected. */
  #outcome: Outcome | undefined
  #exchange: Exchange | undefined
  #download: Download | undefined
  #headOfWhole: ResponseHead | undefined
  #type: Response['type'] = 'basic'
  #redirects = 0
  #wasMisdirected = false

  constructor(
    private readonly request: FetchRequest,
    private readonly curl: CurlOptions,
    outcome: Outcome,
  ) {
    this.#outcome = outcome
  }

  get transferFlags(): number {
    return flagsOf(this.request)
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
    body.ready.then(
      (ready) => {
        request.body = ready
        if (this.#outcome) this.#send()
        else if (ready.kind === 'stream') ready.cancel()
      },
      (error: unknown) => this.#fail(fetchFailed(error)),
    )
  }

  onAbort(reason: unknown): void {
    this.#fail(reason)
  }

  nextRequest(head: ResponseHead): NextRequest | undefined {
    try {
      return this.#outcome && this.#requestAfter(head)
    } catch (error) {
      this.#fail(error)
      return undefined
    }
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    if (!this.#outcome) this.#exchange?.cancel('its fetch has failed')
    else if (hasEnded) this.#headOfWhole = head
    else this.#respond(head, new Download(this.#exchange as Exchange, this.#lengthThatEndsUpload(head)))
  }

  onData(chunk: Buffer): void {
    this.#download?.add(chunk)
  }

  onEnd(body: Body | undefined): void {
    if (this.#headOfWhole) this.#respond(this.#headOfWhole, body ?? '')
    else this.#download?.end()
  }

  onError(reason: unknown): void {
    if (this.#download) this.#download.fail(reason)
    else if (this.#outcome) this.#fail(fetchFailed(reason))
  }

  #lengthThatEndsUpload(head: ResponseHead): number {
    return this.request.body?.kind === 'stream' ? Number(head.get('content-length') ?? Infinity) : Infinity
  }

  #send(): void {
    if (!this.#outcome) return
    const { request, curl } = this
    try {
      checkDestination(request.url)
      checkHeaders(request.headers)
      checkLength(request)
      const upload = uploadOf(request)
      const exchange = new Exchange(
        upload ? { ...curl.own, curlyStreamUpload: upload } : curl.own,
        this,
        newHandle,
      )
      exchange.start((settings) => {
        for (const [option, value] of curl.libcurl.values()) exchange.set(option, value)
        if (closesConnection(request.headers)) exchange.set(o.FORBID_REUSE, 1)
        this.#setTarget(exchange, settings)
        setMethodAndBody(exchange, request)
      })
      this.#exchange = exchange
      // A callback that ran as the transfer started may have aborted the signal.
      if (!this.#outcome) exchange.cancel('its signal was aborted')
    } catch (error) {
      this.#fail(asTypeError(error))
    }
  }

  #setTarget(exchange: Exchange, settings: Settings): void {
    const { request } = this
    request.referrer = referrerFor(request)
    const lines = headerLines(request, this.curl, this.#type === 'cors', signerOf(settings) !== undefined)
    setTarget(exchange, settings, request, lines)
  }

  #requestAfter(head: ResponseHead): NextRequest | undefined {
    const { request } = this
    const { status } = head
    if (status < 200 || !head.isWellFormed)
      throw networkError(
        `The head of the response is not valid HTTP: ${faultOf(head)}`,
        CurlCode.CURLE_WEIRD_SERVER_REPLY,
      )
    if (head.url.startsWith('https:') && request.url.protocol === 'http:') this.#noteUpgrade()
    if (status === 407)
      throw networkError('proxy authentication required', CurlCode.CURLE_HTTP_RETURNED_ERROR)
    if (status === 421 && !this.#wasMisdirected && !isOneShot(request.body)) {
      this.#wasMisdirected = true
      return this.#again(() => this.#exchange?.set(o.FRESH_CONNECT, 1))
    }
    if (!isRedirect(status) || request.redirect === 'manual') return undefined
    if (request.redirect === 'error')
      throw networkError('unexpected redirect', CurlCode.CURLE_TOO_MANY_REDIRECTS)
    const location = head.get('location')
    return location === undefined ? undefined : this.#redirect(head, location)
  }

  /** HSTS has changed the scheme. As in browsers, that does not count as a redirect. */
  #noteUpgrade(): void {
    this.request.url.protocol = 'https:'
  }

  #redirect(head: ResponseHead, location: string): NextRequest {
    const { request } = this
    const exchange = this.#exchange as Exchange
    const { method } = request
    const leavesOrigin = followRedirect(request, head, location, this.#redirects++)
    if (leavesOrigin) this.#type = typeAcrossOrigins(request.mode)
    checkDestination(request.url)
    const hadNewConnection = this.#wasMisdirected
    this.#wasMisdirected = false
    const configure = (settings: Settings): void => {
      if (hadNewConnection)
        exchange.set(o.FRESH_CONNECT, this.curl.libcurl.get(o.FRESH_CONNECT.id)?.[1] ?? null)
      if (request.method !== method) {
        becomeGet(exchange, settings)
        // A hash that the user gave is that of the body which has gone.
        request.headers.delete(signerOf(settings)?.hashHeader ?? '')
      }
      for (const option of leavesOrigin ? CREDENTIALS.values() : []) {
        if (settings.has(option)) exchange.set(option, null)
      }
      this.#setTarget(exchange, settings)
    }
    return this.#again(configure)
  }

  #again(configure: NextRequest['configure']): NextRequest {
    const { request } = this
    try {
      if (request.body?.kind === 'form') request.body.checkFiles?.()
    } catch (error) {
      throw fetchFailed(error)
    }
    return { upload: uploadOf(request), configure }
  }

  #respond(head: ResponseHead, source: Body | Download): void {
    const { request } = this
    const type = this.#type
    const facts: ResponseFacts =
      type === 'opaque'
        ? { head, type, status: 0, url: '', redirected: false }
        : {
            head,
            type,
            status: head.status,
            url: withoutFragment(request.url),
            redirected: this.#redirects > 0,
          }
    try {
      const body = hasBody(request.method, facts.status) ? this.#bodyOf(head, source) : undefined
      if (!body) this.#exchange?.cancel('its response has no body')
      if (request.integrity)
        this.#checkIntegrity(facts, body).catch((error) => this.#fail(fetchFailed(error?.cause)))
      else this.#resolve(createResponse(facts, body))
    } catch (error) {
      this.#fail(error)
    }
  }

  #bodyOf(head: ResponseHead, source: Body | Download): ResponseBody {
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
    if (this.#exchange) this.#exchange.cancel('its fetch has failed')
    else if (body?.kind === 'stream') body.cancel()
  }

  #takeOutcome(): Outcome | undefined {
    const outcome = this.#outcome
    this.#outcome = undefined
    if (this.request.signal) unwatch(this.request.signal, this)
    return outcome
  }
}

function typeAcrossOrigins(mode: string): Response['type'] {
  if (mode === 'same-origin') throw networkError('request mode cannot be "same-origin"')
  return mode === 'no-cors' ? 'opaque' : 'cors'
}

function hasBody(method: string, status: number): boolean {
  return method !== 'HEAD' && status !== 0 && status !== 204 && status !== 205 && status !== 304
}
