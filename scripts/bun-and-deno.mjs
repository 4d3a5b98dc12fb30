// The builds of Bun and Deno that the tests use. They are too large to be development dependencies.
import { join } from 'node:path'
import { npmPackage } from './support/npm-package.mjs'

export const BUN_VERSION = '1.5.0'
const DENO_VERSION = '2.9.6'

const { platform, arch } = process

/** These variables keep each runtime from calling its maker. */
export const OFFLINE = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' }

/**
 * @param {'' | '-musl'} [variant]
 * @returns {Promise<[string, ...string[]]>} the command line that comes before a script
 */
export async function bunCommand(variant = '') {
  const name = `@oven/bun-${platform}-${arch === 'arm64' ? 'aarch64' : arch}${variant}`
  return [join(await npmPackage(name, BUN_VERSION), 'bin', 'bun'), '--no-install']
}

/** The command line that comes before the permissions and a script. */
export async function denoCommand() {
  const name = `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}`
  return [join(await npmPackage(name, DENO_VERSION), 'deno'), 'run', '--no-prompt']
}
