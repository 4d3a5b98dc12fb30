import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { buildSettings } from './build-settings.mjs'
import { findLibcurl } from './libcurl/index.mjs'
import { unlessCurrent } from './support/files.mjs'
import { root } from './support/paths.mjs'
import { binOf, jobs, main, run, say } from './support/run.mjs'
import { requireTools } from './support/tools.mjs'

/** The folder whose include/node has the running Node's headers, which spares node-gyp a download. */
export function localNodeDir() {
  const prefix = dirname(dirname(process.execPath))
  return existsSync(join(prefix, 'include', 'node', 'common.gypi')) ? prefix : undefined
}

/** Builds build/Release/curlwire.node with node-gyp, compiling only what changed. */
export async function buildAddon() {
  requireTools(['compiler', 'make', 'python'])
  const libcurl = await findLibcurl()
  say(`building the addon with the ${libcurl.source} libcurl ${libcurl.version}`)

  const env = { npm_config_nodedir: localNodeDir(), ...process.env }
  /** @param {string[]} args */
  const nodeGyp = (...args) =>
    run(process.execPath, [binOf('node-gyp'), '--loglevel=silent', ...args], { cwd: root, env })
  const inputs = [
    root,
    env.npm_config_nodedir,
    buildSettings(libcurl),
    readFileSync(join(root, 'binding.gyp'), 'utf8'),
  ]
  await unlessCurrent(join(root, 'build', 'configure.stamp'), inputs, () =>
    nodeGyp('configure', '--loglevel=error'),
  )
  nodeGyp('build', '--jobs', jobs)
}

await main(import.meta, buildAddon)
