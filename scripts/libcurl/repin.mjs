// Rewrites sources.lock.json with what Debian's suites hold now, and the hashes of the same versions upstream.
// Usage: npm run repin -- [--debian-only] [library...]
// "curl-latest" follows Debian. "curl" is the last release with SMB and TLS-SRP, so it moves only when it is named.
import { writeFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { sha256 } from '../support/files.mjs'
import { BuildError, main, say } from '../support/run.mjs'
import { download, lockFile, readLock, withDebianSources } from './sources.mjs'

/** @typedef {import('./sources.mjs').Pin} Pin */

/**
 * The upstream release that a Debian version packages.
 * @param {string} version such as 1:1.3.dfsg+really1.3.2-4
 */
export function upstreamVersion(version) {
  return version
    .replace(/^\d+:|-[^-]*$/g, '')
    .replace(/.*really/, '')
    .replace(/[+~.](dfsg|ds).*/, '')
}

/**
 * @param {Pin} pin
 * @param {Pick<import('./apt.mjs').DebianSources, 'download' | 'versionWithTarball'>} sources
 * @param {boolean} askUpstream
 * @returns {Promise<Pin>}
 */
export async function repin(pin, sources, askUpstream) {
  const next = structuredClone(pin)
  if (next.debian) {
    const selector = `${next.debian.package}/${next.debian.suite}`
    next.debian.sha256 = sha256(sources.download(selector))
    if (next.debian.patchesSha256) next.debian.patchesSha256 = sha256(sources.download(selector, 'debian'))
    // Revisions share the upstream tarball, so only the patches tell which one was fetched.
    const hash = next.debian.patchesSha256 ?? next.debian.sha256
    next.debian.version = sources.versionWithTarball(next.debian.package, hash) ?? next.debian.version
    next.version = upstreamVersion(next.debian.version)
  }
  if (next.upstream && next.version !== pin.version) next.upstream.sha256 = null
  // A hash that is pinned stays: a release whose bytes change upstream is for a person to look into.
  if (next.upstream && askUpstream) {
    next.upstream.sha256 ??= sha256(await download(next.upstream.url.replaceAll('{version}', next.version)))
  }
  return next
}

await main(import.meta, (args) => {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { 'debian-only': { type: 'boolean' } },
  })
  const lock = readLock()
  const unknown = positionals.find((name) => !Object.hasOwn(lock, name))
  if (unknown) throw new BuildError(`"${unknown}" is not one of ${Object.keys(lock).join(', ')}`)
  return withDebianSources(lock, async (sources) => {
    const failed = []
    for (const [name, pin] of Object.entries(lock)) {
      if (positionals.length > 0 ? !positionals.includes(name) : name === 'curl') continue
      try {
        const next = await repin(pin, sources, !values['debian-only'])
        say(`${name}: ${next.version === pin.version ? pin.version : `${pin.version} -> ${next.version}`}`)
        lock[name] = next
      } catch (error) {
        if (!(error instanceof BuildError)) throw error
        say(`${name}: ${error.message}`)
        failed.push(name)
      }
    }
    writeFileSync(lockFile, `${JSON.stringify(lock, null, 2)}\n`)
    if (failed.length > 0) throw new BuildError(`these keep their old pins: ${failed.join(', ')}`)
  })
})
