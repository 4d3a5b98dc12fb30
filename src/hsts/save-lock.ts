import { realpathSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { binding } from '../binding/addon'
import { attempt } from '../support/attempt'
import { sleep, sleepSync } from '../support/timers'

// Those who save an HSTS file take turns. The lock is on its folder, since each save replaces the file itself.

/** How long to wait while the file does not change. The holder may be suspended, or be another program. */
const PATIENCE_MS = 10_000
const MAX_PAUSE_MS = 16

export async function withSaveLock(path: string, save: () => void): Promise<void> {
  for (const pause of attempts(path, save)) await sleep(pause)
}

export function withSaveLockSync(path: string, save: () => void): void {
  for (const pause of attempts(path, save)) sleepSync(pause)
}

/** Runs `save` once, and gives the milliseconds of each pause before that. */
function* attempts(path: string, save: () => void): Iterable<number> {
  // If the folder is missing, the save itself says so.
  const folder = attempt(() => realpathSync.native(dirname(path))) ?? dirname(path)
  let waited = 0
  let lastChange: number | undefined
  for (let count = 1; !binding.tryWithFolderLock(folder, save); count++) {
    const change = statSync(path, { throwIfNoEntry: false })?.ctimeMs
    if (change !== lastChange) waited = 0
    lastChange = change
    if (waited >= PATIENCE_MS) {
      process.emitWarning(
        `Another process has kept ${folder} locked for ${PATIENCE_MS / 1000} seconds, so the HSTS file ${path} is saved without the lock. That process may overwrite it`,
      )
      return save()
    }
    const pause = Math.min(count, MAX_PAUSE_MS)
    waited += pause
    yield pause
  }
}
