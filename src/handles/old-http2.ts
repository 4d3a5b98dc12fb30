// Before 8.1, libcurl's HTTP/2 mishandles uploads that do not run straight through.
import { TransferFlag } from '../binding'
import { CurlAuth, CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/lookup'
import { libcurlIsAtLeast } from '../version'
import type { Settings } from './settings'

const IS_OLD = !libcurlIsAtLeast(8, 1)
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
  settings.expectChange(o.FORBID_REUSE)
  const mayBeChallenged = ((settings.get<number>(o.HTTPAUTH) ?? 0) & CHALLENGED) !== 0
  const mayStall = mayBeChallenged || (size > FIRST_WINDOW && settings.get(o.FOLLOWLOCATION))
  if (mayStall && !settings.get(o.HTTP_VERSION)) settings.override(o.HTTP_VERSION, CurlHttpVersion.V1_1)
}
