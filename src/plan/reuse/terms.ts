// The terms of a connection are what decided its trust or identity, but libcurl does not compare before it reuses it.
// They are given as text, which is empty for most requests.
import { quirks } from '../../binding/quirks'
import { CurlHeader } from '../../generated/enums'
import { type Option, options as o, optionsThatAre } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import { fingerprintOf } from '../../options/option-set'
import type { Draft } from '../draft'
import { versionOfOption } from '../trust/trust'

/** The parts of a URL that bear on its connection. */
export interface Target {
  scheme: string
  login: string
  host: string
  path: string
}

const PREAMBLE = optionsThatAre('preamble')
const SSH = optionsThatAre('ssh')
const LOGIN = optionsThatAre('login')
const TLS = optionsThatAre('tls')
const PROXY_LOGIN = optionsThatAre('proxyLogin')
const PROXY_VARIABLE = /^[a-z\d]+_proxy$/i

export function targetOf(url: string): Target {
  const [, scheme, login = '', host = '', path = ''] =
    /^(?:([a-z][a-z\d+.-]*):\/+)?([^/?#]*@)?([^/?#]*)([^?#]*)/i.exec(url) ?? []
  // Where a URL has no scheme, libcurl guesses one from the host's name.
  const guess = /^(?:ftp|imap|pop3|smtp)(?=\.)/i.exec(host)?.[0] ?? 'http'
  return { scheme: (scheme ?? guess).toLowerCase(), login, host, path }
}

export const isSsh = (scheme: string): boolean => scheme === 'sftp' || scheme === 'scp'

export function serverTermsOf(options: ReadonlyOptionSet, { scheme, login, path }: Target): string {
  const isTlsUncompared = quirks.ignoresStartTls && options.get(o.USE_SSL) && !scheme.startsWith('http')
  const common = describe(options, PREAMBLE) + (isTlsUncompared ? describe(options, TLS) : '')
  if (/^(?:http|ws)/.test(scheme)) return common
  if (isSsh(scheme)) return common + describe(options, SSH)
  const loginOptions = /;.*/.exec(login)?.[0] ?? ''
  // The path begins with the name by which an SMTP client greets, or with the share that an SMB client opens.
  const name = /^sm(?:tp|b)/.test(scheme) ? (path.split('/')[1] ?? '') : ''
  return common + describe(options, LOGIN) + loginOptions + name
}

/** A proxy hears these once, when it opens a tunnel. They are absent for a request that can use no tunnel. */
export function tunnelTermsOf(draft: Draft, { scheme }: Target): string | undefined {
  const proxy = draft.current<string>(o.PROXY)
  const mayTunnel = scheme !== 'http' || draft.get(o.HTTPPROXYTUNNEL) || draft.get(o.FOLLOWLOCATION)
  if (proxy === '' || !mayTunnel) return undefined
  const login = quirks.ignoresProxyLogin ? targetOf(proxy ?? '').login + describe(draft, PROXY_LOGIN) : ''
  return login + tunnelHeadersOf(draft, proxy).join('\n')
}

/** A multi keeps the answers of a DoH server, whichever roots that was checked against. */
export function lookupTermsOf(options: ReadonlyOptionSet): string {
  return options.has(o.DOH_URL) ? describe(options, TLS) : ''
}

function tunnelHeadersOf(options: ReadonlyOptionSet, proxy: string | undefined): string[] {
  if (options.get(o.HEADEROPT) !== CurlHeader.Unified) return options.get<string[]>(o.PROXYHEADER) ?? []
  const lines = options.get<string[]>(o.HTTPHEADER) ?? []
  // Most headers vary from request to request, so they must not part the connections of those that use no proxy.
  const mayUseProxy = proxy !== undefined || Object.keys(process.env).some(namesProxy)
  return mayUseProxy ? lines : lines.filter((line) => /^proxy-/i.test(line))
}

function namesProxy(variable: string): boolean {
  return PROXY_VARIABLE.test(variable) && variable.toLowerCase() !== 'no_proxy'
}

function describe(options: ReadonlyOptionSet, terms: readonly Option[]): string {
  let text = ''
  for (const option of terms) {
    const value = options.get(option)
    if (value !== undefined) text += fingerprintOf([option.id, value, versionOfOption(options, option)])
  }
  return text
}
