// Compiles and links the addon with a release's toolchain. node-gyp cannot: it builds only for its own system.
import { existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { buildSettings, writeBatches } from '../build-settings.mjs'
import { root } from '../support/paths.mjs'
import { BuildError, capture, failuresAmong } from '../support/run.mjs'
import { withNodeHeaders } from '../support/tools.mjs'

/** @typedef {import('../support/target.mjs').Target} Target */

/**
 * What node-gyp would add to our own settings.
 * @type {Partial<Record<NodeJS.Platform, { compile: string[], link: string[] }>>}
 */
const ADDON_FLAGS = {
  linux: { compile: ['-fPIC', '-pthread', '-fno-omit-frame-pointer'], link: ['-shared', '-pthread'] },
  darwin: { compile: [], link: ['-dynamiclib', '-Wl,-undefined,dynamic_lookup'] },
  win32: {
    compile: ['-DBUILDING_NODE_EXTENSION', '-DUSING_UV_SHARED'],
    link: ['-shared', '-Wl,--wrap=fopen,--wrap=__imp__stat64'],
  },
}

/**
 * @param {object} job
 * @param {Target} job.target
 * @param {import('./toolchains.mjs').Toolchain} job.toolchain
 * @param {import('../libcurl/index.mjs').Libcurl} job.libcurl
 * @param {string} job.scratch a folder for the object files
 * @param {string} job.file where the addon goes
 */
export async function compileAddon({ target, toolchain, libcurl, scratch, file }) {
  const { includeDirs, defines, compileFlags, libraries, linkFlags } = buildSettings(libcurl, target)
  const { compile = [], link = [] } = ADDON_FLAGS[target.platform] ?? {}
  const compiler = `${target.toolPrefix}g++`
  const flags = [
    ...[...(toolchain.compileFlags ?? []), ...compile, ...compileFlags, '-O2', `-ffile-prefix-map=${root}=.`],
    ...defines.map((define) => `-D${define}`),
    ...includeDirs.map((folder) => `-I${folder}`),
    ...['-isystem', nodeHeaders()],
  ]
  /** @param {string} source */
  const objectOf = (source) => join(scratch, `${basename(source)}.o`)
  const batches = writeBatches()
  const failed = await failuresAmong(batches, compiler, (batch) => [
    ...flags,
    '-c',
    batch,
    '-o',
    objectOf(batch),
  ])
  if (failed.length > 0) throw new BuildError(`the addon does not compile for ${target.name}`)

  const objects = batches.map(objectOf)
  if (target.platform === 'win32') {
    objects.push(compileHostImports(target, objects, objectOf('host-imports')))
    objects.push(compileC(target, 'utf8-paths.c', objectOf('utf8-paths')))
  }
  // The linker records the name that it is given, which must not be a path of this machine.
  const name = target.platform === 'darwin' ? [`-Wl,-install_name,${basename(file)}`] : []
  const options = [...link, ...name, ...linkFlags, ...toolchain.linkFlags]
  capture(compiler, [...options, ...objects, ...libraries, '-o', file], { cwd: root })
}

function nodeHeaders() {
  const folder = join(withNodeHeaders().npm_config_nodedir ?? '', 'include', 'node')
  if (existsSync(join(folder, 'uv.h'))) return folder
  throw new BuildError(
    'this Node came without its headers. Set npm_config_nodedir to a folder that has include/node.',
  )
}

/**
 * @param {Target} target
 * @param {string[]} objects whose calls to Node are to be served
 * @param {string} output
 */
function compileHostImports(target, objects, output) {
  const undefinedSymbols = capture(`${target.toolPrefix}nm`, ['--undefined-only', ...objects])
  const names = new Set(undefinedSymbols.match(/(?<=__imp_)(napi|node_api|uv)_\w+/g))
  const list = `-DHOST_FUNCTIONS=${[...names].map((name) => `X(${name})`).join(' ')}`
  return compileC(target, 'host-imports.c', output, [list])
}

/**
 * @param {Target} target
 * @param {string} source a file beside this one
 * @param {string} output
 * @param {string[]} [flags]
 */
function compileC({ toolPrefix }, source, output, flags = []) {
  capture(`${toolPrefix}gcc`, ['-O2', ...flags, '-c', join(import.meta.dirname, source), '-o', output])
  return output
}
