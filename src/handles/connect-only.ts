import { fault } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/lookup'
import type { Settings } from './settings'

/** Rules out what `CONNECT_ONLY` does not mix with. */
export function prepareToConnectOnly(settings: Settings, url: string): void {
  // libcurl 7.88 would pool the file as a connection, and overwrite the state of the transfer that closes it.
  if (/^file:/i.test(url)) {
    throw fault(
      'A file URL has no connection for CONNECT_ONLY to open. Set CONNECT_ONLY to null',
      CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
    )
  }
  // With nothing to list, libcurl would connect again and again.
  if (settings.get(o.WILDCARDMATCH)) settings.override(o.WILDCARDMATCH, 0)
}
