// Ways around the faults of libcurl's HTTP/2 in older versions.

import { TransferFlag } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { badRequest } from '../errors'
import { CurlAuth, CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { speaksHttp } from './checks'

/** A bit of `SSL_OPTIONS` that means nothing, but keeps a connection from requests that lack it. */
const HTTP1_MARK = 0x80
const FIRST_WINDOW = 65_535
const CHALLENGED = CurlAuth.Digest | CurlAuth.Ntlm | CurlAuth.Negotiate

/** Closing the connection tells the server that an upload was cut. */
export function flagsForUpload(settings: Settings): number {
  return quirks.neverResetsUpload && !settings.get(o.FORBID_REUSE) ? TransferFlag.ClosesIfCut : 0
}

/** An upload that may be sent again goes over HTTP/1.1, unless the user chose a version. */
export function protectUpload(settings: Settings, size: number): void {
  if (!quirks.stallsOnResend) return
  const mayBeChallenged = ((settings.get<number>(o.HTTPAUTH) ?? 0) & CHALLENGED) !== 0
  const mayStall = mayBeChallenged || (size > FIRST_WINDOW && settings.get(o.FOLLOWLOCATION))
  if (mayStall && !settings.get(o.HTTP_VERSION)) settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}

export function keepHttp1Apart(settings: Settings): void {
  if (!quirks.mixesHttpVersions) return
  if (settings.get(o.SSL_ENABLE_ALPN) === 0 && !settings.current(o.HTTP_VERSION))
    settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
  const version = settings.current(o.HTTP_VERSION)
  if (version !== CurlHttpVersion.V1_0 && version !== CurlHttpVersion.V1_1) return
  settings.override(o.SSL_OPTIONS, (settings.get<number>(o.SSL_OPTIONS) ?? 0) | HTTP1_MARK)
}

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

export function protectLargeHead(settings: Settings): void {
  if (!quirks.missesRefusedHead || sizeOfHead(settings) <= LARGEST_HEAD || !speaksHttp(settings)) return
  const version = settings.get<number>(o.HTTP_VERSION)
  if (version === CurlHttpVersion.V2PriorKnowledge) {
    throw badRequest(
      'The URL and headers are too large for HTTP/2, which takes 64 KiB. Shorten them, or use HTTP/1.1',
    )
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

export function avoidReuseOfClearHttp2(settings: Settings, url: string): void {
  if (
    !quirks.failsH2cReuse ||
    settings.get(o.HTTP_VERSION) !== CurlHttpVersion.V2PriorKnowledge ||
    /^https:/i.test(url)
  )
    return
  settings.override(o.FRESH_CONNECT, 1)
  settings.override(o.FORBID_REUSE, 1)
}
