// The cookies stay in a handle of libcurl's, so that files and a Share work as ever. Only choosing and taking them is done here.
import { isIP } from 'node:net'
import type { Handle } from '../core/handle'
import { nowInSeconds } from '../hsts/date'
import { infos, options as o } from '../options/catalog'

const hasJar = ({ options }: Handle): boolean =>
  options.has(o.COOKIEFILE) || options.has(o.COOKIEJAR) || options.has(o.COOKIELIST)

const isSecure = ({ protocol, hostname }: URL): boolean =>
  protocol === 'https:' || ['localhost', '127.0.0.1', '[::1]'].includes(hostname)

const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '')

const isWithin = (host: string, domain: string): boolean =>
  host === domain || (!isIP(host) && host.endsWith(`.${domain}`))

export function loadCookieFiles(handle: Handle): void {
  if (handle.options.has(o.COOKIEFILE)) handle.native.set(o.COOKIELIST.id, 'RELOAD')
}

/** Each as `name=value`, in libcurl's order. */
export function cookiesFor(handle: Handle, url: URL): string[] {
  if (!hasJar(handle)) return []
  const host = hostOf(url)
  const lines = (handle.getInfo(infos.COOKIELIST.id).data ?? []) as string[]
  const cookies = lines.flatMap((line) => {
    const [given = '', hasSubdomains, path = '', secure, expires, name = '', value = ''] = line.split('\t')
    const domain = given.replace(/^(?:#HttpOnly_)?\.?/, '').toLowerCase()
    // libcurl lists a cookie that has no domain, and goes to every host, under this word.
    const fitsHost =
      domain === 'unknown' || (hasSubdomains === 'TRUE' ? isWithin(host, domain) : host === domain)
    const fitsPath = `${url.pathname}/`.startsWith(path.replace(/\/?$/, '/'))
    const isLive = Number(expires) === 0 || Number(expires) > nowInSeconds()
    return fitsHost && fitsPath && isLive && (secure !== 'TRUE' || isSecure(url))
      ? [{ domain, path, name, value }]
      : []
  })
  return cookies
    .reverse()
    .sort(
      (a, b) =>
        b.path.length - a.path.length || b.domain.length - a.domain.length || b.name.length - a.name.length,
    )
    .map(({ name, value }) => `${name}=${value}`)
}

export function learnCookies(handle: Handle, url: URL, headers: Headers): void {
  if (!hasJar(handle)) return
  for (const header of headers.getSetCookie()) {
    const line = toJarLine(header, url)
    if (line) handle.native.set(o.COOKIELIST.id, Buffer.from(line, 'latin1').toString())
  }
}

/** A line of Netscape's format, unless the cookie must be refused. */
function toJarLine(header: string, url: URL): string | undefined {
  const [[name, value] = [], ...rest] = header
    .split(';')
    .map((pair) => pair.split(/=(.*)/).map((each) => each.trim()))
  const attributes = new Map(rest.map(([key = '', text = '']) => [key.toLowerCase(), text]))
  const host = hostOf(url)
  const domain = attributes.get('domain')?.replace(/^\./, '').toLowerCase()
  if (!name || value === undefined || `${name}${value}`.includes('\t')) return undefined
  if ((domain && !isWithin(host, domain)) || (attributes.has('secure') && !isSecure(url))) return undefined
  const path = attributes.get('path')
  const maxAge = Number.parseInt(attributes.get('max-age') ?? '', 10)
  const end = Number.isNaN(maxAge)
    ? Date.parse(attributes.get('expires') ?? '') / 1000
    : nowInSeconds() + maxAge
  return [
    `${attributes.has('httponly') ? '#HttpOnly_' : ''}${domain || host}`,
    domain && !isIP(host) ? 'TRUE' : 'FALSE',
    path?.startsWith('/') ? path : url.pathname.replace(/\/[^/]*$/, '') || '/',
    attributes.has('secure') ? 'TRUE' : 'FALSE',
    Number.isNaN(end) ? 0 : end <= nowInSeconds() ? 1 : Math.min(Math.floor(end), Number.MAX_SAFE_INTEGER),
    name,
    value,
  ].join('\t')
}
