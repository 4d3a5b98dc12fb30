import { CurlCode } from '../generated/enums'
import { options as o, optionsThatAre } from '../options/catalog'
import { OptionSet, type ReadonlyOptionSet } from '../options/option-set'
import { proxyOfClearUrl } from '../plan/node-settings/route'
import { signerOf } from '../plan/signing/signer'
import { type Body, canReopen, sizeOf } from '../request/body'
import { IDEMPOTENT } from '../request/idempotence'
import type { Report } from '../request/report'
import type { Hooks, Request } from '../request/request'
import type { ResponseHead } from '../response/headers'
import { faultOf } from './bad-head'
import { checkDestination, withoutFragment } from './destination'
import { fetchFailed, networkError } from './failures'
import { followRedirect, isRedirect } from './redirect'
import { referrerFor } from './referrer'
import type { FetchRequest } from './request'
import { checkHeaders, closesConnection, declaredLength, hasNonAscii, headerLines } from './request-headers'

const CREDENTIALS = optionsThatAre('credential')
/** libcurl may put a path's escapes in upper case and drop an empty query, which would break a signed URL. */
const RESPELLED = /%(?:[a-f]|.[a-f])|\?$/

/** The requests of one call of `fetch`: the first, and each that a response asks for. */
export class Hops {
  type: Response['type'] = 'basic'
  redirects = 0
  #wasMisdirected = false
  #beforeRedirects: [FetchRequest, OptionSet] | undefined

  /** It changes `fetched` and `options` as the redirects go. */
  constructor(
    private readonly fetched: FetchRequest,
    private options: OptionSet,
    private readonly hooks: Hooks,
    private readonly report: Report,
  ) {}

  first(): Request {
    const { url, headers, body } = this.fetched
    checkDestination(url)
    checkHeaders(headers)
    // That of a stream is checked as it is read.
    const size = body && headers.has('content-length') ? sizeOf(body as Body) : 0
    if (size > 0 && size !== declaredLength(headers))
      throw networkError('Request body length does not match content-length header')
    if (closesConnection(headers)) this.options.set(o.FORBID_REUSE, 1)
    return this.#request()
  }

  /** Forgets the responses so far, because the first request is being sent again. */
  rewind(): void {
    this.#wasMisdirected = false
    if (!this.#beforeRedirects) return
    Object.assign(this.fetched, this.#beforeRedirects[0])
    this.options = this.#beforeRedirects[1]
    this.#beforeRedirects = undefined
    this.type = 'basic'
    this.redirects = 0
  }

  after(head: ResponseHead): Request | undefined {
    const { fetched } = this
    const { status } = head
    if (status < 200 || !head.isWellFormed) {
      const message = `The head of the response is not valid HTTP: ${faultOf(head)}`
      throw networkError(message, CurlCode.CURLE_WEIRD_SERVER_REPLY)
    }
    // HSTS has changed the scheme. As in browsers, that does not count as a redirect.
    if (head.url.startsWith('https:') && fetched.url.protocol === 'http:') fetched.url.protocol = 'https:'
    if (status === 407)
      throw networkError('proxy authentication required', CurlCode.CURLE_HTTP_RETURNED_ERROR)
    if (status === 421 && !this.#wasMisdirected && canReopen(fetched.body as Body | undefined)) {
      this.#wasMisdirected = true
      return this.#again()
    }
    if (!isRedirect(status) || fetched.redirect === 'manual') return undefined
    if (fetched.redirect === 'error')
      throw networkError('unexpected redirect', CurlCode.CURLE_TOO_MANY_REDIRECTS)
    const location = head.get('location')
    return location === undefined ? undefined : this.#redirect(head, location)
  }

  #redirect(head: ResponseHead, location: string): Request {
    const { fetched, options } = this
    const { method } = fetched
    this.#beforeRedirects ??= [{ ...fetched, headers: new Map(fetched.headers) }, new OptionSet(options)]
    const leavesOrigin = followRedirect(fetched, head, location, this.redirects++)
    if (leavesOrigin) this.type = typeAcrossOrigins(fetched.mode)
    checkDestination(fetched.url)
    // A hash that the user gave is that of the body which has gone.
    if (fetched.method !== method) fetched.headers.delete(signerOf(options)?.hashHeader ?? '')
    if (leavesOrigin) for (const option of CREDENTIALS) options.set(option, null)
    this.#wasMisdirected = false
    return this.#again()
  }

  #again(): Request {
    const { body } = this.fetched
    try {
      if (body?.kind === 'form') body.checkFiles?.()
    } catch (error) {
      throw fetchFailed(error)
    }
    return this.#request()
  }

  #request(): Request {
    const { fetched, hooks, report } = this
    const { method, headers, signal } = fetched
    const url = withoutFragment(fetched.url)
    const options = new OptionSet(this.options)
    if (this.#wasMisdirected) options.set(o.FRESH_CONNECT, 1)
    if (RESPELLED.test(url) && maySetTarget(options, url))
      options.set(o.REQUEST_TARGET, url.slice(fetched.url.origin.length))
    fetched.referrer = referrerFor(fetched)
    const lines = headerLines(fetched, options, this.type === 'cors', signerOf(options) !== undefined)
    const manners = {
      delivery: 'eager',
      sendsOnce: !IDEMPOTENT.has(method),
      hasLatin1Headers: hasNonAscii(headers),
      usesProxyRulesOfFetch: true,
    } as const
    return { url, method, headers: lines, body: bodyToSend(fetched), options, signal, manners, hooks, report }
  }
}

function bodyToSend({ body, headers }: FetchRequest): Body | undefined {
  if (body?.kind === 'stream') return { ...body, size: declaredLength(headers) }
  return body?.kind === 'bytes' && body.data.length === 0 ? undefined : (body as Body | undefined)
}

/** libcurl would give the target as it is to a proxy that needs a whole URL, and would sign its own spelling. */
function maySetTarget(options: ReadonlyOptionSet, url: string): boolean {
  if (options.has(o.HTTPAUTH) || options.has(o.AWS_SIGV4)) return false
  if (url.startsWith('https:')) return true
  const proxy = proxyOfClearUrl(options)
  return !proxy || /^socks/i.test(proxy)
}

function typeAcrossOrigins(mode: string): Response['type'] {
  if (mode === 'same-origin') throw networkError('request mode cannot be "same-origin"')
  return mode === 'no-cors' ? 'opaque' : 'cors'
}
