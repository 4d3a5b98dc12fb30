import { Easy, handleOf } from '../handles/easy'
import type { Handle } from '../handles/handle'
import { type Option, options as o } from '../options/lookup'

/** Options that leave something in a handle which a reset does not clear. */
const LASTING = new Set([
  o.ALTSVC,
  o.ALTSVC_CTRL,
  o.CONNECT_ONLY,
  o.COOKIEFILE,
  o.COOKIEJAR,
  o.COOKIELIST,
  o.NETRC,
  o.NETRC_FILE,
  o.RTSP_REQUEST,
  o.SHARE,
  o.SSLENGINE,
])

const idle: Handle[] = []
let limit = 512

/** A callback gets the handle as `this`, and could keep it. */
export function spoilsHandle(option: Option): boolean {
  return option.kind === 'callback' || LASTING.has(option)
}

export function takeHandle(): Handle {
  return idle.pop() ?? (handleOf(new Easy()) as Handle)
}

/** Throws what the HSTS write callback or the saving of an HSTS file does. */
export function giveBackHandle(handle: Handle, isSpoiled: boolean): void {
  if (isSpoiled || idle.length >= limit) {
    handle.close()
    return
  }
  handle.settings.closeHsts(handle.face)
  handle.reset()
  idle.push(handle)
}

export function setPoolLimit(count: number): void {
  limit = Math.max(Number(count) || 0, 0)
  for (const handle of idle.splice(limit)) handle.close()
}
