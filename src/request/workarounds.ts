// The workarounds for rows of binding/quirks.ts that change the options of a request.

import { TransferFlag } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { getVersionInfoString } from '../binding/version'
import { badRequest, ownError } from '../errors'
import { CurlAuth, CurlCode, CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { speaksHttp } from './checks'

/** A bit of `SSL_OPTIONS` that means nothing, but keeps a connection from requests that lack it. */
const HTTP1_MARK = 0x80
const FIRST_WINDOW = 65_535
const SMALLEST_UPLOAD_BUFFER = 16 * 1024
const LARGEST_UPLOAD_BUFFER = 2 * 1024 * 1024
const CHALLENGED = CurlAuth.Digest | CurlAuth.Ntlm | CurlAuth.Negotiate
const HTTP3_MAY_CRASH = quirks.crashesOnHttp3Abort && getVersionInfoString().includes('ngtcp2')

/** Closing the connection tells the server that an upload was cut. */
export function flagsForUpload(settings: Settings): number {
  return quirks.neverResetsUpload && !settings.get(o.FORBID_REUSE) ? TransferFlag.ClosesIfCut : 0
}

/** `uploadSize` is absent if the request reads no source. */
export function applyWorkarounds(settings: Settings, url: string, uploadSize: number | undefined): void {
  if (settings.get(o.CONNECT_ONLY)) prepareToConnectOnly(settings, url)
  if (uploadSize !== undefined) protectUpload(settings, uploadSize)
  if (HTTP3_MAY_CRASH && (uploadSize !== undefined || settings.method === 'post')) keepBodyOffHttp3(settings)
  if (quirks.reusesAfterUnreadBody && leavesBodyUnread(settings)) settings.override(o.FORBID_REUSE, 1)
  protectLargeHead(settings)
  if (quirks.stallsOnLongHead && sizeOfHead(settings) > SMALLEST_UPLOAD_BUFFER)
    settings.override(o.UPLOAD_BUFFERSIZE, LARGEST_UPLOAD_BUFFER)
  keepHttp1Apart(settings)
  if (quirks.failsH2cReuse) avoidReuseOfClearHttp2(settings, url)
}

/** An upload that may be sent again goes over HTTP/1.1, unless the user chose a version. */
function protectUpload(settings: Settings, size: number): void {
  if (!quirks.stallsOnResend) return
  const mayBeChallenged = ((settings.get<number>(o.HTTPAUTH) ?? 0) & CHALLENGED) !== 0
  const mayStall = mayBeChallenged || (size > FIRST_WINDOW && settings.get(o.FOLLOWLOCATION))
  if (mayStall && !settings.get(o.HTTP_VERSION)) settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}

function keepBodyOffHttp3(settings: Settings): void {
  if (!speaksHttp(settings)) return
  const version = settings.current(o.HTTP_VERSION)
  if (version === CurlHttpVersion.V3Only) {
    throw ownError(
      'The linked libcurl can crash when an HTTP/3 upload is stopped. Use CurlHttpVersion.v3, which sends a body ' +
        'over HTTP/2, or build with CURLWIRE_LIBCURL=latest',
      CurlCode.CURLE_NOT_BUILT_IN,
    )
  }
  // With no version, the request could join the HTTP/3 connection of another.
  if (!version || version === CurlHttpVersion.v3) settings.override(o.HTTP_VERSION, CurlHttpVersion.V2Tls)
}

/** `NOBODY` stops at the head, but only HEAD tells the server to stop there too. */
function leavesBodyUnread(settings: Settings): boolean {
  if (settings.method !== 'head') return false
  return (settings.get<string>(o.CUSTOMREQUEST) ?? 'HEAD') !== 'HEAD' && speaksHttp(settings)
}

function keepHttp1Apart(settings: Settings): void {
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

const SENT_AS_TEXT = [o.ACCEPT_ENCODING, o.COOKIE, o.RANGE, o.REFERER, o.REQUEST_TARGET, o.URL, o.USERAGENT]
const SENT_IN_BASE64 = [o.PASSWORD, o.USERNAME, o.USERPWD]

function protectLargeHead(settings: Settings): void {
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
  let size = sizeOf(settings.get<string>(o.XOAUTH2_BEARER))
  for (const option of SENT_AS_TEXT) size += sizeOf(settings.get<string>(option))
  for (const option of SENT_IN_BASE64) size += (sizeOf(settings.get<string>(option)) * 4) / 3
  for (const line of settings.get<string[]>(o.HTTPHEADER) ?? []) size += sizeOf(line)
  return size
}

function sizeOf(text: string | undefined): number {
  return text ? Buffer.byteLength(text) + BYTES_PER_HEADER : 0
}

function avoidReuseOfClearHttp2(settings: Settings, url: string): void {
  if (settings.get(o.HTTP_VERSION) !== CurlHttpVersion.V2PriorKnowledge || /^https:/i.test(url)) return
  settings.override(o.FRESH_CONNECT, 1)
  settings.override(o.FORBID_REUSE, 1)
}

const WEBSOCKET = 2
const UNREACHABLE_SPEED = 2 ** 30

/** Rules out what `CONNECT_ONLY` does not mix with. */
function prepareToConnectOnly(settings: Settings, url: string): void {
  if (quirks.poolsFileUrl && /^file:/i.test(url)) {
    throw ownError(
      'A file URL has no connection for CONNECT_ONLY to open. Set CONNECT_ONLY to null',
      CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
    )
  }
  // With nothing to list, libcurl would connect again and again.
  if (settings.get(o.WILDCARDMATCH)) settings.override(o.WILDCARDMATCH, 0)
  const seconds =
    settings.get<number>(o.TIMEOUT) ?? Math.ceil((settings.get<number>(o.TIMEOUT_MS) ?? 0) / 1000)
  const checksSpeed = settings.get(o.LOW_SPEED_TIME) && settings.get(o.LOW_SPEED_LIMIT)
  if (quirks.dropsWsTimeout && seconds > 0 && settings.get(o.CONNECT_ONLY) === WEBSOCKET && !checksSpeed) {
    settings.override(o.LOW_SPEED_LIMIT, UNREACHABLE_SPEED)
    settings.override(o.LOW_SPEED_TIME, seconds)
  }
}
