import { quirks } from '../binding/quirks'
import { ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'

const WEBSOCKET = 2
const UNREACHABLE_SPEED = 2 ** 30

/** Rules out what `CONNECT_ONLY` does not mix with. */
export function prepareToConnectOnly(settings: Settings, url: string): void {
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
