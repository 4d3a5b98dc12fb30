import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { unlessCurrent } from './files.mjs'
import { cacheDir } from './paths.mjs'
import { BuildError, capture, isOnPath, say } from './run.mjs'

/**
 * @param {string} name
 * @param {string} version
 */
export function condaPrefix(name, version) {
  return join(cacheDir(), 'conda', `${name}-${version}`)
}

/**
 * A package of conda-forge's with all that it needs, installed into the cache once.
 * @param {string} name
 * @param {string} version such as `22` or `8.5`
 * @param {string[]} [companions] packages to install with it, each as `name=version`
 * @returns {Promise<string>} its prefix
 */
export async function condaPackage(name, version, companions = []) {
  const prefix = condaPrefix(name, version)
  // A conda prefix cannot be moved, so it is made in place and not in a draft.
  await unlessCurrent(join(prefix, '.stamp'), [version, ...companions].join(' '), () => {
    if (!isOnPath('micromamba'))
      throw new BuildError(
        `${name} ${version} comes from conda-forge. Install micromamba, and put it on PATH.`,
      )
    say(`fetching ${name} ${version} from conda-forge into the cache`)
    rmSync(prefix, { recursive: true, force: true })
    const channel = ['--override-channels', '--channel', 'conda-forge']
    capture('micromamba', [
      'create',
      '--yes',
      '--prefix',
      prefix,
      ...channel,
      `${name}=${version}`,
      ...companions,
    ])
  })
  return prefix
}
