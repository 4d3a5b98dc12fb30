// nginx is an HTTP/2 server of the tests, and the benchmark's. `npm test` runs this first, to fetch it if need be.
// Usage: node scripts/nginx.mjs [--print], which prints the command that starts it
import { renameSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { extractDebianPackage } from './libcurl/apt.mjs'
import { capture, main } from './support/run.mjs'
import { testProgram } from './support/test-program.mjs'

const nginx = testProgram({ title: 'nginx', command: 'nginx', condaVersion: '1', unpackFromDebian })

/** The command that starts nginx, if it is installed or in the cache. */
export const findNginx = nginx.find

export async function fetchNginxIfNeeded() {
  if (!findNginx()) await nginx.fetch()
}

/** @param {string} folder */
function unpackFromDebian(folder) {
  const unpacked = extractDebianPackage('nginx', dirname(folder))
  const program = join(unpacked, 'usr', 'sbin', 'nginx')
  // This fails if the package holds no program, as in older releases, or if the machine lacks one of its libraries.
  capture(program, ['-v'])
  renameSync(program, join(folder, 'nginx'))
}

await main(import.meta, async ([flag]) => {
  await fetchNginxIfNeeded()
  if (flag === '--print') console.log(findNginx() ?? '')
})
