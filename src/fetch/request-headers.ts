import { Curl } from '../api/curl'
import { quirks } from '../binding/quirks'
import { options as o } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import { toText } from '../options/text'
import { networkError } from './failures'
import type { HeaderList } from './header-list'
import { originFor } from './referrer'
import type { FetchRequest } from './request'

const CONDITIONS = ['if-match', 'if-modified-since', 'if-none-match', 'if-range', 'if-unmodified-since']
const CONTROL = /[^\t -~\x80-\xff]/
const TOKEN_LIST = /^[\w!#$%&'*+.^`|~-]+(?:\s*,\s*[\w!#$%&'*+.^`|~-]+)*$/
const NON_ASCII = /[\x80-\uffff]/
/** Node's own zlib has zstd wherever this holds. */
const NODE_OFFERS_ZSTD = Number.parseInt(process.versions.undici ?? '', 10) >= 8

/** Throws for the headers that Node's fetch will not send. */
export function checkHeaders(headers: HeaderList): void {
  for (const [key, [name, value]] of headers) {
    if (CONTROL.test(value)) throw networkError(`invalid ${name} header`)
    if (key === 'expect') throw networkError('expect header not supported')
    const isInvalid =
      key === 'transfer-encoding' ||
      key === 'keep-alive' ||
      key === 'upgrade' ||
      (key === 'connection' && !TOKEN_LIST.test(value)) ||
      (key === 'content-length' && !/^\d/.test(value))
    if (isInvalid) throw networkError(`invalid ${key} header`)
  }
}

/** The user's `Content-Length`, or -1. */
export function declaredLength(headers: HeaderList): number {
  return Number.parseInt(headers.get('content-length')?.[1] ?? '-1', 10)
}

export function closesConnection(headers: HeaderList): boolean {
  const value = headers.get('connection')?.[1]
  return value !== undefined && /(?:^|,)\s*close\s*(?:,|$)/i.test(value)
}

export function hasNonAscii(headers: HeaderList): boolean {
  for (const [, value] of headers.values()) if (NON_ASCII.test(value)) return true
  return false
}

/** The value of `HTTPHEADER`: the user's headers, then those that Node adds, in its order. */
export function headerLines(
  request: FetchRequest,
  options: ReadonlyOptionSet,
  isCors: boolean,
  isSigned: boolean,
): string[] {
  const { headers, body, referrer } = request
  const lines = [closesConnection(headers) ? 'connection: close' : 'connection: keep-alive']
  // libcurl would sign it, and a proxy would then remove it.
  if (isSigned) lines.pop()
  const origin = originFor(request, isCors)
  const isRange = headers.has('range')
  for (const [key, [name, given]] of headers) {
    if (key === 'host' || key === 'connection' || key === 'content-length' || key === 'sec-fetch-mode')
      continue
    const added =
      (key === 'referer' && referrer) ||
      (key === 'origin' && origin) ||
      (key === 'accept-encoding' && isRange && 'identity')
    const value = added ? `${given}, ${added}` : given
    // With a colon, libcurl would remove an empty header.
    lines.push(value === '' ? `${name};` : `${name}: ${value}`)
  }

  // These sort wrongly beside `accept`. libcurl has one of its own for that, which it does not sign.
  const avoidsAccept = isSigned && quirks.missortsSignedHeaders
  const addsPreferences = !(avoidsAccept && headers.has('accept'))
  if (!headers.has('accept') && !avoidsAccept) lines.push('accept: */*')
  if (!headers.has('accept-language') && addsPreferences) lines.push('accept-language: *')
  if (referrer && !headers.has('referer')) lines.push(`referer: ${referrer}`)
  if (origin && !headers.has('origin')) lines.push(`origin: ${origin}`)
  lines.push(request.mode === 'cors' ? 'sec-fetch-mode: cors' : `sec-fetch-mode: ${request.mode}`)
  if (!headers.has('user-agent') && !options.has(o.USERAGENT) && Curl.defaultUserAgent)
    lines.push(`user-agent: ${toText(o.USERAGENT, Curl.defaultUserAgent)}`)
  addCacheHeaders(request, lines)
  if (!headers.has('accept-encoding') && addsPreferences) lines.push(acceptEncoding(request.url, isRange))

  // These remove what libcurl would add.
  if (body) lines.push('expect:')
  if (body && body.kind !== 'form' && !headers.has('content-type')) lines.push('content-type:')
  if (body?.kind === 'form' && headers.has('content-length'))
    lines.push(`content-length: ${declaredLength(headers)}`)
  return lines
}

function acceptEncoding(url: URL, isRange: boolean): string {
  if (isRange) return 'accept-encoding: identity'
  if (url.protocol !== 'https:') return 'accept-encoding: gzip, deflate'
  return NODE_OFFERS_ZSTD ? 'accept-encoding: br, gzip, deflate, zstd' : 'accept-encoding: br, gzip, deflate'
}

function addCacheHeaders({ headers, cache }: FetchRequest, lines: string[]): void {
  const isConditional =
    cache === 'default' && headers.size > 0 && CONDITIONS.some((name) => headers.has(name))
  if (isConditional || cache === 'no-store' || cache === 'reload') {
    if (!headers.has('pragma')) lines.push('pragma: no-cache')
    if (!headers.has('cache-control')) lines.push('cache-control: no-cache')
  } else if (cache === 'no-cache' && !headers.has('cache-control')) {
    lines.push('cache-control: max-age=0')
  }
}
