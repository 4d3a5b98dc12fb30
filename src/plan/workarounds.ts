// The workarounds for rows of binding/quirks.ts that change the options of a request.

import { binding, TransferFlag } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { badRequest, ownError } from '../errors'
import { CurlAuth, CurlCode, CurlHttpVersion } from '../generated/enums'
import { options as o, optionsThatAre } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import { speaksHttp } from './checks'
import type { Draft } from './draft'

/** A bit of `SSL_OPTIONS` that means nothing, but keeps a connection from requests that lack it. */
const HTTP1_MARK = 0x80
const FIRST_WINDOW = 65_535
const SMALLEST_UPLOAD_BUFFER = 16 * 1024
const LARGEST_UPLOAD_BUFFER = 2 * 1024 * 1024
const CHALLENGED = CurlAuth.Digest | CurlAuth.Ntlm | CurlAuth.Negotiate
const HTTP3_MAY_CRASH = quirks.crashesOnHttp3Abort && binding.quicVersion?.includes('ngtcp2')

/** `uploadSize` is absent if the request reads no source. */
export function applyWorkarounds(draft: Draft, uploadSize: number | undefined): void {
  const { url } = draft
  if (draft.get(o.CONNECT_ONLY)) prepareToConnectOnly(draft, url)
  if (uploadSize !== undefined) protectUpload(draft, uploadSize)
  if (HTTP3_MAY_CRASH && (uploadSize !== undefined || draft.method === 'post')) keepBodyOffHttp3(draft)
  if (quirks.reusesAfterUnreadBody && leavesBodyUnread(draft)) draft.set(o.FORBID_REUSE, 1)
  protectLargeHead(draft)
  if (quirks.stallsOnLongHead && sizeOfHead(draft) > SMALLEST_UPLOAD_BUFFER)
    draft.set(o.UPLOAD_BUFFERSIZE, LARGEST_UPLOAD_BUFFER)
  keepHttp1Apart(draft)
  if (quirks.failsH2cReuse) avoidReuseOfClearHttp2(draft, url)
  // Closing the connection tells the server that an upload was cut.
  if (uploadSize !== undefined && quirks.neverResetsUpload && !draft.current(o.FORBID_REUSE))
    draft.flags |= TransferFlag.ClosesIfCut
}

/** An upload that may be sent again goes over HTTP/1.1, unless the user chose a version. */
function protectUpload(draft: Draft, size: number): void {
  if (!quirks.stallsOnResend) return
  const mayBeChallenged = ((draft.get<number>(o.HTTPAUTH) ?? 0) & CHALLENGED) !== 0
  const mayStall = mayBeChallenged || (size > FIRST_WINDOW && draft.get(o.FOLLOWLOCATION))
  if (mayStall && !draft.get(o.HTTP_VERSION)) draft.set(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}

function keepBodyOffHttp3(draft: Draft): void {
  if (!speaksHttp(draft)) return
  const version = draft.current(o.HTTP_VERSION)
  if (version === CurlHttpVersion.V3Only) {
    throw ownError(
      'The linked libcurl can crash when an HTTP/3 upload is stopped. Use CurlHttpVersion.v3, which sends a body ' +
        'over HTTP/2, or build with CURLWIRE_LIBCURL=latest',
      CurlCode.CURLE_NOT_BUILT_IN,
    )
  }
  // With no version, the request could join the HTTP/3 connection of another.
  if (!version || version === CurlHttpVersion.v3) draft.set(o.HTTP_VERSION, CurlHttpVersion.V2Tls)
}

/** `NOBODY` stops at the head, but only HEAD tells the server to stop there too. */
function leavesBodyUnread(options: ReadonlyOptionSet): boolean {
  if (options.method !== 'head') return false
  return (options.get<string>(o.CUSTOMREQUEST) ?? 'HEAD') !== 'HEAD' && speaksHttp(options)
}

function keepHttp1Apart(draft: Draft): void {
  if (!quirks.mixesHttpVersions) return
  if (draft.get(o.SSL_ENABLE_ALPN) === 0 && !draft.current(o.HTTP_VERSION))
    draft.set(o.HTTP_VERSION, CurlHttpVersion.V1_1)
  const version = draft.current(o.HTTP_VERSION)
  if (version !== CurlHttpVersion.V1_0 && version !== CurlHttpVersion.V1_1) return
  draft.set(o.SSL_OPTIONS, (draft.get<number>(o.SSL_OPTIONS) ?? 0) | HTTP1_MARK)
}

/** nghttp2's limit, less room for the headers that libcurl adds. */
const LARGEST_HEAD = 64 * 1024 - 512
/** What nghttp2 counts for each header, beside its name and value. */
const BYTES_PER_HEADER = 12

const SENT_AS_TEXT = optionsThatAre('inHead')
const SENT_IN_BASE64 = optionsThatAre('inBase64')

function protectLargeHead(draft: Draft): void {
  if (!quirks.missesRefusedHead || sizeOfHead(draft) <= LARGEST_HEAD || !speaksHttp(draft)) return
  const version = draft.get<number>(o.HTTP_VERSION)
  if (version === CurlHttpVersion.V2PriorKnowledge) {
    throw badRequest(
      'The URL and headers are too large for HTTP/2, which takes 64 KiB. Shorten them, or use HTTP/1.1',
    )
  }
  if (version !== CurlHttpVersion.V1_0) draft.set(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}

function sizeOfHead(options: ReadonlyOptionSet): number {
  let size = 0
  for (const option of SENT_AS_TEXT) size += sizeOf(options.get<string>(option))
  for (const option of SENT_IN_BASE64) size += (sizeOf(options.get<string>(option)) * 4) / 3
  for (const line of options.get<string[]>(o.HTTPHEADER) ?? []) size += sizeOf(line)
  return size
}

function sizeOf(text: string | undefined): number {
  return text ? Buffer.byteLength(text) + BYTES_PER_HEADER : 0
}

function avoidReuseOfClearHttp2(draft: Draft, url: string): void {
  if (draft.get(o.HTTP_VERSION) !== CurlHttpVersion.V2PriorKnowledge || /^https:/i.test(url)) return
  draft.set(o.FRESH_CONNECT, 1)
  draft.set(o.FORBID_REUSE, 1)
}

const WEBSOCKET = 2
const UNREACHABLE_SPEED = 2 ** 30

/** Rules out what `CONNECT_ONLY` does not mix with. */
function prepareToConnectOnly(draft: Draft, url: string): void {
  if (quirks.poolsFileUrl && /^file:/i.test(url)) {
    throw ownError(
      'A file URL has no connection for CONNECT_ONLY to open. Set CONNECT_ONLY to null',
      CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
    )
  }
  // With nothing to list, libcurl would connect again and again.
  if (draft.get(o.WILDCARDMATCH)) draft.set(o.WILDCARDMATCH, 0)
  const seconds = Math.ceil(draft.get<number>(o.TIMEOUT) ?? (draft.get<number>(o.TIMEOUT_MS) ?? 0) / 1000)
  const checksSpeed = draft.get(o.LOW_SPEED_TIME) && draft.get(o.LOW_SPEED_LIMIT)
  if (quirks.dropsWsTimeout && seconds > 0 && draft.get(o.CONNECT_ONLY) === WEBSOCKET && !checksSpeed) {
    draft.set(o.LOW_SPEED_LIMIT, UNREACHABLE_SPEED)
    draft.set(o.LOW_SPEED_TIME, seconds)
  }
}
