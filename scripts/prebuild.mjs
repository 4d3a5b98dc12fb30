// Makes a binary with the machine's own compiler and the bundled libcurl: prebuilds/<platform>-<arch>/.
// Usage: [CURLWIRE_LIBCURL=latest] npm run prebuild [-- <arch>]
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { checkPrebuild, recordOf, recordSources, sourcesHash } from './check-prebuilds.mjs'
import { bundledLibcurl } from './libcurl/bundled.mjs'
import { chosenLine } from './libcurl/recipes.mjs'
import { GCC_RUNTIME, licencesOf } from './licences.mjs'
import { installDependencies } from './support/dependencies.mjs'
import { root } from './support/paths.mjs'
import { binOf, jobs, main, run, say } from './support/run.mjs'
import { binaryName, buildTarget } from './support/target.mjs'
import { requireTools, withNodeHeaders } from './support/tools.mjs'

/**
 * @param {string} [arch]
 * @returns {Promise<string>} the binary's path
 */
export async function prebuild(arch) {
  const target = buildTarget(arch)
  const line = chosenLine()
  const folder = join(root, 'prebuilds', `${target.platform}-${target.arch}`)
  const file = join(folder, binaryName(target))
  if (!existsSync(file) || recordOf(file)?.line !== line) {
    const hash = sourcesHash()
    requireTools(['compiler', 'make', 'python'])
    installDependencies()
    const libcurl = await bundledLibcurl(line, target)
    say(`building the addon for ${target.name} with libcurl ${libcurl.version}`)
    runPrebuildify(target, line)
    writeFileSync(
      join(folder, 'LICENSES.txt'),
      licencesOf(libcurl, target.libc ? { 'libstdc++': GCC_RUNTIME } : {}),
    )
    recordSources(file, { line }, hash)
  }
  checkPrebuild(file)
  return file
}

/**
 * @param {import('./support/target.mjs').Target} target
 * @param {import('./libcurl/recipes.mjs').Line} line
 */
function runPrebuildify({ name, arch, libc, toolPrefix }, line) {
  // prebuildify empties build/, so it works in a copy and leaves the clone's own build alone.
  const copy = join(root, '.cache', `prebuild-${name}`)
  rmSync(copy, { recursive: true, force: true })
  for (const entry of ['binding.gyp', 'package.json', 'native', 'scripts']) {
    cpSync(join(root, entry), join(copy, entry), { recursive: true })
  }
  const env = {
    ...withNodeHeaders(),
    ...(toolPrefix && {
      CC: `${toolPrefix}gcc`,
      CXX: `${toolPrefix}g++`,
      PREBUILD_STRIP_BIN: `${toolPrefix}strip`,
    }),
    CURLWIRE_LIBCURL: line,
    JOBS: jobs,
    npm_config_loglevel: 'error',
  }
  const args = ['--napi', '--strip', '--target', process.versions.node, '--arch', arch, '--out', root]
  run(process.execPath, [binOf('prebuildify'), ...args, ...(libc ? ['--tag-libc', libc] : [])], {
    cwd: copy,
    env,
  })
  rmSync(copy, { recursive: true, force: true })
}

/**
 * npm also runs a script called "prebuild" before `npm run build`, where this one is not wanted, and nothing in
 * the environment tells the two apart. But "preprebuild" runs only before the real thing, and leaves a mark.
 */
function wasAskedFor() {
  const { npm_lifecycle_event: event, npm_config_ignore_scripts: withoutHooks } = process.env
  const mark = join(root, '.cache', 'prebuild-asked-for')
  if (event === 'preprebuild') {
    mkdirSync(dirname(mark), { recursive: true })
    writeFileSync(mark, '')
    return false
  }
  const marked = existsSync(mark)
  rmSync(mark, { force: true })
  return marked || event !== 'prebuild' || withoutHooks === 'true'
}

await main(import.meta, ([arch]) => wasAskedFor() && prebuild(arch))
