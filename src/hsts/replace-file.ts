import fs from 'node:fs'
import { attempt } from '../support/attempt'
import {
  type Draft,
  inheritAccess,
  modeOf,
  placeTextSync,
  planDraft,
  retryWhileInUse,
  retryWhileInUseSync,
} from '../support/draft'
import { isPreloadList } from './formats/preload'
import { readStart } from './read-file'
import { withSaveLock, withSaveLockSync } from './save-lock'

// A save fills a new file beside the old one, flushes it to the disk and renames it into place, so that a
// kill, a power cut or a full disk leaves the old file or the new one.

export async function replaceFile(path: string, chunks: Iterable<string>): Promise<void> {
  let draft: Draft | undefined
  try {
    draft = planDraft(path, 'hsts')
    if (draft.old && isPreloadList(await readStart(draft.target)))
      throw new Error(
        "it is a preload list in JSON, which a save in curl's format would destroy. Save to another path",
      )
    const file = await fs.promises.open(draft.path, 'wx', modeOf(draft))
    let canRename: boolean
    try {
      canRename = inheritAccess(file.fd, draft.old)
      await fs.promises.writeFile(file, chunks)
      await file.sync()
    } finally {
      await file.close()
    }
    const written = draft
    // Inside another's update, this file would be replaced by one that never saw it.
    await retryWhileInUse(() => withSaveLock(written.target, () => placeTextSync(written, canRename)))
  } catch (error) {
    throw giveUp(path, draft, error)
  }
}

/**
 * Replaces the file with what `update` gives, if it gives anything. Nobody else saves the file in between, so
 * `update` can read it and build on it.
 */
export function updateFileSync(path: string, update: () => Iterable<string> | undefined): void {
  let target: string
  try {
    target = planDraft(path, 'hsts').target
  } catch (error) {
    throw giveUp(path, undefined, error)
  }
  withSaveLockSync(target, () => {
    const chunks = update()
    if (chunks) replaceFileSync(path, chunks)
  })
}

function replaceFileSync(path: string, chunks: Iterable<string>): void {
  let draft: Draft | undefined
  try {
    draft = planDraft(path, 'hsts')
    const fd = fs.openSync(draft.path, 'wx', modeOf(draft))
    let canRename: boolean
    try {
      canRename = inheritAccess(fd, draft.old)
      for (const chunk of chunks) fs.writeFileSync(fd, chunk)
      fs.fsyncSync(fd)
    } finally {
      fs.closeSync(fd)
    }
    const written = draft
    retryWhileInUseSync(() => placeTextSync(written, canRename))
  } catch (error) {
    throw giveUp(path, draft, error)
  }
}

function giveUp(path: string, draft: Draft | undefined, cause: unknown): Error {
  // The first failure is the one to report.
  if (draft) attempt(() => fs.rmSync(draft.path, { force: true }))
  const { message, code } = cause as NodeJS.ErrnoException
  return Object.assign(new Error(`Cannot save the HSTS file ${path}: ${message}`, { cause }), { code })
}
