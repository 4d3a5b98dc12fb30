// Builds the bundled libcurl. Each library is cached by itself, so a change rebuilds only what depends on it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { cached, filesUnder, sha256 } from '../support/files.mjs'
import { cacheDir } from '../support/paths.mjs'
import { BuildError, main, say } from '../support/run.mjs'
import { buildTarget, usesMsvc } from '../support/target.mjs'
import { requireTools } from '../support/tools.mjs'
import { chosenLine, LINES, patchesOf, pinsOf } from './recipes.mjs'
import { fetchSources, readLock } from './sources.mjs'
import { systemLibraries } from './system-libraries.mjs'
import { applyDebianPatches, applyPatch, unpack } from './unpack.mjs'

/** @typedef {import('../support/target.mjs').Target} Target */
/** @typedef {import('./recipes.mjs').Recipe} Recipe */
/** @typedef {import('./sources.mjs').Lock} Lock */

/** Raise this when a change to builders.mjs alters what comes out: it is part of every cache key. */
const BUILDERS_REVISION = 1

/**
 * @param {import('./recipes.mjs').Line} line
 * @param {Target} target
 * @returns {Promise<import('./index.mjs').Libcurl & { licences: string }>}
 */
export async function bundledLibcurl(line, target = buildTarget()) {
  const lock = readLock()
  const steps = plan(LINES[line], lock, target)
  const due = steps.filter(({ prefix }) => !existsSync(prefix))
  if (due.length > 0) {
    requireTools(['compiler', 'make', 'python', 'cmake', 'perl', 'xz', 'patch'])
    const needed = due.flatMap(({ recipe }) => pinsOf(recipe))
    const tarballs = await fetchSources(
      Object.fromEntries(Object.entries(lock).filter(([pin]) => needed.includes(pin))),
    )
    say(
      `building the bundled libcurl for ${target.name} into ${cacheDir()}. This is done once and takes minutes.`,
    )
    for (const [index, step] of due.entries()) {
      say(`[${index + 1}/${due.length}] ${step.recipe.name} ${step.version}`)
      await cached(step.prefix, (draft) => buildLibrary(step, draft, tarballs, target))
    }
  }

  const prefixes = steps.map(({ prefix }) => prefix).reverse()
  return {
    source: 'bundled',
    version: steps.at(-1)?.version ?? '',
    includeDirs: prefixes.slice(0, 1).map((prefix) => join(prefix, 'include')),
    libraries: [...prefixes.flatMap((prefix) => archivesOf(prefix, target)), ...systemLibraries(target)],
    isStatic: true,
    licences: prefixes.map((prefix) => readFileSync(join(prefix, 'licences.txt'), 'utf8')).join('\n'),
  }
}

/**
 * @param {Recipe[]} recipes
 * @param {Lock} lock
 * @param {Target} target
 */
function plan(recipes, lock, target) {
  /** @type {{ recipe: Recipe, options: Recipe['options'], version: string, prefix: string, dependencies: string[] }[]} */
  const steps = []
  const folder = join(cacheDir(), [target.name, target.toolchain].filter(Boolean).join('-'))
  for (const recipe of recipes) {
    const { name, licences, needs = [] } = recipe
    const options = { ...recipe.options, ...recipe.optionsFor?.(target) }
    const pins = pinsOf(recipe).map((pin) => lock[pin])
    const version = pins[0]?.version ?? ''
    const dependencies = steps.filter((step) => needs.includes(step.recipe.name)).map((step) => step.prefix)
    const inputs = [
      BUILDERS_REVISION,
      pins,
      options,
      licences,
      dependencies.map((prefix) => basename(prefix)),
      ...patchesOf(recipe).map((file) => readFileSync(file, 'utf8')),
    ]
    const key = sha256(JSON.stringify(inputs)).slice(0, 12)
    steps.push({ recipe, options, version, dependencies, prefix: join(folder, `${name}-${version}-${key}`) })
  }
  return steps
}

/**
 * @param {ReturnType<typeof plan>[number]} step
 * @param {string} prefix
 * @param {Record<string, string>} tarballs
 * @param {Target} target
 */
function buildLibrary({ recipe, options, version, dependencies }, prefix, tarballs, target) {
  const tree = join(dirname(prefix), 'tree')
  const [pin, ...extraSources] = pinsOf(recipe)
  unpack(tarballs[pin] ?? '', tree)
  for (const source of extraSources) unpack(tarballs[source] ?? '', join(tree, source))
  const patchesTarball = tarballs[`${pin}-patches`]
  const patches = {
    Debian: patchesTarball ? applyDebianPatches(patchesTarball, tree) : [],
    curlwire: patchesOf(recipe).map((file) => applyPatch(file, tree)),
  }
  recipe.build({ tree, prefix, version, dependencies, target }, options)
  if (archivesOf(prefix, target).length === 0)
    throw new BuildError(`the build of ${recipe.name} installed no library`)
  const texts = recipe.licences.map(
    (file) => `===== ${recipe.name} ${version}: ${file} =====\n\n${readFileSync(join(tree, file), 'utf8')}`,
  )
  for (const [author, names] of Object.entries(patches)) {
    const title = `${recipe.name} ${version} is modified by these patches of ${author}'s`
    if (names.length > 0) texts.push(`===== ${title} =====\n\n${names.join('\n')}\n`)
  }
  writeFileSync(join(prefix, 'licences.txt'), texts.join('\n'))
}

/**
 * In link order, which here is reverse order of names: ssl before crypto, ngtcp2_crypto_ossl before ngtcp2.
 * @param {string} prefix
 * @param {Target} target
 */
function archivesOf(prefix, target) {
  const lib = join(prefix, 'lib')
  return filesUnder(lib, usesMsvc(target) ? '.lib' : '.a')
    .reverse()
    .map((file) => join(lib, file))
}

await main(import.meta, ([arch]) => bundledLibcurl(chosenLine(), buildTarget(arch)))
