// What binding.gyp and CMakeLists.txt both compile, and how. Each asks this script, so they cannot drift.
// Usage: node scripts/build-settings.mjs json | batches | <setting>
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, relative } from 'node:path'
import { findLibcurl } from './libcurl/index.mjs'
import { filesUnder } from './support/files.mjs'
import { root } from './support/paths.mjs'
import { BuildError, main } from './support/run.mjs'
import { buildTarget, usesMsvc } from './support/target.mjs'
import { sharedLibuvFlags } from './support/tools.mjs'

const BATCH_SIZE = 12

const sources = () => filesUnder(join(root, 'native'), '.cc')

/**
 * @param {import('./libcurl/index.mjs').Libcurl} libcurl
 * @param {import('./support/target.mjs').Target} [target]
 */
export function buildSettings(libcurl, target = buildTarget()) {
  const addonApi = dirname(createRequire(import.meta.url).resolve('node-addon-api/package.json'))
  const { platform } = target
  return {
    sources: sources().map((file) => `native/${file}`),
    includeDirs: ['native', relative(root, addonApi), ...libcurl.includeDirs],
    defines: [
      'NAPI_VERSION=8',
      'NAPI_CPP_EXCEPTIONS',
      'NODE_ADDON_API_CPP_EXCEPTIONS_ALL',
      'NODE_ADDON_API_DISABLE_DEPRECATED',
      'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
      'CURL_DISABLE_DEPRECATION',
      'CURL_DISABLE_TYPECHECK',
      `CURLWIRE_LIBCURL_SOURCE=${libcurl.source}`,
      ...(libcurl.isStatic ? ['CURL_STATICLIB'] : []),
      ...(libcurl.source === 'bundled' ? ['CURLWIRE_LINKS_ZSTD'] : []),
      ...(platform === 'win32' ? ['NOMINMAX', 'WIN32_LEAN_AND_MEAN', '_HAS_EXCEPTIONS=1'] : []),
    ],
    compileFlags: usesMsvc(target)
      ? ['/std:c++20', '/EHsc', '/W3', '/utf-8', '/Zc:__cplusplus', '/Zc:preprocessor']
      : [
          '-std=c++20',
          '-Wall',
          '-Wextra',
          '-fvisibility=hidden',
          '-fvisibility-inlines-hidden',
          ...sharedLibuvFlags(),
        ],
    libraries: [...libcurl.libraries, ...(platform === 'linux' ? ['-ldl'] : [])],
    linkFlags: linkFlags(target),
  }
}

/** @param {import('./support/target.mjs').Target} target */
function linkFlags({ platform, toolchain }) {
  if (platform === 'win32') return []
  if (platform === 'darwin') {
    // Zig, which only shows that the addon links, cannot be told what to export.
    if (toolchain) return []
    const entryPoints = ['_napi_register_module_v1', '_node_api_module_get_api_version_v1']
    return ['-Wl,-dead_strip', ...entryPoints.map((name) => `-Wl,-exported_symbol,${name}`)]
  }
  return [
    `-Wl,--version-script=${join(root, 'scripts', 'exports.map')}`,
    '-Wl,--gc-sections,-z,relro,-z,noexecstack',
    // Deno lacks some of libuv, which the addon does not call there. Some linkers would bind all of it at load.
    '-Wl,-z,lazy',
    // prebuildify sets this. Its binary must also load where libstdc++ is older than the compiler's.
    ...(process.env.PREBUILD_ARCH ? ['-static-libstdc++'] : []),
  ]
}

/**
 * Most of the time for a file goes on node-addon-api's headers. These files each read them once for many.
 * @returns {string[]} the files to compile, relative to the root
 */
export function writeBatches() {
  const includes = sources().map((file) => `#include "${file}"\n`)
  mkdirSync(join(root, 'build', 'batches'), { recursive: true })
  return Array.from({ length: Math.ceil(includes.length / BATCH_SIZE) }, (_, index) => {
    const batch = `build/batches/${index}.cc`
    const file = join(root, batch)
    const content = includes.slice(index * BATCH_SIZE, (index + 1) * BATCH_SIZE).join('')
    // A batch that is written again is compiled again, in every build that shares it.
    if (!existsSync(file) || readFileSync(file, 'utf8') !== content) writeFileSync(file, content)
    return batch
  })
}

/**
 * gyp splits an answer as a POSIX shell would, on Windows too, and then puts the words in a Makefile unquoted.
 * @param {string} value
 */
function quoteForGyp(value) {
  return JSON.stringify(process.platform === 'win32' ? value : value.replace(/[ '()&]/g, '\\$&'))
}

await main(import.meta, async ([name = 'json']) => {
  if (name === 'batches') return console.log(writeBatches().join(' '))
  /** @type {Record<string, string[]>} */
  const settings = buildSettings(await findLibcurl())
  if (name === 'json') return console.log(JSON.stringify({ ...settings, batches: writeBatches() }))
  const values = settings[name]
  if (!values)
    throw new BuildError(`"${name}" is not one of json, batches, ${Object.keys(settings).join(', ')}`)
  console.log(values.map(quoteForGyp).join(' '))
})
