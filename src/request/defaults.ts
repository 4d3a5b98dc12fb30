import type { NativeEasy } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { USUAL_BUFFER } from '../streams/upload-budget'
import { type Separation, useOwnConnection } from './reuse/reuse'
import { applyTrust, usualRootsFile } from './trust/trust'

const KIB = 1024
/** Native code raises it as a download proves to be moving, where libcurl allows that. */
const START_OF_RECEIVE_BUFFER = (quirks.keepsReceiveBuffer ? 90 : 32) * KIB
/** What was read is inflated whole even if the reader has paused, and may grow a thousandfold. */
const COMPRESSED_RECEIVE_BUFFER = 16 * KIB
/** libcurl cuts a larger read into several calls of `WRITEFUNCTION`, but describes them to `wsMeta` as one. */
const WEBSOCKET_RECEIVE_BUFFER = 16 * KIB
const ORIGIN = /^https?:\/\/[^/?#]*/i
/** With fewer transfers than this, no origin has enough to be spread over multis. */
const BUSY = 32

/** Gives libcurl our defaults for the options that the user has left alone. */
export function applyDefaults(
  native: NativeEasy,
  settings: Settings,
  separation: Separation,
  uploadBufferSize = USUAL_BUFFER,
): void {
  const bufferSize = fixedReceiveBuffer(settings) ?? START_OF_RECEIVE_BUFFER
  if (separation.isAlone) useOwnConnection(settings)
  const roots = settings.has(o.BUFFERSIZE) || separation.isAlone ? undefined : usualRootsFile(settings)
  // Most requests take this way, which is one native call in place of five.
  if (roots !== undefined) {
    native.setUsualDefaults(roots, bufferSize)
  } else {
    applyTrust(settings, separation.respells, separation.isAlone ? separation.terms : '')
    settings.setDefault(o.BUFFERSIZE, bufferSize)
  }
  if ((uploadBufferSize !== USUAL_BUFFER || settings.hasDefaults) && !settings.current(o.UPLOAD_BUFFERSIZE))
    settings.setDefault(o.UPLOAD_BUFFERSIZE, uploadBufferSize)
  settings.hasDefaults = true
}

export function mayGrowReceiveBuffer(settings: Settings): boolean {
  return !quirks.keepsReceiveBuffer && !settings.has(o.BUFFERSIZE) && !fixedReceiveBuffer(settings)
}

function fixedReceiveBuffer(settings: Settings): number | undefined {
  if (settings.has(o.ACCEPT_ENCODING)) return COMPRESSED_RECEIVE_BUFFER
  const isWebSocket = settings.has(o.WRITEFUNCTION) && /^wss?:/i.test(String(settings.get(o.URL)))
  return isWebSocket ? WEBSOCKET_RECEIVE_BUFFER : undefined
}

/** Whether the request's connection shows, as it opens, if other requests can share it. */
export function mayMultiplex(settings: Settings, url: string): boolean {
  const version = settings.current(o.HTTP_VERSION)
  const sharesInClear = version === CurlHttpVersion.V2PriorKnowledge && !quirks.sharesH2cLate
  if (!sharesInClear && !/^https:/i.test(url)) return false
  return (
    version !== CurlHttpVersion.V1_0 && version !== CurlHttpVersion.V1_1 && !settings.current(o.FRESH_CONNECT)
  )
}

/**
 * What groups the transfer with others that go to the same place (native/easy/origin.h), if it may wait for them or
 * be one of many. `load` is the number of transfers beside it.
 */
export function originOf(
  settings: Settings,
  url: string,
  multiplexes: boolean,
  load: number,
): string | undefined {
  if ((!multiplexes && load < BUSY) || settings.has(o.PIPEWAIT) || settings.get(o.CONNECT_ONLY))
    return undefined
  const origin = ORIGIN.exec(url)?.[0]
  const route = settings.get(o.PROXY) || settings.get(o.CONNECT_TO) || settings.get(o.UNIX_SOCKET_PATH)
  return origin && route ? `${origin} ${route}` : origin
}
