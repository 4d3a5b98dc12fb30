import type { Handle } from './handle'

const idle: Handle[] = []
let limit = 512

export function takeHandle(): Handle | undefined {
  return idle.pop()
}

/** Throws what the HSTS write callback or the saving of an HSTS file does. */
export function giveBackHandle(handle: Handle, isReusable: boolean): void {
  const isWanted = isReusable && idle.length < limit
  if (isWanted) handle.settings.closeHsts(handle.thisArg)
  if (isWanted && handle.reset()) idle.push(handle)
  else handle.close()
}

export function setPoolLimit(count: number): void {
  limit = Math.max(Number(count) || 0, 0)
  for (const handle of idle.splice(limit)) handle.close()
}
