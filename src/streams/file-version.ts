// A file that is written to while it is read would arrive part old and part new, and pass for whole.
import { fstatSync, type Stats } from 'node:fs'
import { type CurlEasyError, ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { attempt } from '../support/attempt'

/** What tells the content of a file from what it held before. native/io/file_source.cc makes the same comparison. */
export type FileVersion = Pick<Stats, 'ino' | 'mtimeMs' | 'size'>

/** With `mayGrow`, a file that has become longer is taken to have been appended to. */
export function hasChanged(before: FileVersion, now: FileVersion, mayGrow = false): boolean {
  if (before.ino !== now.ino) return true
  if (mayGrow && now.size > before.size) return false
  return before.size !== now.size || before.mtimeMs !== now.mtimeMs
}

export function changedFileError(label: string): CurlEasyError {
  return ownError(
    `The file of ${label} was changed while it was in use. Send it when nothing writes to it, or send a copy`,
    CurlCode.CURLE_READ_ERROR,
  )
}

/** Nothing for a pipe or a device, whose time changes as it is used. */
export function versionOf(descriptor: number | null): FileVersion | undefined {
  const stats = descriptor === null ? undefined : attempt(() => fstatSync(descriptor))
  return stats?.isFile() ? stats : undefined
}
