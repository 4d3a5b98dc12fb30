// Builds the addon with cmake-js. Run the tests on it by setting CURLWIRE_ADDON to the path that this prints.
import { join } from 'node:path'
import { installDependencies } from './support/dependencies.mjs'
import { root } from './support/paths.mjs'
import { binOf, jobs, main, run } from './support/run.mjs'
import { requireTools, withNodeHeaders } from './support/tools.mjs'

/**
 * @param {object} [options]
 * @param {string} [options.name] the folder under build/
 * @param {Record<string, string>} [options.variables] for CMake
 * @param {NodeJS.ProcessEnv} [options.env] added to the environment
 * @param {boolean} [options.configureOnly]
 * @returns {string} the addon's path
 */
export function buildWithCmake({ name = 'cmake', variables = {}, env = {}, configureOnly = false } = {}) {
  requireTools(['compiler', 'make', 'cmake'])
  installDependencies()
  const out = join(root, 'build', name)
  const definitions = Object.entries(variables).map(([key, value]) => `--CD${key}=${value}`)
  /** @param {string[]} args */
  const cmakeJs = (...args) =>
    run(process.execPath, [binOf('cmake-js'), ...args, '--out', out, '--log-level=warn'], {
      cwd: root,
      env: { ...withNodeHeaders(), ...env },
    })
  // Every time, since the list of sources and the choice of libcurl are read while configuring.
  cmakeJs('configure', ...definitions)
  if (!configureOnly) cmakeJs('build', '--parallel', jobs)
  return join(out, 'Release', 'curlwire.node')
}

await main(import.meta, () => console.log(buildWithCmake()))
