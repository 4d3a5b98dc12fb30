import fs, { type Stats } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { attempt } from './attempt'
import { sleep, sleepSync } from './timers'
import { IS_WINDOWS, isNamedPipe } from './windows'

const RETRY_MS = 10
const MAX_RETRIES = 200
const IN_USE = ['EACCES', 'EBUSY', 'EPERM']
const FOLDER_OF_DESCRIPTORS = /^\/(?:dev|proc\/\d+(?:\/task\/\d+)?)\/fd$/
const NULL_DEVICE = IS_WINDOWS ? /^(?:\/dev\/null|(?:\\\\\.\\)?nul)$/i : /^\/dev\/null$/

/** A new file beside the one that it will replace, so that a rename can put it in place at one stroke. */
export interface Draft {
  path: string
  /** The file to replace, which is not the symbolic link that may lead to it. */
  target: string
  old: Stats | undefined
}

export function isNullDevice(path: string): boolean {
  return NULL_DEVICE.test(path)
}

/** A path that outlasts a change of the working directory. Only Windows drops `link/..` as `resolve` does. */
export function toAbsolute(path: string): string {
  if (IS_WINDOWS) return resolve(path)
  return path.startsWith('/') ? path : join(process.cwd(), '/') + path
}

/** Throws for a path that `fs.writeFile` would refuse, and for one that does not name a file in a folder. */
export function planDraft(path: string, prefix: string): Draft {
  if (isNamedPipe(path)) throw new Error('it is not a regular file')
  // This throws for a loop of links, so the walk along them ends.
  const old = fs.statSync(path, { throwIfNoEntry: false })
  if (old && !old.isFile()) throw new Error('it is not a regular file')
  const target = followLinks(toAbsolute(path))
  // A rename asks only for the right to change the folder, except on Windows.
  if (old && !IS_WINDOWS) fs.accessSync(target, fs.constants.W_OK)
  const name = `.${prefix}-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`
  return { path: join(dirname(target), name), target, old }
}

function followLinks(path: string): string {
  if (/\/\.{0,2}$/.test(path)) throw new Error('it names a folder')
  // Only the native function follows a link before it takes the `..` after it.
  const folder = IS_WINDOWS ? dirname(path) : fs.realpathSync.native(dirname(path))
  if (FOLDER_OF_DESCRIPTORS.test(folder))
    throw new Error("it stands for an open descriptor, which cannot be replaced. Give the file's own path")
  const file = join(folder, basename(path))
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file
  const next = fs.readlinkSync(file)
  if (IS_WINDOWS) return followLinks(resolve(fs.realpathSync(folder), next))
  return followLinks(next.startsWith('/') ? next : `${folder}/${next}`)
}

/** Nobody else may open the draft of an existing file until `inheritAccess` says who can. */
export function modeOf(draft: Draft): number {
  return draft.old ? 0o600 : 0o666
}

/**
 * Gives the draft the owner, group and mode of the old file, and tells whether it can now stand in for that file.
 * If not, its bytes must be copied over the old ones: only root may give a file away, and a rename would part the
 * file from its hard links.
 */
export function inheritAccess(fd: number, old: Stats | undefined): boolean {
  if (!old) return true
  // Some file systems have neither owners nor modes.
  attempt(() => fs.fchownSync(fd, old.uid, old.gid))
  const { uid, gid } = fs.fstatSync(fd)
  if (uid !== old.uid || gid !== old.gid || old.nlink > 1) return false
  attempt(() => fs.fchmodSync(fd, old.mode))
  return true
}

/** Puts a draft of lines of text in place. `canRename` is the answer of `inheritAccess`. */
export function placeTextSync({ path, target }: Draft, canRename: boolean): void {
  if (canRename) {
    fs.renameSync(path, target)
    return
  }
  const text = fs.readFileSync(path)
  fs.unlinkSync(path)
  const { size } = fs.statSync(target)
  // Blank lines claim the room first and cover the old end, so a full disk or a kill between steps leaves whole lines.
  const blankLines = Buffer.alloc(Math.abs(text.length - size), '\n')
  try {
    if (text.length > size) fs.appendFileSync(target, blankLines)
  } catch (error) {
    attempt(() => fs.truncateSync(target, size))
    throw error
  }
  fs.writeFileSync(target, text.length < size ? Buffer.concat([text, blankLines]) : text, { flag: 'r+' })
  fs.truncateSync(target, text.length)
}

/** Copies a draft of any size over the old file. The part that needs new room goes first, and can be undone. */
export async function copyOver({ path, target }: Draft, size: number): Promise<void> {
  const oldSize = (await fs.promises.stat(target)).size
  const copy = (start: number, end: number, flag: string): Promise<void> =>
    fs.promises.writeFile(target, start < end ? fs.createReadStream(path, { start, end: end - 1 }) : '', {
      flag,
    })
  try {
    await copy(oldSize, size, 'a')
  } catch (error) {
    await fs.promises.truncate(target, oldSize).catch(() => {})
    throw error
  }
  await copy(0, Math.min(oldSize, size), 'r+')
  await fs.promises.truncate(target, size)
  await fs.promises.unlink(path)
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
