import { readFileSync, type Stats, statSync } from 'node:fs'
import { basename, isAbsolute, resolve, sep } from 'node:path'
import { attempt } from '../../support/attempt'
import { isNamedPipe } from '../../support/windows'

// libcurl knows a file by the text of its path: it reuses parsed roots, connections and TLS sessions for as long as
// that is the same. So each new content of a file is given a new spelling of its path, such as `/etc/./ca.pem`.

const MAX_PATHS = 1024
const MAX_HASHED_BYTES = 16 * 2 ** 20

interface Sighting {
  /** Absent if the content could change without changing these. */
  stats: Stats | undefined
  content: string
  version: number
}

const sightings = new Map<string, Sighting>()
let lastVersion = 0
/** Version 0 is the path as the user spelt it, which is safe only if libcurl has never had it. */
let hasForgottenPaths = false

/** A number that changes whenever what `path` leads to does. It is 0 for the first content seen. */
export function versionOf(path: string): number {
  if (isNamedPipe(path)) return 0
  const last = sightings.get(path)
  // libcurl reports a file that it cannot open, if the transfer needs it.
  const stats = attempt(() => statSync(path, { throwIfNoEntry: false }))
  if (stats && last?.stats && isSameFile(stats, last.stats)) return last.version
  // Some options also take the name of a key in a token, which must reach libcurl as it is.
  if (!stats && !last) return 0
  const content = stats ? fingerprint(path, stats) : 'missing'
  let version = last?.version ?? 0
  if (last ? last.content !== content : hasForgottenPaths) version = ++lastVersion
  remember(path, { stats: stats && hasSettled(stats) ? stats : undefined, content, version })
  return version
}

/** Notes that libcurl gets `path` as it is, and may keep any content under that spelling. */
export function noteUnversioned(path: string): void {
  if (!sightings.get(path)?.version) remember(path, { stats: undefined, content: 'unknown', version: 0 })
}

/** Another way to write `path` for each `number`, whose binary digits become `./` and `/` before the last name. */
export function respell(path: string, number: number): string {
  // Windows takes such a path literally.
  if (number === 0 || path.startsWith('\\\\?\\')) return path
  // libcurl would undo the spelling of a relative path. `resolve` would misread `..` after a link, except on Windows.
  const absolute = isAbsolute(path) ? path : sep === '/' ? `${process.cwd()}/${path}` : resolve(path)
  const nameStart = absolute.lastIndexOf(basename(absolute))
  const digits = number.toString(2).replace(/./g, (digit) => (digit === '1' ? `.${sep}` : sep))
  return absolute.slice(0, nameStart) + digits + absolute.slice(nameStart)
}

function remember(path: string, sighting: Sighting): void {
  if (sightings.size === MAX_PATHS && !sightings.has(path)) {
    sightings.delete(sightings.keys().next().value as string)
    hasForgottenPaths = true
  }
  sightings.set(path, sighting)
}

function isSameFile(one: Stats, other: Stats): boolean {
  return (
    one.ctimeMs === other.ctimeMs && one.size === other.size && one.ino === other.ino && one.dev === other.dev
  )
}

/** A file system's clock moves in ticks, of up to two seconds, and a second write in one tick leaves no trace. */
function hasSettled({ ctimeMs }: Stats): boolean {
  return Date.now() - ctimeMs > (ctimeMs % 1000 === 0 ? 2000 : 50)
}

/** By content where possible, so that a file that is written again unchanged keeps its connections. */
function fingerprint(path: string, stats: Stats): string {
  // A pipe can be read only once, and that is for libcurl to do.
  if (!stats.isFile() && !stats.isDirectory()) return 'stream'
  const identity = `${stats.dev} ${stats.ino} ${stats.size} ${stats.ctimeMs}`
  if (stats.isDirectory() || stats.size > MAX_HASHED_BYTES) return identity
  const { createHash }: typeof import('node:crypto') = require('node:crypto')
  return attempt(() => createHash('sha256').update(readFileSync(path)).digest('base64')) ?? identity
}
