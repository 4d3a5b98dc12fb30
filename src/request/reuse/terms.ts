// The terms of a connection are what decided its trust or identity, but libcurl does not compare before it reuses it.
// They are given as text, which is empty for most requests.
import { quirks } from '../../binding/quirks'
import { CurlHeader } from '../../generated/enums'
import { type Option, options as o } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import { versionOfOption } from '../trust/trust'

/** The parts of a URL that bear on its connection. */
export interface Target {
  scheme: string
  login: string
  host: string
  path: string
}

const PREAMBLE = [o.HAPROXYPROTOCOL, o.HAPROXY_CLIENT_IP, o.SOCKS5_AUTH]
// biome-ignore format: a plain list
const SSH = [
  o.KEYPASSWD, o.SSH_AUTH_TYPES, o.SSH_HOST_PUBLIC_KEY_MD5, o.SSH_HOST_PUBLIC_KEY_SHA256, o.SSH_KNOWNHOSTS,
  o.SSH_PRIVATE_KEYFILE, o.SSH_PUBLIC_KEYFILE,
]
// biome-ignore format: a plain list
const LOGIN = [
  o.FTPSSLAUTH, o.FTP_ACCOUNT, o.FTP_ALTERNATIVE_TO_USER, o.FTP_SSL_CCC, o.HTTPAUTH, o.KRBLEVEL, o.LOGIN_OPTIONS,
  o.SASL_AUTHZID, o.SERVICE_NAME, o.USE_SSL,
]
// biome-ignore format: a plain list
const TLS = [
  o.CAINFO, o.CAINFO_BLOB, o.CAPATH, o.CRLFILE, o.ISSUERCERT, o.ISSUERCERT_BLOB, o.KEYPASSWD, o.PINNEDPUBLICKEY,
  o.SSLCERT, o.SSLCERTTYPE, o.SSLCERT_BLOB, o.SSLKEY, o.SSLKEYTYPE, o.SSLKEY_BLOB, o.SSLVERSION, o.SSL_CIPHER_LIST,
  o.SSL_EC_CURVES, o.SSL_OPTIONS, o.SSL_VERIFYHOST, o.SSL_VERIFYPEER, o.SSL_VERIFYSTATUS, o.TLS13_CIPHERS,
]
const PROXY_LOGIN = [o.PROXYPASSWORD, o.PROXYUSERNAME, o.PROXYUSERPWD]
const PROXY_VARIABLE = /^[a-z\d]+_proxy$/i

/** An HTTP request that sets none of these has no terms. */
export const HTTP_TERMS: readonly Option[] = [
  ...PREAMBLE,
  o.DOH_URL,
  o.HEADEROPT,
  o.PROXYHEADER,
  ...(quirks.ignoresProxyLogin ? [o.PROXY, ...PROXY_LOGIN] : []),
]

export function targetOf(url: string): Target {
  const [, scheme, login = '', host = '', path = ''] =
    /^(?:([a-z][a-z\d+.-]*):\/+)?([^/?#]*@)?([^/?#]*)([^?#]*)/i.exec(url) ?? []
  // Where a URL has no scheme, libcurl guesses one from the host's name.
  const guess = /^(?:ftp|imap|pop3|smtp)(?=\.)/i.exec(host)?.[0] ?? 'http'
  return { scheme: (scheme ?? guess).toLowerCase(), login, host, path }
}

export const isSsh = (scheme: string): boolean => scheme === 'sftp' || scheme === 'scp'

export function serverTermsOf(settings: Settings, { scheme, login, path }: Target): string {
  const isTlsUncompared = quirks.ignoresStartTls && settings.get(o.USE_SSL) && !scheme.startsWith('http')
  const common = describe(settings, PREAMBLE) + (isTlsUncompared ? describe(settings, TLS) : '')
  if (/^(?:http|ws)/.test(scheme)) return common
  if (isSsh(scheme)) return common + describe(settings, SSH)
  const loginOptions = /;.*/.exec(login)?.[0] ?? ''
  // The path begins with the name by which an SMTP client greets, or with the share that an SMB client opens.
  const name = /^sm(?:tp|b)/.test(scheme) ? (path.split('/')[1] ?? '') : ''
  return common + describe(settings, LOGIN) + loginOptions + name
}

/** A proxy hears these once, when it opens a tunnel. They are absent for a request that can use no tunnel. */
export function tunnelTermsOf(settings: Settings, { scheme }: Target): string | undefined {
  const proxy = settings.current<string>(o.PROXY)
  const mayTunnel = scheme !== 'http' || settings.get(o.HTTPPROXYTUNNEL) || settings.get(o.FOLLOWLOCATION)
  if (proxy === '' || !mayTunnel) return undefined
  const login = quirks.ignoresProxyLogin ? targetOf(proxy ?? '').login + describe(settings, PROXY_LOGIN) : ''
  return login + tunnelHeadersOf(settings, proxy).join('\n')
}

/** A multi keeps the answers of a DoH server, whichever roots that was checked against. */
export function lookupTermsOf(settings: Settings): string {
  return settings.has(o.DOH_URL) ? describe(settings, TLS) : ''
}

function tunnelHeadersOf(settings: Settings, proxy: string | undefined): string[] {
  if (settings.get(o.HEADEROPT) !== CurlHeader.Unified) return settings.get<string[]>(o.PROXYHEADER) ?? []
  const lines = settings.get<string[]>(o.HTTPHEADER) ?? []
  // Most headers vary from request to request, so they must not part the connections of those that use no proxy.
  const mayUseProxy = proxy !== undefined || Object.keys(process.env).some(namesProxy)
  return mayUseProxy ? lines : lines.filter((line) => /^proxy-/i.test(line))
}

function namesProxy(variable: string): boolean {
  return PROXY_VARIABLE.test(variable) && variable.toLowerCase() !== 'no_proxy'
}

function describe(settings: Settings, options: readonly Option[]): string {
  let text = ''
  for (const option of options) {
    const value = settings.get(option)
    if (value !== undefined) text += JSON.stringify([option.id, value, versionOfOption(settings, option)])
  }
  return text
}
