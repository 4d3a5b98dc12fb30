import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

/** An empty folder that is removed when the current test ends. */
export function tempDir(): string {
  const dir = mkdtempSync(join(tmpdir(), 'curlwire-'))
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }))
  return dir
}

/** The path of a new file, alone in a `tempDir()`. */
export function tempFile(name: string, content: string | Uint8Array = ''): string {
  const path = join(tempDir(), name)
  writeFileSync(path, content)
  return path
}
