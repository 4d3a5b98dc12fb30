import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { binding } from '../../binding/addon'
import { attempt } from '../../support/attempt'

const RETRY_MS = 1000

let current: { pem: string; path: string | undefined; isSealed: boolean; madeAt: number } | undefined
/** Earlier files stay until the exit too, since a transfer that has yet to connect may name one. */
const temporaryFolders: string[] = []

/**
 * The path of a file that holds `pem`, if one can be made. libcurl parses a file once for each multi, but a blob
 * once for each connection. Other roots get another path, which keeps their connections and TLS sessions apart.
 */
export function rootsFile(pem: string): string | undefined {
  if (current?.pem === pem) {
    const { path, isSealed, madeAt } = current
    // A long-lived process may see its temporary files cleaned away, and a lack of descriptors or space may pass.
    if (isSealed || (path ? existsSync(path) : Date.now() - madeAt < RETRY_MS)) {
      // Strings compare at once only if they are the same object.
      current.pem = pem
      return path
    }
  }
  const sealed = binding.createSealedFile(pem)
  current = { pem, path: sealed ?? writeTemporaryFile(pem), isSealed: sealed !== null, madeAt: Date.now() }
  return current.path
}

function writeTemporaryFile(pem: string): string | undefined {
  let folder: string | undefined
  try {
    folder = mkdtempSync(resolve(tmpdir(), 'curlwire-'))
    const path = join(folder, 'roots.pem')
    writeFileSync(path, pem, { mode: 0o600, flag: 'wx' })
    if (temporaryFolders.push(folder) === 1) process.once('exit', () => temporaryFolders.forEach(remove))
    return path
  } catch {
    if (folder) remove(folder)
    return undefined
  }
}

/** It holds nothing secret, and is not worth failing a transfer or the exit for. */
function remove(folder: string): void {
  attempt(() => rmSync(folder, { recursive: true, force: true }))
}
