import { CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/lookup'
import { libcurlIsAtLeast } from '../version'
import type { Settings } from './settings'
import { applyTrust } from './trust'

const KIB = 1024
const LARGE_UPLOAD = 256 * KIB
/** Older versions allocate the buffer for each transfer; newer ones have one for each multi. */
const RECEIVE_BUFFER = (libcurlIsAtLeast(8, 7) ? 384 : 90) * KIB
/** What was read is inflated whole even if the reader has paused, and may grow a thousandfold. */
const COMPRESSED_RECEIVE_BUFFER = 16 * KIB

/** Gives libcurl our defaults for the options that the user has left alone. */
export function applyDefaults(settings: Settings, url: string, uploadSize: number): void {
  applyTrust(settings, url)
  settings.fallBack(
    o.BUFFERSIZE,
    settings.has(o.ACCEPT_ENCODING) ? COMPRESSED_RECEIVE_BUFFER : RECEIVE_BUFFER,
  )
  const isLarge = uploadSize > LARGE_UPLOAD
  if (isLarge || settings.hasFallenBack) settings.fallBack(o.UPLOAD_BUFFERSIZE, isLarge ? 512 * KIB : null)
  // Only where HTTP/2 is settled as the connection opens. In clear, requests would wait for the first response.
  const mayMultiplex =
    /^https:/i.test(url) || settings.get(o.HTTP_VERSION) === CurlHttpVersion.V2PriorKnowledge
  if (mayMultiplex || settings.hasFallenBack) settings.fallBack(o.PIPEWAIT, mayMultiplex ? 1 : 0)
  settings.hasFallenBack = true
}
