// A service puts the path and the query in a canonical form before it checks a signature. libcurl does only part of that.
import { quirks } from '../../binding/quirks'
import { badRequest } from '../../errors'
import { options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import type { Signer } from './signer'

export interface SignedUrl {
  /** What libcurl must be given to sign. */
  url: string
  /** What it must send, if that differs. */
  target?: string
}

const PARTS = /^((?:[a-z][a-z\d+.-]*:\/{1,3})?[^/?#]*)([^?#]*)(\?[^#]*)?(.*)$/is
const DOT_SEGMENT = /\/\.\.?(?=\/|$)/g

export function urlToSign(options: ReadonlyOptionSet, { isS3 }: Signer, url: string): SignedUrl {
  // libcurl refuses such a URL, which escaping would hide from it.
  if (/[^!-~\u0080-\uffff]/.test(url)) return { url }
  const [origin = '', givenPath = '', query = '', fragment = ''] = (PARTS.exec(url) as RegExpExecArray).slice(
    1,
  )
  // The paths of S3 Control are not keys: they hold ARNs, whose slashes are escaped.
  const path = isS3 && !origin.includes('s3-control') ? canonicalKey(givenPath) : givenPath
  const signedPath = isS3 ? path : pathForOldLibcurl(path)
  const signedQuery = quirks.signsUrlAsWritten ? canonicalQuery(query) : query
  const signed = origin + signedPath + signedQuery + fragment
  if (signedPath === path && signedQuery === query) return { url: signed }
  if (maySetTarget(options, url)) return { url: signed, target: (path || '/') + query }
  // The canonical query means the same as the one that was given, but such a path does not.
  if (signedPath === path) return { url: signed }
  throw badRequest(
    'With FOLLOWLOCATION or a proxy, this libcurl cannot sign a path that has repeated slashes or needs escapes. ' +
      'Use a bundled libcurl',
  )
}

/** libcurl would repeat the target after a redirect, and give it to a proxy that needs a whole URL. */
function maySetTarget(options: ReadonlyOptionSet, url: string): boolean {
  if (options.get(o.FOLLOWLOCATION) || options.has(o.REQUEST_TARGET)) return false
  const { http_proxy, HTTP_PROXY, all_proxy, ALL_PROXY } = process.env
  const proxy = options.get<string>(o.PROXY) ?? (http_proxy || HTTP_PROXY || all_proxy || ALL_PROXY)
  return /^https:/i.test(url) || !proxy
}

/** The same key, spelled as S3 spells it for the signature. */
function canonicalKey(path: string): string {
  const key = respell(path).replaceAll('%2F', '/')
  if (key.match(DOT_SEGMENT)?.length === path.match(DOT_SEGMENT)?.length) return key
  throw badRequest(
    "AWS_SIGV4 cannot sign an S3 key with an escaped '.' or '..' between slashes, which libcurl would remove. Use another key",
  )
}

/** Any other service joins repeated slashes, and escapes the path a second time. */
function pathForOldLibcurl(path: string): string {
  const joined = quirks.signsRepeatedSlashes ? path.replace(/\/+/g, '/') : path
  return quirks.signsUrlAsWritten ? joined.replace(/[^\w.~/-]+/g, escapeAll) : joined
}

function canonicalQuery(query: string): string {
  const pairs = query
    .slice(1)
    .split('&')
    .filter(Boolean)
    // A space sorts before all that an escaped name can hold, so that names are compared first.
    .map((pair) => /^([^=]*)=?(.*)$/s.exec(pair.replaceAll('+', ' '))?.slice(1).map(respell).join(' '))
  return pairs.length > 0 ? `?${pairs.sort().join('&').replaceAll(' ', '=')}` : ''
}

/** Escapes, in upper case, exactly the bytes that RFC 3986 does not call unreserved. */
function respell(text: string): string {
  return text.replace(/%([\dA-Fa-f]{2})|[^\w.~-]/gu, (found, hex: string | undefined) => {
    if (!hex) return escapeAll(found)
    const character = String.fromCharCode(Number.parseInt(hex, 16))
    return /[\w.~-]/.test(character) ? character : found.toUpperCase()
  })
}

function escapeAll(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&')
}
