import { quirks } from '../binding/quirks'
import { CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { applyTrust } from './trust/trust'

const KIB = 1024
const LARGE_UPLOAD = 256 * KIB
/** A buffer can be larger where a whole multi shares it. */
const RECEIVE_BUFFER = (quirks.keepsReceiveBuffer ? 90 : 384) * KIB
/** What was read is inflated whole even if the reader has paused, and may grow a thousandfold. */
const COMPRESSED_RECEIVE_BUFFER = 16 * KIB
const TLS_ORIGIN = /^https:\/\/[^/?#]*/i
const ANY_ORIGIN = /^https?:\/\/[^/?#]*/i

/** Gives libcurl our defaults for the options that the user has left alone. */
export function applyDefaults(settings: Settings, uploadSize: number): void {
  applyTrust(settings)
  settings.setDefault(
    o.BUFFERSIZE,
    settings.has(o.ACCEPT_ENCODING) ? COMPRESSED_RECEIVE_BUFFER : RECEIVE_BUFFER,
  )
  const isLarge = uploadSize > LARGE_UPLOAD
  if (isLarge || settings.hasDefaults) settings.setDefault(o.UPLOAD_BUFFERSIZE, isLarge ? 512 * KIB : null)
  settings.hasDefaults = true
}

/** Transfers with the same result wait to share a connection (native/easy/origin.h); `undefined` for no wait. */
export function originToShare(settings: Settings, url: string): string | undefined {
  const version = settings.current(o.HTTP_VERSION)
  // Only where the version is settled as the connection opens.
  const origin = (version === CurlHttpVersion.V2PriorKnowledge ? ANY_ORIGIN : TLS_ORIGIN).exec(url)?.[0]
  if (!origin || version === CurlHttpVersion.V1_0 || version === CurlHttpVersion.V1_1) return undefined
  if (settings.has(o.PIPEWAIT) || settings.current(o.FRESH_CONNECT) || settings.get(o.CONNECT_ONLY))
    return undefined
  const route = settings.get(o.PROXY) || settings.get(o.CONNECT_TO) || settings.get(o.UNIX_SOCKET_PATH)
  return route ? `${origin} ${route}` : origin
}
