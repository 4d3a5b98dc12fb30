// The builds of Node, other than the running one, that the install checks and the benchmark use.
// Usage: node scripts/other-nodes.mjs <version>, which prints the prefix of conda-forge's
import { readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { debianApt } from './libcurl/apt.mjs'
import { condaPackage } from './support/conda.mjs'
import { cached } from './support/files.mjs'
import { cacheDir } from './support/paths.mjs'
import { capture, main } from './support/run.mjs'

/**
 * conda-forge's Node, installed once.
 * @param {string} version such as `22` or `20.17`
 * @returns {Promise<string>} the prefix that holds `bin/node` and the headers
 */
export function condaNode(version) {
  return condaPackage('nodejs', version)
}

/**
 * Debian 13's Node for arm64, unpacked once with all that it needs.
 * @returns {Promise<string>} the root to give qemu, which holds `usr/bin/node`
 */
export function debianArm64Node() {
  return cached(join(cacheDir(), 'node', 'trixie-arm64'), (sysroot) => {
    const folder = join(sysroot, '..', 'apt')
    // With no package counted as installed, apt fetches every dependency.
    const settings = [
      'APT::Architecture=arm64',
      'APT::Architectures=arm64',
      'Dir::State::status=/dev/null',
      'Debug::NoLocking=true',
    ]
    const apt = debianApt(folder, 'deb', ['trixie'], settings)
    apt('apt-get', ['install', '--yes', '--download-only', '--no-install-recommends', 'nodejs'])
    const archives = join(folder, 'cache', 'archives')
    for (const file of readdirSync(archives).filter((name) => name.endsWith('.deb')))
      capture('dpkg-deb', ['--extract', join(archives, file), sysroot])
    // The loader is looked for in /lib, a link that none of these packages makes.
    symlinkSync('usr/lib', join(sysroot, 'lib'))
  })
}

await main(import.meta, async ([version = '22']) => console.log(await condaNode(version)))
