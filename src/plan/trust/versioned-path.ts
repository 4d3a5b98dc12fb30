import { readdirSync, readFileSync, type Stats, statSync } from 'node:fs'
import { basename, delimiter, isAbsolute, resolve, sep } from 'node:path'
import { attempt } from '../../support/attempt'
import { isNamedPipe } from '../../support/windows'

// libcurl knows a file by the text of its path: it reuses parsed roots, connections and TLS sessions for as long as
// that is the same. So we count the changes of each file. That version chooses among our multis. Where the multi is
// not ours to choose, it gives the path a new spelling, such as `/etc/./ca.pem`.

const MAX_PATHS = 1024
const MAX_HASHED_BYTES = 16 * 2 ** 20
/** The names under which OpenSSL looks for certificates and revocation lists in a folder. */
const HASHED_NAME = /^[\da-f]{8}\.r?\d+$/i
/** A folder with more such files than this, as the system's is, would take too long to check for each request. */
const SMALL_FOLDER = 16
const LARGE_FOLDER_MS = 1000

interface Sighting {
  /** Absent if the content could change without changing these. */
  stats: Stats | undefined
  content: string
  version: number
  /** For a large folder, when to look at its files again. */
  dueAt?: number
}

const sightings = new Map<string, Sighting>()
/** The version of a path that is new to us. It is above that of any path that we have had to forget. */
let firstVersion = 0

/** A number that grows whenever what `path` leads to changes. It is usually 0 for the first content seen. */
export function versionOf(path: string): number {
  if (isNamedPipe(path)) return 0
  const last = sightings.get(path)
  // libcurl reports a file that it cannot open, if the transfer needs it.
  const stats = attempt(() => statSync(path, { throwIfNoEntry: false }))
  if (stats && last?.stats && isSameFile(stats, last.stats)) return last.version
  // Some options also take the name of a key in a token, which must reach libcurl as it is.
  if (!stats && !last) return 0
  const content = stats ? fingerprint(path, stats) : 'missing'
  return note(path, { stats: stats && hasSettled(stats) ? stats : undefined, content })
}

/** The same for the roots in a folder, or in a list of folders as OpenSSL takes it. */
export function versionOfFolders(list: string): number {
  const name = nameOfFolders(list)
  const last = sightings.get(name)
  const folders = list.split(delimiter)
  const now = performance.now()
  // A file that is added, removed or renamed shows in the folder itself, but one that is written over does not.
  const listings = folders.map(identityAt).join()
  if (last?.dueAt && now < last.dueAt && last.content.startsWith(`${listings}\n`)) return last.version
  const files = folders.flatMap((folder) =>
    (attempt(() => readdirSync(folder)) ?? [])
      .filter((file) => HASHED_NAME.test(file))
      .map((file) => folder + sep + file),
  )
  if (files.length <= SMALL_FOLDER)
    return note(name, { stats: undefined, content: files.map((file) => `${file} ${versionOf(file)}`).join() })
  const content = `${listings}\n${files.map(identityAt).join()}`
  return note(name, { stats: undefined, content, dueAt: now + LARGE_FOLDER_MS })
}

/** Whether `versionOfFolders` may take a second to notice a file that was written over. */
export function isLargeFolder(list: string): boolean {
  if (!sightings.has(nameOfFolders(list))) versionOfFolders(list)
  return sightings.get(nameOfFolders(list))?.dueAt !== undefined
}

/** No file has this name, since no path holds a NUL. */
const nameOfFolders = (list: string): string => `\0${list}`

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

function note(path: string, seen: Omit<Sighting, 'version'>): number {
  const last = sightings.get(path)
  const version =
    last?.content === seen.content ? last.version : Math.max((last?.version ?? -1) + 1, firstVersion)
  remember(path, { ...seen, version })
  return version
}

function remember(path: string, sighting: Sighting): void {
  if (sightings.size === MAX_PATHS && !sightings.has(path)) {
    const [oldest, { version }] = sightings.entries().next().value as [string, Sighting]
    sightings.delete(oldest)
    firstVersion = Math.max(firstVersion, version + 1)
  }
  sightings.set(path, sighting)
}

function isSameFile(one: Stats, other: Stats): boolean {
  return (
    one.ctimeMs === other.ctimeMs && one.size === other.size && one.ino === other.ino && one.dev === other.dev
  )
}

function identityOf({ dev, ino, size, ctimeMs }: Stats): string {
  return `${dev} ${ino} ${size} ${ctimeMs}`
}

function identityAt(path: string): string {
  return attempt(() => identityOf(statSync(path))) ?? 'missing'
}

/** A file system's clock moves in ticks, of up to two seconds, and a second write in one tick leaves no trace. */
function hasSettled({ ctimeMs }: Stats): boolean {
  return Date.now() - ctimeMs > (ctimeMs % 1000 === 0 ? 2000 : 50)
}

/** By content where possible, so that a file that is written again unchanged keeps its connections. */
function fingerprint(path: string, stats: Stats): string {
  // A pipe can be read only once, and that is for libcurl to do.
  if (!stats.isFile() && !stats.isDirectory()) return 'stream'
  const identity = identityOf(stats)
  if (stats.isDirectory() || stats.size > MAX_HASHED_BYTES) return identity
  const { createHash }: typeof import('node:crypto') = require('node:crypto')
  return attempt(() => createHash('sha256').update(readFileSync(path)).digest('base64')) ?? identity
}
