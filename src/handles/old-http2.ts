// Ways around the faults of libcurl's HTTP/2 in older versions.
import { TransferFlag } from '../binding'
import { CurlAuth, CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/lookup'
import { libcurlIsAtLeast } from '../version'
import type { Settings } from './settings'

/** It mishandles uploads that do not run straight through. */
const IS_OLD = !libcurlIsAtLeast(8, 1)
const MIXES_VERSIONS = !libcurlIsAtLeast(8, 10)
/** A bit of `SSL_OPTIONS` that means nothing, but keeps a connection from requests that lack it. */
const HTTP1_MARK = 0x80
const FIRST_WINDOW = 65_535
const CHALLENGED = CurlAuth.Digest | CurlAuth.Ntlm | CurlAuth.Negotiate

/** It never sends the reset of an upload that is cut, so the server would wait until the connection closed. */
export function flagsForUpload(settings: Settings): number {
  return IS_OLD && !settings.get(o.FORBID_REUSE) ? TransferFlag.ClosesIfCut : 0
}

/**
 * It fails or stalls for good when a body is redirected or challenged midway, and never ends the empty
 * request that asks for a challenge. Such uploads go over HTTP/1.1, unless the user chose a version.
 */
export function protectUpload(settings: Settings, size: number): void {
  if (!IS_OLD) return
  const mayBeChallenged = ((settings.get<number>(o.HTTPAUTH) ?? 0) & CHALLENGED) !== 0
  const mayStall = mayBeChallenged || (size > FIRST_WINDOW && settings.get(o.FOLLOWLOCATION))
  if (mayStall && !settings.get(o.HTTP_VERSION)) settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}

/**
 * Once one connection to a server speaks HTTP/2, libcurl takes them all for shareable, and would write a request
 * into the middle of another on HTTP/1.
 */
export function keepHttp1Apart(settings: Settings): void {
  if (!MIXES_VERSIONS) return
  if (settings.get(o.SSL_ENABLE_ALPN) === 0 && !settings.current(o.HTTP_VERSION))
    settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
  const version = settings.current(o.HTTP_VERSION)
  if (version !== CurlHttpVersion.V1_0 && version !== CurlHttpVersion.V1_1) return
  settings.override(o.SSL_OPTIONS, (settings.get<number>(o.SSL_OPTIONS) ?? 0) | HTTP1_MARK)
}
