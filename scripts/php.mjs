// PHP's parser is one of the judges of our forms. `npm test` runs this first, to fetch PHP if the machine has none.
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { extractDebianPackage } from './libcurl/apt.mjs'
import { capture, main, probe } from './support/run.mjs'
import { testProgram } from './support/test-program.mjs'

const LAUNCHER = `#!/bin/sh
here=\${0%/*}
for folder in "$here"/usr/lib/*-linux-* "$here"/lib/*-linux-*; do LD_LIBRARY_PATH=$folder\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}; done
export LD_LIBRARY_PATH
exec "$here"/usr/bin/php[0-9]* "$@"
`

const php = testProgram({ title: 'PHP', command: 'php', condaVersion: '8', unpackFromDebian })

/** The command that starts PHP, if it is on PATH or in the cache. */
export const findPhp = php.find

export async function fetchPhpIfNeeded() {
  if (!findPhp()) await php.fetch()
}

/**
 * Unpacks the interpreter, and those of its libraries that the machine lacks.
 * @param {string} draft
 */
function unpackFromDebian(draft) {
  const wanted = new Set(['php-cli'])
  for (const name of wanted) {
    const scratch = join(dirname(draft), name)
    mkdirSync(scratch)
    cpSync(extractDebianPackage(name, scratch), draft, { recursive: true, verbatimSymlinks: true })
    for (const needed of dependenciesIn(scratch)) {
      if (/^php.*-cli$/.test(needed) || (needed.startsWith('lib') && !isInstalled(needed))) wanted.add(needed)
    }
  }
  writeFileSync(join(draft, 'php'), LAUNCHER, { mode: 0o755 })
  capture(join(draft, 'php'), ['-n', '--version'])
}

/** @param {string} folder that holds one Debian package */
function dependenciesIn(folder) {
  const archive = join(folder, readdirSync(folder).find((file) => file.endsWith('.deb')) ?? '')
  return capture('dpkg-deb', ['--field', archive, 'Depends']).match(/(?<=^|, )[\w.+-]+/g) ?? []
}

/** @param {string} name */
function isInstalled(name) {
  return probe('dpkg-query', ['--status', name])?.includes('Status: install ok installed')
}

await main(import.meta, fetchPhpIfNeeded)
