import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSettings } from './build-settings.mjs'
import { findLibcurl } from './libcurl/index.mjs'
import { unlessCurrent } from './support/files.mjs'
import { root } from './support/paths.mjs'
import { binOf, jobs, main, run, say } from './support/run.mjs'
import { requireTools, withNodeHeaders } from './support/tools.mjs'

/** Builds build/Release/curlwire.node with node-gyp, compiling only the batches that changed. */
export async function buildAddon() {
  requireTools(['compiler', 'make', 'python'])
  const libcurl = await findLibcurl()
  say(`building the addon with the ${libcurl.source} libcurl ${libcurl.version}`)

  const gypFile = readFileSync(join(root, 'binding.gyp'), 'utf8')
  const inputs = [root, withNodeHeaders().npm_config_nodedir, buildSettings(libcurl), gypFile]
  await unlessCurrent(join(root, 'build', 'configure.stamp'), inputs, () =>
    nodeGyp('configure', '--loglevel=error'),
  )
  nodeGyp('build', '--jobs', jobs, '--loglevel=silent')
}

/**
 * A clone has its own node-gyp. An installed package uses the one that the package manager puts on PATH.
 * @param {string[]} args
 */
function nodeGyp(...args) {
  const options = { cwd: root, env: withNodeHeaders() }
  if (existsSync(join(root, 'node_modules', 'node-gyp')))
    run(process.execPath, [binOf('node-gyp'), ...args], options)
  else run('node-gyp', args, { ...options, shell: process.platform === 'win32' })
}

await main(import.meta, buildAddon)
