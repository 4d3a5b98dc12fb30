import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { cached } from './files.mjs'
import { cacheDir } from './paths.mjs'
import { capture, npm, say } from './run.mjs'

/**
 * The files of one npm package, unpacked into the cache once. It is for programs that are too large to be
 * development dependencies, and it runs no install script.
 * @param {string} name
 * @param {string} version
 * @returns {Promise<string>} the package's folder
 */
export function npmPackage(name, version) {
  return cached(join(cacheDir(), 'npm', `${name.replace('/', '+')}-${version}`), (folder) => {
    say(`fetching ${name} ${version} from npm into the cache`)
    const draft = dirname(folder)
    npm(['pack', `${name}@${version}`, '--loglevel=error'], { cwd: draft, stdio: ['ignore', 'pipe', 'pipe'] })
    const [tarball = ''] = readdirSync(draft).filter((file) => file.endsWith('.tgz'))
    capture('tar', ['-xzf', join(draft, tarball), '-C', folder, '--strip-components=1'])
  })
}
