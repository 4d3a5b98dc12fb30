import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

/** An empty folder that is removed when the current test ends. */
export function tempDir(): string {
  return tempDirIn(tmpdir())
}

export function tempDirIn(parent: string): string {
  mkdirSync(parent, { recursive: true })
  const dir = mkdtempSync(join(parent, 'curlwire-'))
  // Windows keeps a folder while a file in it is open, and the test's handles may still be closing.
  onTestFinished(() => rm(dir, { recursive: true, force: true, maxRetries: 10 }))
  return dir
}

/** The path of a new file, alone in a `tempDir()`. */
export function tempFile(name: string, content: string | Uint8Array = ''): string {
  const path = join(tempDir(), name)
  writeFileSync(path, content)
  return path
}

/** The variables that make `folder` a child's temporary folder, on any system. */
export function tempFolderEnv(folder: string): Record<string, string> {
  return { TMPDIR: folder, TEMP: folder, TMP: folder }
}
