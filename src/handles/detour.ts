import { domainToASCII } from 'node:url'
import { binding, type NativeEasy } from '../binding'
import { fault, transferError } from '../errors'
import { CurlCode, CurlFollow, CurlProtocol } from '../generated/enums'
import { infos, options as o } from '../options/lookup'
import { show } from '../support/show'
import { FirstOrigin } from './first-origin'
import type { Settings } from './settings'

const SECURE_SCHEMES: Record<string, string> = { http: 'https', ws: 'wss' }
/** With no port 80, which would have to change too. */
const PLAIN_CLEAR_URL = /^http:\/\/[a-z][a-z\d.-]*(:(?!0*80\b)\d+)?(\/|$)/
/** What libcurl starts again from zero after a detour, though to the user it is one transfer. */
const RUNNING_TOTALS = [infos.REDIRECT_COUNT, infos.TOTAL_TIME, infos.TOTAL_TIME_T]

/** Text that may hide an international host name. */
export const MAYBE_INTERNATIONAL = /[%\u0080-\uffff]/

/**
 * The way of one transfer past the gate (native/hsts/gate.h), which stops libcurl short of any URL that must be
 * rewritten. For the first URL that is all. At a redirect, libcurl begins anew at the rewritten target, and this
 * keeps the rules that it would have kept had it followed the redirect itself.
 */
export class Route {
  /** By the id of the info. */
  readonly carried = new Map<number, number>()
  #firstOrigin: FirstOrigin | undefined

  /** `url` is the one that libcurl was last given. */
  constructor(
    private readonly native: NativeEasy,
    private readonly settings: Settings,
    public url: string,
  ) {}

  /** For a first URL that the gate does not admit. */
  rewriteFirstUrl(): void {
    // The usual case needs no parser: with a plain host, only HSTS can be the reason.
    if (PLAIN_CLEAR_URL.test(this.url) && !this.settings.has(o.PORT)) {
      this.url = `https${this.url.slice('http'.length)}`
      this.settings.override(o.URL, this.url)
    } else {
      this.#goTo(this.url, true)
    }
  }

  /** Sets the options with which libcurl goes on from where the gate stopped it. */
  detour(keepsPort: boolean): void {
    const { settings, carried } = this
    const wasRedirected = this.#info<number>(infos.REDIRECT_COUNT.id) > 0
    const referer = this.#info<string>(infos.REFERER.id)
    if (wasRedirected) this.#firstOrigin ??= new FirstOrigin(settings, this.url)

    this.#goTo(this.#info<string>(infos.EFFECTIVE_URL.id), keepsPort)
    if (wasRedirected) {
      this.#checkRedirectProtocol()
      this.#keepMethod()
      if (settings.get(o.AUTOREFERER) && referer) settings.override(o.REFERER, referer)
    }
    this.#firstOrigin?.confine(this.url)

    for (const { id } of RUNNING_TOTALS) carried.set(id, (carried.get(id) ?? 0) + this.#info<number>(id))
    carried.set(infos.REDIRECT_TIME.id, carried.get(infos.TOTAL_TIME.id) ?? 0)
    carried.set(infos.REDIRECT_TIME_T.id, carried.get(infos.TOTAL_TIME_T.id) ?? 0)
    this.#spendLimits()
    // The gate closed this to stop libcurl.
    const allowed = settings.has(o.REDIR_PROTOCOLS_STR) ? o.REDIR_PROTOCOLS_STR : o.REDIR_PROTOCOLS
    settings.override(allowed, settings.get(allowed) ?? null)
  }

  #goTo(url: string, keepsPort: boolean): void {
    const { settings } = this
    this.url = this.#rewrite(url)
    settings.override(o.URL, this.url)
    const port = settings.current(o.PORT)
    if (port && !keepsPort) settings.override(o.PORT, null)
    else if (port === 80 && schemeOf(this.url) !== schemeOf(url)) settings.override(o.PORT, 443)
  }

