// Fetches the sources pinned in sources.lock.json into the cache.
// Run by itself, it exits with 75 if they cannot be fetched and with 1 if a hash is wrong.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { sha256 } from '../support/files.mjs'
import { cacheDir } from '../support/paths.mjs'
import { BuildError, main, say } from '../support/run.mjs'
import { DebianSources } from './apt.mjs'

/**
 * A library's tarball. Debian repacks some, so each origin has its own hash; an origin without one is not used.
 * @typedef {object} Pin
 * @property {string} version
 * @property {DebianPin} [debian]
 * @property {{ url: string, sha256: string | null }} [upstream]
 */
/**
 * @typedef {object} DebianPin
 * @property {string} package
 * @property {string} suite
 * @property {string} version
 * @property {string} sha256
 * @property {string} [patchesSha256] of that revision's debian.tar.xz, if its patches are to be applied
 */
/** @typedef {Record<string, Pin>} Lock */
/** @typedef {{ from: string, hash: string, read: () => Buffer | Promise<Buffer> }} Origin */

export const lockFile = join(import.meta.dirname, 'sources.lock.json')

/** @returns {Lock} */
export function readLock() {
  return JSON.parse(readFileSync(lockFile, 'utf8'))
}

class UnavailableError extends BuildError {
  /** @override */
  exitCode = 75
}

/**
 * Gives `use` the Debian sources of the lock's suites, and removes apt's files afterwards.
 * @template T
 * @param {Lock} lock
 * @param {(debian: DebianSources) => Promise<T>} use
 */
export async function withDebianSources(lock, use) {
  mkdirSync(cacheDir(), { recursive: true })
  const scratch = mkdtempSync(join(cacheDir(), 'apt-'))
  try {
    const suites = Object.values(lock).flatMap((pin) => pin.debian?.suite ?? [])
    return await use(new DebianSources(scratch, suites))
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}

/**
 * @param {Lock} lock
 * @returns {Promise<Record<string, string>>} each library's tarball, and under `<name>-patches` that of its
 * patches, their hashes checked
 */
export function fetchSources(lock) {
  return withDebianSources(lock, async (debian) => {
    /** @type {Record<string, string>} */
    const tarballs = {}
    for (const [name, pin] of Object.entries(lock)) {
      tarballs[name] = await fetchSource(name, pin.version, originsOf(pin, debian))
      if (!pin.debian?.patchesSha256) continue
      const { package: source, version, patchesSha256: hash } = pin.debian
      const origin = { from: 'Debian', hash, read: () => debian.download(`${source}=${version}`, 'debian') }
      tarballs[`${name}-patches`] = await fetchSource(`${name}-patches`, pin.version, [origin])
    }
    return tarballs
  })
}

/**
 * @param {string} name
 * @param {string} version
 * @param {Origin[]} origins
 */
async function fetchSource(name, version, origins) {
  const folder = join(cacheDir(), 'sources')
  /** @param {string} hash */
  const pathOf = (hash) => join(folder, `${name}-${version}-${hash.slice(0, 12)}.tar`)

  const kept = origins.find(({ hash }) => existsSync(pathOf(hash)))
  if (kept) {
    verify(pathOf(kept.hash), readFileSync(pathOf(kept.hash)), kept.hash, 'Delete it to fetch it again.')
    return pathOf(kept.hash)
  }

  const failures = []
  for (const { from, hash, read } of origins) {
    let content
    try {
      content = await read()
    } catch (error) {
      if (!(error instanceof BuildError)) throw error
      failures.push(`  ${from}: ${error.message}`)
      continue
    }
    // No other origin is tried after this fails: a wrong hash must be seen, not worked around.
    verify(`${name} ${version} from ${from}`, content, hash, 'Nothing was built from it.')
    say(`fetched ${name} ${version} from ${from}`)
    mkdirSync(folder, { recursive: true })
    writeFileSync(`${pathOf(hash)}.${process.pid}`, content)
    renameSync(`${pathOf(hash)}.${process.pid}`, pathOf(hash))
    return pathOf(hash)
  }
  const remedy = `Unpack a release's curlwire-<version>-sources.tar in ${cacheDir()}, or use CURLWIRE_LIBCURL=system.`
  throw new UnavailableError(`cannot fetch ${name} ${version}:\n${failures.join('\n')}\n${remedy}`)
}

/**
 * The machine's own mirror comes first, since it is the one host that a closed network is known to reach.
 * @param {Pin} pin
 * @param {DebianSources} sources
 */
function originsOf({ version, debian, upstream }, sources) {
  /** @type {Origin[]} */
  const origins = []
  if (debian) {
    const revision = () => sources.versionWithTarball(debian.package, debian.sha256) ?? debian.version
    const read = () => sources.download(`${debian.package}=${revision()}`)
    origins.push({ from: 'Debian', hash: debian.sha256, read })
  }
  if (upstream?.sha256) {
    const url = upstream.url.replaceAll('{version}', version)
    origins.push({ from: url, hash: upstream.sha256, read: () => download(url) })
  }
  return origins
}

/** @param {string} url */
export async function download(url) {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(10 * 60_000) })
    if (!response.ok) throw new Error(`status ${response.status}`)
    return Buffer.from(await response.arrayBuffer())
  } catch (error) {
    const { cause, message } = /** @type {Error} */ (error)
    throw new BuildError(cause instanceof Error ? cause.message : message)
  }
}

/**
 * @param {string} what
 * @param {Buffer} content
 * @param {string} pinned
 * @param {string} advice
 */
function verify(what, content, pinned, advice) {
  const actual = sha256(content)
  if (actual === pinned) return
  throw new BuildError(`${what} has the wrong SHA-256.\n  pinned ${pinned}\n  actual ${actual}\n${advice}`)
}

await main(import.meta, () => fetchSources(readLock()))
