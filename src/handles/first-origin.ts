import { binding, type UrlParts } from '../binding'
import { CurlAuth } from '../generated/enums'
import { type Option, options as o } from '../options/lookup'
import { libcurlIsAtLeast } from '../version'
import type { Settings } from './settings'

const DEFAULT_PORTS: Record<string, string> = { http: '80', ws: '80', https: '443', wss: '443' }
const COMPARES_WHOLE_ORIGINS = libcurlIsAtLeast(8, 21)

/** What libcurl 8.21 keeps from other origins. Older ones give some of it away, unless a distributor mended that. */
const PRIVATE_OPTIONS = [
  o.USERPWD,
  o.USERNAME,
  o.PASSWORD,
  o.XOAUTH2_BEARER,
  o.COOKIE,
  o.TLSAUTH_USERNAME,
  o.TLSAUTH_PASSWORD,
]
/** Not even `UNRESTRICTED_AUTH` extends these to another origin in libcurl 8.21. */
const TLS_IDENTITY = [o.SSLCERT, o.SSLCERT_BLOB, o.SSLCERTTYPE]
/** These methods use the login of the user who runs the process, with no password to withhold. */
const AMBIENT_METHODS = CurlAuth.Negotiate | CurlAuth.NtlmWb

/**
 * libcurl keeps credentials to the origin of the URL that it was given, which after a detour is a redirect's
 * target. This keeps them to the origin that the user gave.
 */
export class FirstOrigin {
  readonly #origin: UrlParts | undefined
  readonly #headers: string[] | undefined

  /** Must be made before the first detour changes any option. */
  constructor(
    private readonly settings: Settings,
    url: string,
  ) {
    this.#origin = this.#originOf(url)
    this.#headers = settings.current(o.HTTPHEADER)
  }

  /** Sets the options for a detour to `url`. */
  confine(url: string): void {
    const { settings } = this
    const first = this.#origin
    const target = this.#originOf(url)
    const sameHost = first !== undefined && target?.host === first.host
    const sameOrigin = sameHost && target.scheme === first.scheme && target.port === first.port
    const unrestricted = Boolean(settings.get(o.UNRESTRICTED_AUTH))
    const trusted = sameOrigin || unrestricted

    this.#allow(PRIVATE_OPTIONS, trusted)
    this.#allow(TLS_IDENTITY, COMPARES_WHOLE_ORIGINS ? sameOrigin : trusted)
    if (COMPARES_WHOLE_ORIGINS) this.#allow([o.PINNEDPUBLICKEY], sameOrigin)
    const methods = settings.get<number>(o.HTTPAUTH)
    if (methods !== undefined && methods & AMBIENT_METHODS) {
      settings.override(o.HTTPAUTH, trusted ? methods : (methods & ~AMBIENT_METHODS) >>> 0)
    }

    const keepsHost = COMPARES_WHOLE_ORIGINS ? sameOrigin : sameHost
    const isAllowed = (line: string): boolean =>
      /^host[:;]/i.test(line) ? keepsHost : trusted || !/^(?:authorization|cookie)[:;]/i.test(line)
    if (this.#headers) settings.override(o.HTTPHEADER, this.#headers.filter(isAllowed))

    // Older versions carry the login in the first URL over an absolute Location.
    if (!COMPARES_WHOLE_ORIGINS && sameOrigin && first.user && !target.user) {
      const parts = { ...(binding.parseUrl(url) as UrlParts), user: first.user, password: first.password }
      settings.override(o.URL, binding.rewriteUrl(url, parts) ?? url)
    }
  }

  #allow(options: readonly Option[], allowed: boolean): void {
    const { settings } = this
    if (allowed) settings.reinstate(options)
    else for (const option of options) if (settings.has(option)) settings.override(option, null)
  }

  #originOf(url: string): UrlParts | undefined {
    const parts = binding.parseUrl(url)
    if (!parts) return undefined
    const port = this.settings.current<number>(o.PORT) || (parts.port ?? DEFAULT_PORTS[parts.scheme] ?? '')
    return { ...parts, host: parts.host?.toLowerCase() ?? null, port: String(port) }
  }
}
