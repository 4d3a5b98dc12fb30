import { Easy, handleOf } from '../handles/easy'
import type { Handle } from '../handles/handle'
import type { Option } from '../options/lookup'
import { isClearedByReset } from '../options/scope'

const idle: Handle[] = []
let limit = 512

/** Any callback does, since it gets the handle as `this` and could keep it. */
export function spoilsHandle(option: Option): boolean {
  return !isClearedByReset(option)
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
  if (handle.isLikeNew) idle.push(handle)
  else handle.close()
}

export function setPoolLimit(count: number): void {
  limit = Math.max(Number(count) || 0, 0)
  for (const handle of idle.splice(limit)) handle.close()
}
