// The options of one request. The requests of a redirect share a handle, so that cookies and HSTS entries carry over.
import { TransferFlag } from '../binding/addon'
import type { Exchange } from '../core/exchange'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { proxyOfClearUrl } from '../request/node-settings/route'
import type { UploadSource } from '../streams/stream-source'
import { chunksOfBlob } from './blobs'
import { withoutFragment } from './destination'
import { networkError } from './failures'
import type { FetchRequest } from './request'
import { declaredLength, hasNonAscii } from './request-headers'

const FLAGS =
  TransferFlag.KeepHeaders |
  TransferFlag.KeepBody |
  TransferFlag.Live |
  TransferFlag.Bounded |
  TransferFlag.LikeFetch
const IDEMPOTENT = new Set(['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PUT'])
/** libcurl may put a path's escapes in upper case and drop an empty query, which would break a signed URL. */
const RESPELLED = /%(?:[a-f]|.[a-f])|\?$/

export function flagsOf({ method }: FetchRequest): number {
  return IDEMPOTENT.has(method) ? FLAGS : FLAGS | TransferFlag.SendsOnce
}

export function uploadOf({ body }: FetchRequest): UploadSource | undefined {
  if (body?.kind === 'blob') return () => chunksOfBlob(body.blob)
  return body?.kind === 'stream' ? body.stream : undefined
}

/** Throws if the user's `Content-Length` is known to be wrong. That of a stream is checked as it is read. */
export function checkLength({ body, headers }: FetchRequest): void {
  if (!body || !headers.has('content-length')) return
  const size = body.kind === 'data' ? Buffer.byteLength(body.data) : body.kind === 'blob' ? body.blob.size : 0
  if (size > 0 && size !== declaredLength(headers))
    throw networkError('Request body length does not match content-length header')
}

export function setTarget(
  exchange: Exchange,
  settings: Settings,
  request: FetchRequest,
  lines: string[],
): void {
  const { body, headers } = request
  const url = withoutFragment(request.url)
  exchange.set(o.URL, url)
  const target =
    RESPELLED.test(url) && maySetTarget(settings, url) ? url.slice(request.url.origin.length) : null
  if (target !== null || settings.has(o.REQUEST_TARGET)) exchange.set(o.REQUEST_TARGET, target)
  if (body?.kind === 'form' && headers.has('content-length'))
    lines.push(`content-length: ${declaredLength(headers)}`)
  settings.hasLatin1Headers = hasNonAscii(headers)
  exchange.set(o.HTTPHEADER, lines)
}

/** libcurl would give the target as it is to a proxy that needs a whole URL, and would sign its own spelling. */
function maySetTarget(settings: Settings, url: string): boolean {
  if (settings.has(o.HTTPAUTH) || settings.has(o.AWS_SIGV4)) return false
  if (url.startsWith('https:')) return true
  const proxy = proxyOfClearUrl(settings)
  return !proxy || /^socks/i.test(proxy)
}

export function setMethodAndBody(exchange: Exchange, { method, body, headers }: FetchRequest): void {
  let usualMethod = 'POST'
  if (body?.kind === 'form') {
    exchange.set(o.MIMEPOST, body.form)
  } else if (body?.kind === 'data' && body.data.length > 0) {
    exchange.set(o.POSTFIELDS, body.data)
  } else if (body?.kind === 'blob' || body?.kind === 'stream') {
    exchange.set(o.POST, 1)
    exchange.set(o.POSTFIELDSIZE_LARGE, body.kind === 'blob' ? body.blob.size : declaredLength(headers))
  } else {
    usualMethod = method === 'HEAD' ? 'HEAD' : 'GET'
    if (method === 'HEAD') exchange.set(o.NOBODY, 1)
  }
  if (method !== usualMethod) exchange.set(o.CUSTOMREQUEST, method)
}

export function becomeGet(exchange: Exchange, settings: Settings): void {
  for (const option of [o.MIMEPOST, o.POSTFIELDS, o.CUSTOMREQUEST]) {
    if (settings.has(option)) exchange.set(option, null)
  }
  exchange.set(o.HTTPGET, 1)
}
