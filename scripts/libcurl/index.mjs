import { BuildError, say } from '../support/run.mjs'
import { buildTarget } from '../support/target.mjs'
import { installCommand } from '../support/tools.mjs'
import { bundledLibcurl } from './bundled.mjs'
import { customLibcurl, systemLibcurl } from './system.mjs'

/**
 * @typedef {object} Libcurl
 * @property {'system' | 'bundled' | 'custom'} source
 * @property {string} version
 * @property {string[]} includeDirs
 * @property {string[]} libraries linker arguments, in order
 * @property {boolean} isStatic
 */

/**
 * The libcurl to build against, fetched or built if need be. `CURLWIRE_LIBCURL` is "system", "bundled", "latest"
 * or a folder. scripts/sanitize.mjs asks for a sanitized variant of a bundled one with `CURLWIRE_LIBCURL_SANITIZER`.
 * @returns {Promise<Libcurl>}
 */
export async function findLibcurl() {
  const { CURLWIRE_LIBCURL: choice, CURLWIRE_LIBCURL_SANITIZER: sanitizer } = process.env
  if (choice === 'bundled' || choice === 'latest')
    return bundledLibcurl(choice, { ...buildTarget(), sanitizer })
  if (choice && choice !== 'system') return customLibcurl(choice)
  const system = await systemLibcurl()
  if (system) return system
  const problem = `this machine has no libcurl 7.88 or later to build against. To get one: ${installCommand(['libcurl'])}`
  if (choice === 'system') throw new BuildError(problem)
  say(`${problem}\nUsing the bundled libcurl instead.`)
  return bundledLibcurl('bundled')
}
