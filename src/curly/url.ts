// `baseUrl` and `query`. They work on the URL's text, so that what the user wrote reaches libcurl as it was.
import { unescape as decode } from 'node:querystring'
import { badArgument, wrongSecret } from '../errors'
import { hostOfUrl, schemeOfUrl } from '../options/url'
import { show } from '../support/show'
import { entriesOf, isGiven, textOf } from './named-values'

const ABSOLUTE = /^[a-z][a-z\d+.-]*:\//i
const BASE = /^(?:file:\/\/|[a-z][a-z\d+.-]*:\/\/[^/?#])/i
const PIECES = /^([^?#]*)(?:\?([^#]*))?(.*)$/s
/** Parsers of URLs disagree on where the host of such a URL is. */
const UNCLEAR_HOST = /^[^/]*\/+[^/?#]*[\s\\]/

/** A name as the server will read it, and its `name=value` as it is sent. `null` removes the name. */
type Parameter = readonly [name: string, text: string | null]

/** The layers of the query are, from the bottom: the base's, the defaults, the URL's own, and the request's. */
export function locate(url: string, baseUrl: unknown, defaultQuery: unknown, ownQuery: unknown): string {
  let [path, query, fragment] = piecesOf(url)
  let baseQuery: string | undefined
  if (isGiven(baseUrl)) {
    const base = checkBase(baseUrl)
    if (ABSOLUTE.test(url)) checkOrigin(url, base)
    else {
      const [basePath, queryOfBase] = piecesOf(base)
      path = path === '' ? basePath : `${basePath.replace(/(?<!\/)\/+$/, '')}/${path.replace(/^\/+/, '')}`
      baseQuery = queryOfBase
    }
  }
  if (baseQuery || isGiven(defaultQuery) || isGiven(ownQuery)) {
    const layers = [parse(baseQuery), encode(defaultQuery), parse(query), encode(ownQuery)]
    const texts = layers.reduce(overlay).flatMap(([, text]) => text ?? [])
    query = texts.join('&') || undefined
  }
  return `${path}${query === undefined ? '' : `?${query}`}${fragment}`
}

function piecesOf(url: string): [path: string, query: string | undefined, fragment: string] {
  const [, path = '', query, fragment = ''] = PIECES.exec(url) as RegExpExecArray
  return [path, query, fragment]
}

function checkBase(given: unknown): string {
  const base = given instanceof URL ? given.href : given
  if (typeof base !== 'string') throw wrongSecret('baseUrl', 'a string, a URL or null', base)
  if (BASE.test(base)) return base
  throw badArgument(
    "baseUrl has no scheme or no host. Give an absolute URL, such as 'https://example.com/v1'",
  )
}

function checkOrigin(url: string, base: string): void {
  const [origin, wanted] = [originOf(url), originOf(base)]
  if (origin !== undefined && origin === wanted) return
  throw badArgument(
    `The URL leads to ${origin ?? 'a host that is not valid'}, which is not the origin of baseUrl, ` +
      'and the defaults may hold credentials. Set baseUrl to null to allow it',
  )
}

function originOf(url: string): string | undefined {
  const scheme = schemeOfUrl(url)
  if (scheme === 'file') return 'file:'
  const place = UNCLEAR_HOST.test(url) ? undefined : hostOfUrl(url)
  return place && `${scheme}://${place.host}${place.port ? `:${place.port}` : ''}`
}

function overlay(lower: Parameter[], upper: Parameter[]): Parameter[] {
  const names = new Set(upper.map(([name]) => name))
  return [...lower.filter(([name]) => !names.has(name)), ...upper]
}

function parse(query: string | undefined): Parameter[] {
  if (!query) return []
  return query.split('&').map((text) => [decode(text.replace(/=.*/s, '').replaceAll('+', ' ')), text])
}

function encode(given: unknown): Parameter[] {
  if (!isGiven(given)) return []
  return entriesOf(given, 'query', 'an object or a URLSearchParams').flatMap(([name, value]): Parameter[] => {
    if (value === undefined) return []
    const values = (Array.isArray(value) ? value : [value]).filter(isGiven)
    if (values.length === 0) return [[name, null]]
    return values.map((each) => {
      const text = textOf(each)
      if (text !== undefined) return [name, `${percentEncode(name)}=${percentEncode(text)}`]
      throw wrongSecret(`${show(name)} in query`, 'a string, a number, a boolean or an array of those', each)
    })
  })
}

/** Through a Buffer, a lone surrogate becomes U+FFFD, where encodeURIComponent would throw. */
function percentEncode(text: string): string {
  return encodeURIComponent(/[\ud800-\udfff]/.test(text) ? Buffer.from(text).toString() : text)
}
