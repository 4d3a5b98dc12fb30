// Caddy is the server of the HTTP/3 tests. `npm test` runs this first, to fetch it if they will need it.
import { renameSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { extractDebianPackage } from './libcurl/apt.mjs'
import { root } from './support/paths.mjs'
import { main, probe } from './support/run.mjs'
import { testProgram } from './support/test-program.mjs'

const caddy = testProgram({ title: 'Caddy', command: 'caddy', condaVersion: '2.11', unpackFromDebian })

/** The command that starts Caddy, if it is on PATH or in the cache. */
export const findCaddy = caddy.find

/** @param {NodeJS.ProcessEnv} [env] in which the package loads the addon that is to be tested */
export async function fetchCaddyIfNeeded(env) {
  if (findCaddy()) return
  const features = 'require(process.argv[1]).Curl.getVersionInfo().features.join()'
  if (probe(process.execPath, ['-p', features, root], { env })?.includes('HTTP3')) await caddy.fetch()
}

/** @param {string} folder */
function unpackFromDebian(folder) {
  const unpacked = extractDebianPackage('caddy', dirname(folder))
  renameSync(join(unpacked, 'usr', 'bin', 'caddy'), join(folder, 'caddy'))
}

await main(import.meta, () => fetchCaddyIfNeeded())
