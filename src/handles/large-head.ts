import { fault } from '../errors'
import { CurlCode, CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/lookup'
import { libcurlIsAtLeast } from '../version'
import { speaksHttp } from './request-check'
import type { Settings } from './settings'

const MISSES_REFUSAL = !libcurlIsAtLeast(8, 1)
/** nghttp2's limit, less room for the headers that libcurl adds. */
const LARGEST_HEAD = 64 * 1024 - 512
/** What nghttp2 counts for each header, beside its name and value. */
const BYTES_PER_HEADER = 12

const SENT_AS_TEXT = [
  o.ACCEPT_ENCODING,
  o.COOKIE,
  o.RANGE,
  o.REFERER,
  o.REQUEST_TARGET,
  o.URL,
  o.USERAGENT,
  o.XOAUTH2_BEARER,
]
const SENT_IN_BASE64 = [o.PASSWORD, o.USERNAME, o.USERPWD]

/**
 * nghttp2 refuses to send a head of over 64 KiB. An old libcurl does not notice, and waits for the reply for good,
 * so there such a request goes over HTTP/1.1.
 */
export function protectLargeHead(settings: Settings): void {
  if (!MISSES_REFUSAL || sizeOfHead(settings) <= LARGEST_HEAD || !speaksHttp(settings)) return
  const version = settings.get<number>(o.HTTP_VERSION)
  if (version === CurlHttpVersion.V2PriorKnowledge) {
    const message =
      'The URL and headers are too large for HTTP/2, which takes 64 KiB. Shorten them, or use HTTP/1.1'
    throw fault(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
  }
  if (version !== CurlHttpVersion.V1_0) settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}

function sizeOfHead(settings: Settings): number {
  let size = 0
  for (const option of SENT_AS_TEXT) size += sizeOf(settings.get<string>(option))
  for (const option of SENT_IN_BASE64) size += (sizeOf(settings.get<string>(option)) * 4) / 3
  for (const line of settings.get<string[]>(o.HTTPHEADER) ?? []) size += sizeOf(line)
  return size
}

function sizeOf(text: string | undefined): number {
  return text ? Buffer.byteLength(text) + BYTES_PER_HEADER : 0
}
