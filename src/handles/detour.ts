import { domainToASCII } from 'node:url'
import { binding, type NativeEasy, type UrlParts } from '../binding'
import { fault, transferError } from '../errors'
import { CurlCode, CurlFollow, CurlProtocol } from '../generated/enums'
import { infos, options as o } from '../options/lookup'
import { show } from '../support/show'
import type { Settings } from './settings'

const SECURE_SCHEMES: Record<string, string> = { http: 'https', ws: 'wss' }
const DEFAULT_PORTS: Record<string, string> = { http: '80', ws: '80', https: '443', wss: '443' }
const CREDENTIALS = [o.USERPWD, o.USERNAME, o.PASSWORD, o.XOAUTH2_BEARER, o.AWS_SIGV4, o.HTTPAUTH, o.COOKIE]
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
  /** The URL that libcurl was last given. */
  url: string
  readonly #first: UrlParts | undefined

  constructor(
    private readonly native: NativeEasy,
    private readonly settings: Settings,
    url: string,
  ) {
    this.url = this.#rewrite(url)
    if (this.url !== url) settings.override(o.URL, this.url)
    const isUpgraded = binding.parseUrl(this.url)?.scheme !== binding.parseUrl(url)?.scheme
    if (isUpgraded && settings.get(o.PORT) === 80) settings.override(o.PORT, 443)
    this.#first = this.#originOf(this.url)
  }

  /** Sets the options with which libcurl goes on from where the gate stopped it. */
  detour(): void {
    const { settings } = this
    const wasRedirected = this.#info<number>(infos.REDIRECT_COUNT.id) > 0
    const stoppedAt = this.#info<string>(infos.EFFECTIVE_URL.id)
    const referer = this.#info<string>(infos.REFERER.id)
    for (const { id } of RUNNING_TOTALS)
      this.carried.set(id, (this.carried.get(id) ?? 0) + this.#info<number>(id))
    this.carried.set(infos.REDIRECT_TIME.id, this.carried.get(infos.TOTAL_TIME.id) ?? 0)
    this.carried.set(infos.REDIRECT_TIME_T.id, this.carried.get(infos.TOTAL_TIME_T.id) ?? 0)

    this.url = this.#rewrite(stoppedAt)
    if (this.url === stoppedAt && !binding.parseUrl(stoppedAt)) throw cannotRewrite(stoppedAt)
    if (wasRedirected) {
      this.#checkRedirectProtocol()
      this.#keepMethod()
      settings.override(o.PORT, null)
      if (settings.get(o.AUTOREFERER) && referer) settings.override(o.REFERER, referer)
    } else if (settings.current(o.PORT) === 80) {
      settings.override(o.PORT, 443)
    }
    if (this.carried.get(infos.REDIRECT_COUNT.id)) this.#confineCredentials()
    this.#spendLimits()
    settings.override(o.URL, this.url)
    // The gate closed this to stop libcurl.
    const asText = settings.has(o.REDIR_PROTOCOLS_STR)
    const allowed = asText ? o.REDIR_PROTOCOLS_STR : o.REDIR_PROTOCOLS
    settings.override(allowed, settings.get(allowed) ?? null)
  }

  #info<Value>(id: number): Value {
    return this.native.getInfo(id).data as Value
  }

  /** Puts the host in ASCII and then, if it is listed, upgrades the URL as RFC 6797 says. */
  #rewrite(url: string): string {
    const parts = binding.parseUrl(url)
    if (!parts?.host || this.native.admits(url)) return url
    if (MAYBE_INTERNATIONAL.test(parts.host)) parts.host = domainToASCII(parts.host)
    let rewritten = parts.host ? binding.rewriteUrl(url, parts) : null
    const scheme = SECURE_SCHEMES[parts.scheme]
    if (rewritten !== null && scheme && !this.native.admits(rewritten)) {
      rewritten = binding.rewriteUrl(url, { ...parts, scheme, port: parts.port === '80' ? null : parts.port })
    }
    if (rewritten === null || !this.native.admits(rewritten)) throw cannotRewrite(url)
    return rewritten
  }

  #originOf(url: string): UrlParts | undefined {
    const parts = binding.parseUrl(url)
    if (!parts) return undefined
    const port = this.settings.current<number>(o.PORT) || (parts.port ?? DEFAULT_PORTS[parts.scheme] ?? '')
    return { ...parts, host: parts.host?.toLowerCase() ?? null, port: String(port) }
  }

  #checkRedirectProtocol(): void {
    const scheme = binding.parseUrl(this.url)?.scheme ?? ''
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

  /** libcurl sends credentials to the origin that it was given, which from now on is the redirect's target. */
  #confineCredentials(): void {
    const { settings } = this
    const first = this.#first
    const target = this.#originOf(this.url)
    const sameHost = first !== undefined && target?.host === first.host
    const trusted =
      settings.get(o.UNRESTRICTED_AUTH) ||
      (sameHost && target.scheme === first.scheme && target.port === first.port)
    // Cleared first, since USERPWD and USERNAME each overwrite the other.
    for (const option of CREDENTIALS) settings.override(option, null)
    for (const option of CREDENTIALS)
      if (trusted && settings.has(option)) settings.override(option, settings.get(option))
    if (trusted && first?.user && !target?.user) {
      const parts = binding.parseUrl(this.url) as UrlParts
      this.url =
        binding.rewriteUrl(this.url, { ...parts, user: first.user, password: first.password }) ?? this.url
    }
    const isForeign = (line: string): boolean =>
      (!trusted && /^(authorization|cookie)[:;]/i.test(line)) || (!sameHost && /^host[:;]/i.test(line))
    const headers = settings.current<string[]>(o.HTTPHEADER)
    if (headers)
      settings.override(
        o.HTTPHEADER,
        headers.filter((line) => !isForeign(line)),
      )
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
