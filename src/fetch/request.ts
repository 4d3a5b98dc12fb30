// Building one of Node's `Request` objects costs more than a transfer does. So the usual arguments are read here, and
// all others go through `Request`, which converts or refuses them exactly as Node's fetch would.
import { NO_BYTES } from '../support/bytes'
import { isBunOrDeno } from '../support/runtime'
import { type HeaderList, headerListOf, tidyHeaderList } from './header-list'
import { correctLaxRequest } from './lax-request'
import { bodyOfRequest, extractBody, type RequestBody, standInFor } from './request-body'
import type { FetchInit } from './types'

/** What a call of `fetch` asks for. A redirect changes it. */
export interface FetchRequest {
  url: URL
  method: string
  headers: HeaderList
  body: RequestBody | undefined
  signal: AbortSignal | null | undefined
  redirect: string
  mode: string
  cache: string
  integrity: string
  /** A URL, empty for none, or `about:client` for the global origin. */
  referrer: string
  referrerPolicy: string
}

const METHODS = new Set(['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT'])
const REDIRECT_MODES = new Set(['error', 'follow', 'manual'])

// biome-ignore format: a plain list
const RARE_FIELDS = [
  'cache', 'credentials', 'integrity', 'keepalive', 'mode', 'priority', 'referrer', 'referrerPolicy',
] as const
const FIELDS = [
  'body',
  'duplex',
  'headers',
  'method',
  'redirect',
  'signal',
  'window',
  ...RARE_FIELDS,
] as const

type Init = FetchInit & { [Field in (typeof RARE_FIELDS)[number] | 'dispatcher']?: unknown }

const NO_INIT: Init = {}

export function readRequest(input: unknown, given: unknown): FetchRequest {
  const init = (given ?? NO_INIT) as Init
  // This throws, in Node's words.
  if (typeof init !== 'object' && typeof init !== 'function') new Request(input as string, init)
  const isRequest = typeof input === 'object' && !(input instanceof URL) && input instanceof Request
  if (init.dispatcher || (isRequest && hasDispatcher(input))) {
    throw new TypeError(
      'fetch cannot use a dispatcher, and ignoring it could bypass a proxy. Give curl options, such as curl: { proxy }',
    )
  }
  return isRequest ? readAny(input, init) : (readUsual(`${input}`, init) ?? readAny(`${input}`, init))
}

/** Up to Node 23, a `Request` keeps it under a symbol. */
function hasDispatcher(request: Request): boolean {
  const key = Object.getOwnPropertySymbols(request).find(({ description }) => description === 'dispatcher')
  return key !== undefined && Boolean(Reflect.get(request, key))
}

function readUsual(input: string, init: Init): FetchRequest | undefined {
  const { method = 'GET', redirect = 'follow', body, duplex, signal } = init
  if (!METHODS.has(method) || !REDIRECT_MODES.has(redirect) || (signal && !(signal instanceof AbortSignal)))
    return undefined
  if (init !== NO_INIT && !hasOnlyUsualFields(init)) return undefined
  const hasBody = body !== undefined && body !== null
  if (hasBody && (method === 'GET' || method === 'HEAD' || (!duplex && standInFor(body).needsDuplex)))
    return undefined
  const url = parseUrl(input)
  const headers = tidyHeaderList(init.headers)
  if (!url || url.username || url.password || !headers) return undefined
  return {
    url,
    method,
    headers,
    body: hasBody ? extractBody(body, headers, signal) : undefined,
    signal,
    redirect,
    mode: 'cors',
    cache: 'default',
    integrity: '',
    referrer: 'about:client',
    referrerPolicy: '',
  }
}

function hasOnlyUsualFields(init: Init): boolean {
  const { duplex, signal, window } = init
  if ((duplex !== undefined && duplex !== 'half') || (window ?? null) !== null) return false
  return typeof (signal ?? null) === 'object' && RARE_FIELDS.every((field) => init[field] === undefined)
}

function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}

function readAny(input: string | Request, init: Init): FetchRequest {
  const fields: Record<string, unknown> = {}
  for (const field of FIELDS) {
    const value = init[field]
    if (value !== undefined) fields[field] = value
  }
  const { body = null, signal: givenSignal } = fields
  if (body !== null) {
    const standIn = standInFor(body)
    fields.body = standIn.create()
    if (!standIn.needsDuplex) fields.duplex ??= 'half'
  }
  // The request would leave a listener on the signal.
  if (givenSignal instanceof AbortSignal) fields.signal = null
  const isUnchanged = typeof input !== 'string' && Object.keys(fields).length === 0
  // Bun would copy the body, and keep all of a stream for the original, which nobody reads.
  const bodyHolder = isBunOrDeno && body === null && typeof input !== 'string' ? input : undefined
  if (bodyHolder && !isUnchanged) {
    fields.headers ??= bodyHolder.headers
    if (bodyHolder.body) fields.body = NO_BYTES
  }
  const request = isUnchanged ? input : new Request(input, fields)

  const inherited = typeof input === 'string' ? undefined : signalOf(input)
  const signal = givenSignal === undefined ? inherited : (givenSignal as AbortSignal | null)
  const headers = headerListOf(request.headers)
  const { method, redirect, mode, cache, integrity, referrer, referrerPolicy } = request
  const read = {
    url: new URL(request.url),
    method,
    headers,
    signal,
    redirect,
    mode,
    cache,
    integrity,
    referrer,
    referrerPolicy,
  }
  if (isBunOrDeno) correctLaxRequest(read, fields, request.body !== null || body !== null)
  return {
    ...read,
    body: body === null ? bodyOfRequest(bodyHolder ?? request, signal) : extractBody(body, headers, signal),
  }
}

const owners = new WeakMap<AbortSignal, Request>()

/** The signal of a `Request` follows the one that it was given only for as long as the request lives. */
function signalOf(request: Request): AbortSignal {
  owners.set(request.signal, request)
  return request.signal
}
