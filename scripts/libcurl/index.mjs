import { BuildError } from '../support/run.mjs'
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
 * The libcurl to build against, fetched or built if need be.
 * @param {string | undefined} choice "system", "bundled" or a folder
 * @returns {Promise<Libcurl>}
 */
export async function findLibcurl(choice = process.env.CURLWIRE_LIBCURL) {
  if (choice && choice !== 'system') return customLibcurl(choice)
  const system = await systemLibcurl()
  if (system) return system
  throw new BuildError('no libcurl 7.88 or later was found. Run: sudo apt-get install libcurl4-openssl-dev')
}
