// PHP's parser is one of the judges of our forms. `npm test` runs this first, to fetch PHP if the machine has none.
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { extractDebianPackage } from './libcurl/apt.mjs'
import { condaPackage, condaPrefix } from './support/conda.mjs'
import { cached } from './support/files.mjs'
import { cacheDir } from './support/paths.mjs'
import { BuildError, capture, isOnPath, main, probe, say } from './support/run.mjs'

const CONDA_VERSION = '8'

const LAUNCHER = `#!/bin/sh
here=\${0%/*}
for folder in "$here"/usr/lib/*-linux-* "$here"/lib/*-linux-*; do LD_LIBRARY_PATH=$folder\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}; done
export LD_LIBRARY_PATH
exec "$here"/usr/bin/php[0-9]* "$@"
`

const debianFolder = () => join(cacheDir(), `php-${process.arch}`)

/** The command that starts PHP, if it is on PATH or in the cache. */
export function findPhp() {
  if (isOnPath('php')) return 'php'
  return [debianFolder(), join(condaPrefix('php', CONDA_VERSION), 'bin')]
    .map((folder) => join(folder, 'php'))
    .find(existsSync)
}

/** A failure is only reported, since every other test can run without PHP. */
export async function fetchPhpIfNeeded() {
  if (findPhp()) return
  for (const fetchPhp of [fromDebian, () => condaPackage('php', CONDA_VERSION)]) {
    try {
      await fetchPhp()
      return
    } catch (error) {
      if (!(error instanceof BuildError)) throw error
      say(`could not fetch PHP: ${error.message}`)
    }
  }
}

/** Unpacks the interpreter, and those of its libraries that the machine lacks. */
function fromDebian() {
  say('fetching PHP into the cache with apt; nothing is installed')
  return cached(debianFolder(), (draft) => {
    const wanted = new Set(['php-cli'])
    for (const name of wanted) {
      const scratch = join(dirname(draft), name)
      mkdirSync(scratch)
      cpSync(extractDebianPackage(name, scratch), draft, { recursive: true, verbatimSymlinks: true })
      for (const needed of dependenciesIn(scratch)) {
        if (/^php.*-cli$/.test(needed) || (needed.startsWith('lib') && !isInstalled(needed)))
          wanted.add(needed)
      }
    }
    writeFileSync(join(draft, 'php'), LAUNCHER, { mode: 0o755 })
    capture(join(draft, 'php'), ['-n', '--version'])
  })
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
