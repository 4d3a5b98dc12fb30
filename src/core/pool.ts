import { setTimeout } from '../support/timers'
import type { Handle } from './handle'

const USUAL_SIZE = 512
/** The next burst finds the handles of this one, if it comes within this time. */
const SURPLUS_MS = 3000

const idle: Handle[] = []
let usersLimit: number | undefined
let isTrimDue = false

export function takeHandle(): Handle | undefined {
  return idle.pop()
}

/** Throws what the HSTS write callback or the saving of an HSTS file does. */
export function giveBackHandle(handle: Handle, isReusable: boolean): void {
  const isWanted = isReusable && idle.length < (usersLimit ?? Infinity)
  if (isWanted) handle.settings.closeHsts(handle.thisArg)
  if (isWanted && handle.reset()) idle.push(handle)
  else handle.close()
  if (idle.length > USUAL_SIZE && !isTrimDue) trimSoon()
}

export function setPoolLimit(count: number): void {
  usersLimit = Math.max(Number(count) || 0, 0)
  trim()
}

function trim(): void {
  for (const handle of idle.splice(usersLimit ?? USUAL_SIZE)) handle.close()
}

function trimSoon(): void {
  isTrimDue = true
  setTimeout(() => {
    isTrimDue = false
    trim()
  }, SURPLUS_MS).unref()
}
