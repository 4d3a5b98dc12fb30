// libcurl's rules for the URL, the method and the headers of a request, and of each that a response asks for.
import { cannotCarry } from '../core/detour'
import { transferError } from '../errors'
import { CurlAuth, CurlCode, CurlFollow, CurlProtocol } from '../generated/enums'
import { type Option, options as o } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import { schemeOfUrl } from '../options/url'
import type { Request } from '../request/request'
import { attempt } from '../support/attempt'

/** The bits of `POSTREDIR`. */
const KEEPS_POST: Record<number, number> = { 301: 0b001, 302: 0b010, 303: 0b100 }
const BODY_HEADER = /^content-(?:type|encoding|language|location)$/
const OF_FIRST_ORIGIN = /^(?:authorization|cookie|host)$/
/** `fetch` frames the body and keeps the connection itself. */
const FRAMING = /^(?:connection|content-length|expect|keep-alive|transfer-encoding)$/

export const latin1Of = (text: string): string => Buffer.from(text).toString('latin1')

export class Hops {
  url: URL
  method: string
  /** Whether it is libcurl's kind of request that a redirect turns into a GET, and not an upload. */
  readonly isPost: boolean
  hasBody: boolean
  readonly #origin: string
  readonly #usualMethod: string
  #dropsBodyHeaders = false
  #referer: string | undefined
  #redirects = 0
  /** `CurlAuth` bits. With more than one, libcurl waits for the server to ask. */
  #schemes: number

  /** `upgrade` applies HSTS to a URL. */
  constructor(
    private readonly request: Request,
    private readonly upgrade: (url: string) => string,
  ) {
    const { url, options, body } = request
    const kind = new OptionSet(options)
    kind.take(o.CUSTOMREQUEST)
    if (body && kind.method === 'get') kind.method = 'post'
    this.isPost = kind.verb === 'POST'
    this.hasBody = this.isPost || kind.verb === 'PUT'
    this.#usualMethod = kind.verb
    this.method = request.method
    this.#referer = options.get(o.REFERER)
    this.#schemes = options.get<number>(o.HTTPAUTH) ?? CurlAuth.Basic
    const scheme = schemeOfUrl(url, options.get(o.DEFAULT_PROTOCOL))
    this.url = this.#parse(/^[a-z][a-z\d+.-]*:\//i.test(url) ? url : `${scheme}://${url}`)
    if (options.get(o.PORT)) this.url.port = String(options.get(o.PORT))
    this.#origin = this.url.origin
  }

  /** The URL as `fetch` takes it, with no login or fragment. */
  get target(): string {
    return Object.assign(new URL(this.url), { username: '', password: '', hash: '' }).href
  }

