// URLs as libcurl reads them, which is not as the WHATWG parser does: the scheme is optional, and nothing is tidied.
import { quirks } from '../binding/quirks'
import { attempt } from '../support/attempt'

const NON_ASCII = /[\u0080-\uffff]/
/** Text that may hide an international host name. */
export const MAYBE_INTERNATIONAL = /[%\u0080-\uffff]/
const PARTS = /^((?:[a-z][a-z\d+.-]*:\/{1,3})?)((?:[^/?#]*@)?)([^/?#]*)(.*)$/is
/** With no scheme, libcurl takes one of these from the first label of the host. */
const GUESSED_SCHEME = /^(?:dict|ftp|imap|ldap|pop3|smtp)(?=\.)/i
const MOST_DECODINGS = 100

type UrlPieces = [scheme: string, login: string, hostAndPort: string, rest: string]

function split(url: string): UrlPieces {
  return (PARTS.exec(url) as RegExpExecArray).slice(1) as UrlPieces
}

function percentEncode(text: string): string {
  // Through a Buffer, a lone surrogate becomes U+FFFD, where encodeURIComponent would throw.
  return text.replace(/[\u0080-\uffff]+/g, (run) => encodeURIComponent(Buffer.from(run).toString()))
}

/** Percent-encodes, as UTF-8, whatever is not ASCII outside the host. libcurl does so only for the path. */
export function encodeNonAscii(url: string): string {
  if (!NON_ASCII.test(url)) return url
  const [scheme, login, hostAndPort, rest] = split(url)
  return scheme + percentEncode(login) + hostAndPort + percentEncode(rest)
}

/** In lower case. `defaultScheme` is the `DEFAULT_PROTOCOL` option. */
export function schemeOfUrl(url: string, defaultScheme?: string): string {
  const scheme = /^[a-z][a-z\d+.-]*(?=:\/)/i.exec(url)?.[0] ?? defaultScheme
  return (scheme ?? GUESSED_SCHEME.exec(split(url)[2])?.[0] ?? 'http').toLowerCase()
}

/** Still percent-encoded, and empty if there is none. */
export function userOfUrl(url: string): string {
  return split(url)[1].slice(0, -1).split(':', 1)[0] as string
}

const USUAL_PORTS: Record<string, number> = { ftp: 21, http: 80, https: 443, ws: 80, wss: 443 }

/** The host as `URL` spells it, if it is valid. The port is 0 if neither the URL nor its scheme tells. */
export function hostOfUrl(url: string): { host: string; port: number } | undefined {
  const hostAndPort = split(url)[2]
  const host = attempt(() => new URL(`http://${hostAndPort}`).hostname)
  const port = Number(/:(\d+)$/.exec(hostAndPort)?.[1] ?? USUAL_PORTS[schemeOfUrl(url)] ?? 0)
  return host === undefined ? undefined : { host, port }
}

/** Whether percent-decoding, however often it is repeated, gives a line break. */
export function decodesToLineBreak(text: string): boolean {
  let rest = text
  for (let round = 0; round < MOST_DECODINGS; round++) {
    const decoded = rest.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    if (decoded === rest || !quirks.redecodesProxyUser) return /[\r\n]/.test(decoded)
    rest = decoded
  }
  return true
}

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`
const HOST = String.raw`(?:[a-z][a-z\d.-]*|${OCTET}(?:\.${OCTET}){3})`
const NORMAL_URL = new RegExp(
  String.raw`^https?://${HOST}(?::[1-9]\d*)?/(?!\.)(?:[\w~.-]|/(?!\.))*(?:\?[\w~.=&+,-]+)?$`,
)

/** Whether libcurl would leave a short URL as it is: it has a path, and no dot segment, escape or empty query. */
export function isNormalUrl(url: string): boolean {
  return url.length <= 512 && NORMAL_URL.test(url)
}
