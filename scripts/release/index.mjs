// Builds the targets, by default all, and packs each binary that is up to date into release/curlwire-<version>.tgz.
// The pinned sources go beside it, in curlwire-<version>-sources.tar.
// Usage: npm run release [-- <target>...]
import { rmSync } from 'node:fs'
import { relative } from 'node:path'
import { readLock } from '../libcurl/sources.mjs'
import { installDependencies } from '../support/dependencies.mjs'
import { root } from '../support/paths.mjs'
import { main, say } from '../support/run.mjs'
import { build, isBuilt } from './build.mjs'
import { pack, packSources, sourcesPath, tarballPath } from './pack.mjs'
import { chooseTargets, TARGETS } from './targets.mjs'

/** @param {string[]} names */
async function release(names) {
  const chosen = chooseTargets(names)
  installDependencies()
  // A run that fails must not leave an older tarball to be taken for its result.
  for (const file of [tarballPath(), sourcesPath()]) rmSync(file, { force: true })
  await packSources(readLock(), sourcesPath())
  for (const target of chosen) await build(target)
  const built = TARGETS.filter(isBuilt)
  if (built.length === 0) return say('there is no binary to pack')
  pack(built)
  say(`${relative(root, tarballPath())} has ${built.map(({ name }) => name).join(', ')}`)
}

await main(import.meta, release)
