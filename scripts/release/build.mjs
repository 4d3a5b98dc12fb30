// Builds one target into release/<target>/: its binary, the record of its sources, and its licences.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { checkPrebuild, recordOf, recordSources, sourcesHash } from '../check-prebuilds.mjs'
import { bundledLibcurl } from '../libcurl/bundled.mjs'
import { libcurlHeaders } from '../libcurl/headers.mjs'
import { licencesOf } from '../licences.mjs'
import { cached, unlessCurrent } from '../support/files.mjs'
import { root } from '../support/paths.mjs'
import { say } from '../support/run.mjs'
import { binaryName } from '../support/target.mjs'
import { compileAddon } from './addon.mjs'
import { setUp } from './targets.mjs'

/** @typedef {import('./targets.mjs').ReleaseTarget} ReleaseTarget */

export const releaseDir = join(root, 'release')

/** @param {ReleaseTarget} target */
export function binaryOf(target) {
  return join(releaseDir, target.name, binaryName(target))
}

/**
 * Whether the target has a binary that was made from today's sources.
 * @param {ReleaseTarget} target
 */
export function isBuilt(target) {
  return existsSync(binaryOf(target)) && recordOf(binaryOf(target)) !== undefined
}

/** @param {ReleaseTarget} releaseTarget */
export async function build(releaseTarget) {
  const { name, platform } = releaseTarget
  if (isBuilt(releaseTarget)) return say(`${name} is up to date`)
  const folder = dirname(binaryOf(releaseTarget))
  rmSync(folder, { recursive: true, force: true })
  if (platform === 'darwin' && process.platform !== 'darwin') return compileOnly(releaseTarget)

  const hash = sourcesHash()
  const { target, toolchain } = await setUp(releaseTarget)
  const libcurl = await bundledLibcurl('latest', target)
  say(`building the addon for ${name} with libcurl ${libcurl.version}`)
  await cached(folder, async (draft) => {
    const file = join(draft, binaryName(target))
    await compileAddon({ target, toolchain, libcurl, scratch: dirname(draft), file })
    writeFileSync(join(draft, 'LICENSES.txt'), licencesOf(libcurl, toolchain.licences))
    recordSources(file, { line: 'latest', isRelease: true }, hash)
    checkPrebuild(file, `${platform}-${target.arch}`)
  })
}

/**
 * A binary for macOS cannot run here, so it is only shown to compile and link, without libcurl.
 * @param {ReleaseTarget} releaseTarget
 */
async function compileOnly(releaseTarget) {
  const { name } = releaseTarget
  const scratch = join(root, '.cache', `compile-${name}`)
  await unlessCurrent(join(scratch, '.stamp'), sourcesHash(), async () => {
    const { target, toolchain } = await setUp(releaseTarget)
    const libcurl = await libcurlHeaders('latest')
    say(`compiling the addon for ${name}`)
    mkdirSync(scratch, { recursive: true })
    await compileAddon({ target, toolchain, libcurl, scratch, file: join(scratch, binaryName(target)) })
  })
  say(`${name} compiles and links. Only a Mac builds a binary of it to pack.`)
}