  /** `type` is the one that the body implies, and `cookies` are those of the jar. */
  headers(type: string | undefined, cookies: readonly string[]): Headers {
    const { options, manners } = this.request
    const headers = new Headers()
    const named = new Set<string>()
    for (const line of this.request.headers) {
      const [, given = '', separator, value = ''] = /^([^:;]*)([:;])[\t ]*(.*)$/s.exec(line) ?? []
      const name = given.toLowerCase()
      if (FRAMING.test(name) || (this.#dropsBodyHeaders && BODY_HEADER.test(name))) continue
      if (!this.#isTrusted && OF_FIRST_ORIGIN.test(name)) continue
      named.add(name)
      // With a colon and no value, a line only removes libcurl's own header.
      if (!value && separator !== ';') continue
      try {
        headers.append(name, manners.hasLatin1Headers ? value : latin1Of(value))
      } catch {
        throw cannotCarry('a header that is not valid HTTP', 'Correct it')
      }
    }
    const range = options.get<string>(o.RANGE)
    if (range && this.hasBody) throw cannotCarry('the option range with a body', 'Set Content-Range')
    const cookie = this.#isTrusted && !named.has('cookie') ? options.get<string>(o.COOKIE) : undefined
    const codings = options.get<string>(o.ACCEPT_ENCODING)
    const usual = {
      accept: '*/*',
      authorization: named.has('authorization') ? undefined : this.#authorization(),
      'content-type': type,
      range: range && `bytes=${range}`,
      referer: this.#referer,
      'user-agent': options.get<string>(o.USERAGENT),
      // Node would otherwise ask for codings that the caller does not expect.
      'accept-encoding': codings === '' ? 'deflate, gzip, br' : (codings ?? 'identity'),
    }
    for (const [name, value] of Object.entries(usual))
      if (value && !named.has(name)) headers.set(name, latin1Of(value))
    const pairs = [...cookies, cookie].flatMap((pair) => (pair ? [latin1Of(pair)] : []))
    if (pairs.length > 0) headers.set('cookie', [...pairs, headers.get('cookie') ?? []].flat().join('; '))
    // Node adds this to a request for a range.
    if (headers.has('range') && headers.get('accept-encoding') === 'identity')
      headers.delete('accept-encoding')
    return headers
  }

  /** Moves on to the request that the response asks for, and tells whether there is one. */
  advance({ status, headers }: Response): boolean {
    if (status === 401) return this.#answer(headers.get('www-authenticate') ?? '')
    const { options } = this.request
    const location = headers.get('location')
    if (status < 300 || status > 399 || !location || !options.get(o.FOLLOWLOCATION)) return false
    const most = options.get<number>(o.MAXREDIRS) ?? o.MAXREDIRS.initial
    if (this.#redirects++ === most)
      throw transferError(CurlCode.CURLE_TOO_MANY_REDIRECTS, `Maximum (${most}) redirects followed`)
    if (options.get(o.AUTOREFERER)) this.#referer = this.target
    this.url = this.#parse(location.replace(/[\x80-\xff]/g, escape), this.url)
    this.#checkProtocol(this.url, o.REDIR_PROTOCOLS_STR, o.REDIR_PROTOCOLS)
    this.#changeMethod(status)
    return true
  }

  get #isTrusted(): boolean {
    return this.url.origin === this.#origin || Boolean(this.request.options.get(o.UNRESTRICTED_AUTH))
  }

  #parse(text: string, base?: URL): URL {
    const url = attempt(() => new URL(text, base))
    if (!url) throw transferError(CurlCode.CURLE_URL_MALFORMAT)
    if (!/^https?:$/.test(url.protocol))
      throw cannotCarry(
        `the protocol ${url.protocol}`,
        'Use HTTP or HTTPS',
        CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
      )
    const upgraded = new URL(this.upgrade(url.href))
    this.#checkProtocol(upgraded, o.PROTOCOLS_STR, o.PROTOCOLS)
    return upgraded
  }

  #checkProtocol({ protocol }: URL, byName: Option, byBit: Option): void {
    const { options } = this.request
    const scheme = protocol.slice(0, -1)
    const names = options.get<string>(byName)?.toLowerCase().split(',') ?? ['all']
    const bit = scheme === 'http' ? CurlProtocol.HTTP : CurlProtocol.HTTPS
    if ((names.includes('all') || names.includes(scheme)) && (options.get<number>(byBit) ?? bit) & bit) return
    throw transferError(CurlCode.CURLE_UNSUPPORTED_PROTOCOL, `Protocol "${scheme}" is disabled`)
  }

  #changeMethod(status: number): void {
    const { options, manners, method } = this.request
    const mode = options.get<CurlFollow>(o.FOLLOWLOCATION)
    const isVerb = Boolean(manners.redirectsVerb) && mode === CurlFollow.All
    const isCustom = options.has(o.CUSTOMREQUEST) || method !== this.#usualMethod
    const bit = KEEPS_POST[status] ?? 0
    const isKept = (options.get<number>(o.POSTREDIR) ?? 0) & bit || (isVerb && isCustom && status !== 303)
    const becomesGet = this.isPost && this.hasBody ? bit !== 0 && !isKept : status === 303
    if (becomesGet) this.hasBody = false
    this.#dropsBodyHeaders ||= becomesGet && isVerb
    const keepsCustom = isCustom && mode === CurlFollow.All && !isVerb
    if (method !== 'HEAD' && (mode === CurlFollow.FirstOnly || (becomesGet && !keepsCustom)))
      this.method = this.hasBody ? this.#usualMethod : 'GET'
  }

  /** The name and password, a character for each byte. */
  get #login(): string | undefined {
    const { options } = this.request
    const { username, password } = this.url
    const [, user, secret] = /^([^:]*):?(.*)$/s.exec(options.get<string>(o.USERPWD) ?? '') ?? []
    const given = `${options.get(o.USERNAME) ?? user}:${options.get(o.PASSWORD) ?? secret}`
    if (given !== ':' && this.#isTrusted) return latin1Of(given)
    return username || password ? unescape(`${username}:${password}`) : undefined
  }

  get #token(): string | undefined {
    return this.#isTrusted ? this.request.options.get(o.XOAUTH2_BEARER) : undefined
  }

  #authorization(): string | undefined {
    if (this.#schemes === CurlAuth.Bearer) return this.#token && `Bearer ${this.#token}`
    if (this.#schemes === CurlAuth.Basic) return this.#login && `Basic ${btoa(this.#login)}`
    return undefined
  }

  /** Picks a scheme of the challenge, if none has been tried. */
  #answer(challenge: string): boolean {
    const schemes = this.#schemes
    if (schemes === CurlAuth.Basic || schemes === CurlAuth.Bearer) return false
    const offers = (name: keyof typeof CurlAuth): boolean =>
      (schemes & CurlAuth[name]) !== 0 && new RegExp(`(?:^|,)\\s*${name}\\b`, 'i').test(challenge)
    if (this.#token && offers('Bearer')) this.#schemes = CurlAuth.Bearer
    else if (this.#login && offers('Basic')) this.#schemes = CurlAuth.Basic
    else if (this.#login && (offers('Digest') || offers('Ntlm') || offers('Negotiate')))
      throw cannotCarry('a Digest, NTLM or Negotiate login', 'Have the mock ask for Basic or Bearer')
    return this.#schemes !== schemes
  }
}