  #info<Value>(id: number): Value {
    return this.native.getInfo(id).data as Value
  }

  /** Puts the host in ASCII and then, if it is listed, upgrades the URL as RFC 6797 says. */
  #rewrite(url: string): string {
    const parts = binding.parseUrl(url)
    if (!parts?.host) throw cannotRewrite(url)
    if (this.native.admits(url)) return url
    if (MAYBE_INTERNATIONAL.test(parts.host)) parts.host = domainToASCII(parts.host)
    let rewritten = parts.host ? binding.rewriteUrl(url, parts) : null
    const scheme = SECURE_SCHEMES[parts.scheme]
    if (rewritten !== null && scheme && !this.native.admits(rewritten)) {
      rewritten = binding.rewriteUrl(url, { ...parts, scheme, port: parts.port === '80' ? null : parts.port })
    }
    if (rewritten === null || !this.native.admits(rewritten)) throw cannotRewrite(url)
    return rewritten
  }

  #checkRedirectProtocol(): void {
    const scheme = schemeOf(this.url)
    const names = this.settings.get<string>(o.REDIR_PROTOCOLS_STR)?.toLowerCase().split(',')
    const mask = this.settings.get<number>(o.REDIR_PROTOCOLS) ?? o.REDIR_PROTOCOLS.initial ?? 0
    const bit: number = CurlProtocol[scheme.toUpperCase() as keyof typeof CurlProtocol] ?? 0
    if (names ? names.includes(scheme) || names.includes('all') : mask === CurlProtocol.ALL || mask & bit)
      return
    const { message, code } = transferError(
      CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
      `REDIR_PROTOCOLS does not allow ${scheme}`,
    )
    throw fault(message, code)
  }

  /** libcurl has decided whether the redirect turns the request into a GET, but a custom method hides that. */
  #keepMethod(): void {
    const { settings } = this
    const custom = settings.current<string>(o.CUSTOMREQUEST) ?? null
    settings.override(o.CUSTOMREQUEST, null)
    const isGet = this.#info<string>(infos.EFFECTIVE_METHOD.id) === 'GET'
    const switched = isGet && (settings.method !== 'get' || settings.current(o.UPLOAD) === 1)
    if (switched) settings.override(o.HTTPGET, 1)
    const mode = settings.get<number>(o.FOLLOWLOCATION)
    const obeys = switched || this.#info<number>(infos.RESPONSE_CODE.id) === 303
    const dropsCustom = mode === CurlFollow.FirstOnly || (mode === CurlFollow.ObeyCode && obeys)
    settings.override(o.CUSTOMREQUEST, dropsCustom ? null : custom)
  }

  #spendLimits(): void {
    const { settings, carried } = this
    const redirects = settings.get<number>(o.MAXREDIRS) ?? o.MAXREDIRS.initial ?? -1
    if (redirects >= 0)
      settings.override(o.MAXREDIRS, Math.max(redirects - (carried.get(infos.REDIRECT_COUNT.id) ?? 0), 0))
    const timeout = settings.get<number>(o.TIMEOUT_MS) ?? (settings.get<number>(o.TIMEOUT) ?? 0) * 1000
    const spent = Math.ceil((carried.get(infos.TOTAL_TIME.id) ?? 0) * 1000)
    if (timeout > 0) settings.override(o.TIMEOUT_MS, Math.max(timeout - spent, 1))
  }
}

function schemeOf(url: string): string {
  return binding.parseUrl(url)?.scheme ?? ''
}

function cannotRewrite(url: string): Error {
  const host = binding.parseUrl(url)?.host ?? url
  return fault(
    `The host name ${show(host)} is not valid, so no request was sent to it`,
    CurlCode.CURLE_URL_MALFORMAT,
  )
}

/** A proxy's URL with its host in ASCII, for a libcurl that cannot convert it. */
export function toAsciiProxy(proxy: string): string {
  return proxy.replace(/^((?:[a-z\d]+:\/\/)?(?:[^@/]*@)?)([^:/]+)/i, (all, before: string, host: string) =>
    MAYBE_INTERNATIONAL.test(host) && !host.startsWith('[') ? before + (domainToASCII(host) || host) : all,
  )
}
