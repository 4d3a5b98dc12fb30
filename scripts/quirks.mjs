// Checks that the test of each row in src/binding/quirks.ts passes with its workaround, and fails without it.
// Usage: npm run test:quirks [-- <row>...]
// With CURLWIRE_ADDON set, only that addon is used, and only the rows that cover its libcurl are checked.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { QUIRK_TESTS } from '../test/binding/quirk-tests.mjs'
import { buildWithCmake } from './build-cmake.mjs'
import { buildJs, buildVariant } from './build-js.mjs'
import { condaPackage } from './support/conda.mjs'
import { root } from './support/paths.mjs'
import { BuildError, binOf, capture, main, probe, say } from './support/run.mjs'

const TABLE = join(root, 'src', 'binding', 'quirks.ts')
const HAND_OVER = 'binding.setQuirks(quirks)'

/** @typedef {{ name: string, versions: string, file: string | undefined, title: string }} Row */

/** @returns {Row[]} */
export function readQuirks() {
  const rows = readFileSync(TABLE, 'utf8').matchAll(/^ {2}(\w+): '([<>].*)',$/gm)
  return Array.from(rows, ([, name = '', versions = '']) => {
    const [file, title = ''] = QUIRK_TESTS[name] ?? []
    return { name, versions, file: file && `test/${file}.test.ts`, title }
  })
}

/**
 * The addons to try, each built only when its turn comes.
 * @returns {AsyncGenerator<string, void, void>}
 */
async function* addons() {
  if (process.env.CURLWIRE_ADDON) return yield process.env.CURLWIRE_ADDON
  for (const name of ['system', 'latest', 'bundled', '8.5', '8.14']) {
    const CURLWIRE_LIBCURL = /^\d/.test(name) ? await condaPackage('libcurl', name) : name
    yield buildWithCmake({ name: `libcurl-${name}`, env: { CURLWIRE_LIBCURL } })
  }
}

/**
 * @param {Row} row
 * @param {string} version
 */
function covers({ versions }, version) {
  return [...versions.matchAll(/(<|>=)([\d.]+)/g)].every(
    ([, sign, bound = '']) => version.localeCompare(bound, 'en', { numeric: true }) >= 0 === (sign === '>='),
  )
}

/**
 * @param {Row} row
 * @param {boolean} hasWorkaround
 * @param {NodeJS.ProcessEnv} env
 */
async function testPasses({ name, file = '', title }, hasWorkaround, env) {
  const change = hasWorkaround ? '' : `quirks.${name} = false\n`
  const contents = readFileSync(TABLE, 'utf8').replace(HAND_OVER, change + HAND_OVER)
  await buildVariant({
    name,
    setup: (build) => build.onLoad({ filter: /binding[\\/]quirks\.ts$/ }, () => ({ contents, loader: 'ts' })),
  })
  const pattern = title.replace(/[^\w ]/g, '\\$&')
  const args = [binOf('vitest'), 'run', file, '-t', pattern, '--bail=1', '--typecheck.enabled=false']
  return probe(process.execPath, args, { cwd: root, env }) !== undefined
}

await main(import.meta, async (names) => {
  const rows = readQuirks()
  const unknown = names.find((name) => !rows.some((row) => row.name === name))
  if (unknown) throw new BuildError(`"${unknown}" is not a row of src/binding/quirks.ts`)
  const chosen = rows.filter(({ name }) => names.length === 0 || names.includes(name))
  for (const { name } of chosen.filter(({ file }) => !file)) say(`${name} has no test`)

  // A fault need not show on every version in its range, so a row is tried until it does.
  const unproven = new Set(chosen.filter(({ file }) => file))
  const tried = new Set()
  await buildJs()
  try {
    for await (const addon of addons()) {
      const env = { ...process.env, CURLWIRE_ADDON: addon }
      const version = capture(process.execPath, ['-p', "require('./dist').Curl.getVersionInfo().version"], {
        cwd: root,
        env,
      })
      for (const row of [...unproven].filter((row) => covers(row, version))) {
        tried.add(row)
        const report = (/** @type {string} */ outcome) => say(`${row.name} on ${version}: ${outcome}`)
        if (await testPasses(row, false, env)) report('its test PASSES without the workaround')
        else if (!(await testPasses(row, true, env))) report('its test FAILS even with the workaround')
        else if (unproven.delete(row)) report('proven')
      }
      if (unproven.size === 0) break
    }
  } finally {
    await buildJs()
  }
  const failed = [...unproven].filter((row) => tried.has(row) || !process.env.CURLWIRE_ADDON)
  if (failed.length > 0)
    throw new BuildError(
      `these are not proven: ${failed.map(({ name }) => name).join(', ')}. ` +
        'If no libcurl that was tried is in their range, add one to addons() in scripts/quirks.mjs',
    )
})
