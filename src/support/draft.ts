import fs, { type Stats } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { attempt } from './attempt'
import { sleep, sleepSync } from './timers'
import { IS_WINDOWS, isNamedPipe } from './windows'

const RETRY_MS = 10
const MAX_RETRIES = 200
const IN_USE = ['EACCES', 'EBUSY', 'EPERM']

/** A new file beside the one that it will replace, so that a rename can put it in place at one stroke. */
export interface Draft {
  path: string
  /** The file to replace, which is not the symbolic link that may lead to it. */
  target: string
  old: Stats | undefined
}

export function planDraft(path: string, prefix: string): Draft {
  if (isNamedPipe(path)) throw new Error('it is not a regular file')
  // This throws for a loop of links, so the walk below ends.
  const old = fs.statSync(path, { throwIfNoEntry: false })
  if (old && !old.isFile()) throw new Error('it is not a regular file')
  let target = path
  while (fs.lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) {
    target = resolve(fs.realpathSync(dirname(target)), fs.readlinkSync(target))
  }
  const name = `.${prefix}-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`
  return { path: join(dirname(target), name), target, old }
}

export function inheritAccess(fd: number, old: Stats | undefined): void {
  if (!old) return
  // Only root may give a file away, and some file systems have no modes. The content matters more.
  attempt(() => fs.fchmodSync(fd, old.mode))
  attempt(() => fs.fchownSync(fd, old.uid, old.gid))
}

/** Windows cannot rename over a file that is open, and a reader or a virus scanner soon lets go of it. */
export async function retryWhileInUse(rename: () => Promise<void>): Promise<void> {
  for (let retries = 0; ; retries++) {
    try {
      return await rename()
    } catch (error) {
      throwUnlessWorthRetrying(error as NodeJS.ErrnoException, retries)
    }
    await sleep(RETRY_MS)
  }
}

export function retryWhileInUseSync(rename: () => void): void {
  for (let retries = 0; ; retries++) {
    try {
      rename()
      return
    } catch (error) {
      throwUnlessWorthRetrying(error as NodeJS.ErrnoException, retries)
    }
    sleepSync(RETRY_MS)
  }
}

function throwUnlessWorthRetrying(error: NodeJS.ErrnoException, retries: number): void {
  if (!IS_WINDOWS || !IN_USE.includes(error.code ?? '')) throw error
  if (retries < MAX_RETRIES) return
  error.message += '. Close the file wherever it is open, and check that it is not read-only'
  throw error
}
