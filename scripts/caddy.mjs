// Caddy is the server of the HTTP/3 tests. `npm test` runs this first, to fetch it if they will need it.
import { existsSync, renameSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { extractDebianPackage } from './libcurl/apt.mjs'
import { condaPackage, condaPrefix } from './support/conda.mjs'
import { cached } from './support/files.mjs'
import { cacheDir, root } from './support/paths.mjs'
import { BuildError, isOnPath, main, probe, say } from './support/run.mjs'

const CONDA_VERSION = '2.11'

const debianFolder = () => join(cacheDir(), `caddy-${process.arch}`)

/** The command that starts Caddy, if it is on PATH or in the cache. */
export function findCaddy() {
  if (isOnPath('caddy')) return 'caddy'
  return [debianFolder(), join(condaPrefix('caddy', CONDA_VERSION), 'bin')]
    .map((folder) => join(folder, 'caddy'))
    .find(existsSync)
}

/**
 * A failure is only reported, since every other test can run without Caddy.
 * @param {NodeJS.ProcessEnv} [env] in which the package loads the addon that is to be tested
 */
export async function fetchCaddyIfNeeded(env) {
  if (findCaddy()) return
  const features = 'require(process.argv[1]).Curl.getVersionInfo().features.join()'
  if (!probe(process.execPath, ['-p', features, root], { env })?.includes('HTTP3')) return
  for (const fetchCaddy of [fromDebian, () => condaPackage('caddy', CONDA_VERSION)]) {
    try {
      await fetchCaddy()
      return
    } catch (error) {
      if (!(error instanceof BuildError)) throw error
      say(`could not fetch Caddy: ${error.message}`)
    }
  }
}

function fromDebian() {
  say('fetching Caddy into the cache with apt; nothing is installed')
  return cached(debianFolder(), (draft) => {
    const unpacked = extractDebianPackage('caddy', dirname(draft))
    renameSync(join(unpacked, 'usr', 'bin', 'caddy'), join(draft, 'caddy'))
  })
}

await main(import.meta, () => fetchCaddyIfNeeded())
