// Runs the suite in the setups that CI has no time for.
// Usage: npm run test:matrix [-- <name>... [-- <vitest arguments>]]
import { buildWithCmake } from './build-cmake.mjs'
import { compileEachAlone } from './compile-alone.mjs'
import { condaPackage } from './support/conda.mjs'
import { root } from './support/paths.mjs'
import { BuildError, main, npm, say } from './support/run.mjs'

/**
 * @param {string} script
 * @param {string[]} vitestArgs
 * @param {NodeJS.ProcessEnv} env
 */
function runSuite(script, vitestArgs, env) {
  // The type tests do not depend on the binary.
  npm(['run', script, '--', '--typecheck.enabled=false', ...vitestArgs], {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: 'inherit',
  })
}

/**
 * @param {string} version
 * @param {string[]} vitestArgs
 */
async function runOnCondaLibcurl(version, vitestArgs) {
  const env = { CURLWIRE_LIBCURL: await condaPackage('libcurl', version) }
  const addon = buildWithCmake({ name: `libcurl-${version}`, env })
  runSuite('test', vitestArgs, { ...env, CURLWIRE_ADDON: addon })
}

/** @type {Record<string, (vitestArgs: string[]) => unknown>} */
const SETUPS = {
  'compile-alone': compileEachAlone,
  'uv-poller': (args) => runSuite('test', args, { CURLWIRE_POLLER: 'uv' }),
  'napi-loop': (args) => runSuite('test', args, { CURLWIRE_LOOP: 'napi' }),
  'sanitize-bundled': (args) => runSuite('test:sanitize', args, { CURLWIRE_LIBCURL: 'bundled' }),
  'libcurl-8.5': (args) => runOnCondaLibcurl('8.5', args),
  'libcurl-8.14': (args) => runOnCondaLibcurl('8.14', args),
}

await main(import.meta, async (args) => {
  const end = args.includes('--') ? args.indexOf('--') : args.length
  const known = Object.keys(SETUPS)
  const chosen = end > 0 ? args.slice(0, end) : known
  const unknown = chosen.find((name) => !known.includes(name))
  if (unknown) throw new BuildError(`"${unknown}" is not one of ${known.join(', ')}`)

  const failed = []
  for (const name of chosen) {
    say(`===== ${name}`)
    try {
      await SETUPS[name]?.(args.slice(end + 1))
    } catch (error) {
      if (!(error instanceof BuildError)) throw error
      say(error.message)
      failed.push(name)
    }
  }
  if (failed.length > 0) throw new BuildError(`these failed: ${failed.join(', ')}`)
  say(`these passed: ${chosen.join(', ')}`)
})
