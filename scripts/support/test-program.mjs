import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { condaPackage, condaPrefix } from './conda.mjs'
import { cached } from './files.mjs'
import { cacheDir } from './paths.mjs'
import { BuildError, isOnPath, say } from './run.mjs'

/**
 * A program that a few tests need. It is taken from the machine, or else fetched from Debian or else from conda-forge.
 * @param {object} program
 * @param {string} program.title its name in messages
 * @param {string} program.command which is also its name on conda-forge
 * @param {string} program.condaVersion
 * @param {(folder: string) => void} program.unpackFromDebian puts the command in that folder
 */
export function testProgram({ title, command, condaVersion, unpackFromDebian }) {
  const debianFolder = () => join(cacheDir(), `${command}-${process.arch}`)
  const fromDebian = () => {
    say(`fetching ${title} into the cache with apt; nothing is installed`)
    return cached(debianFolder(), unpackFromDebian)
  }
  return {
    find() {
      if (isOnPath(command)) return command
      // A server may be installed where only root's PATH leads.
      return ['/usr/sbin', debianFolder(), join(condaPrefix(command, condaVersion), 'bin')]
        .map((folder) => join(folder, command))
        .find(existsSync)
    },

    /** A failure is only reported, since every other test can run without the program. */
    async fetch() {
      for (const fetchProgram of [fromDebian, () => condaPackage(command, condaVersion)]) {
        try {
          await fetchProgram()
          return
        } catch (error) {
          if (!(error instanceof BuildError)) throw error
          say(`could not fetch ${title}: ${error.message}`)
        }
      }
    },
  }
}
