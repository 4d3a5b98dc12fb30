// The compilers of a release. Each is fetched into the cache, and nothing is installed on the machine.
import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { extractDebianPackage } from '../libcurl/apt.mjs'
import { GCC_RUNTIME } from '../licences.mjs'
import { condaPackage } from '../support/conda.mjs'
import { cached, sha256 } from '../support/files.mjs'
import { cacheDir, root } from '../support/paths.mjs'
import { capture, say } from '../support/run.mjs'
import { GLIBC_MINOR, MACOS_VERSION } from '../support/target.mjs'

/**
 * @typedef {object} Toolchain
 * @property {string} name its version included: libraries are cached under it
 * @property {Record<string, string[]>} commands the command line for `gcc`, `g++`, `ar` and so on
 * @property {Record<string, string>} [env]
 * @property {string[]} [compileFlags] for the addon
 * @property {string[]} linkFlags
 * @property {Record<string, string>} licences the text for each runtime that it links into the addon
 */

const GLIBC = `2.${GLIBC_MINOR}`

/** @param {string[]} path */
const read = (...path) => readFileSync(join(...path), 'utf8')

/**
 * @param {'x86_64' | 'aarch64'} cpu
 * @returns {Promise<Toolchain & { sysroot: string }>}
 */
export async function condaGcc(cpu) {
  const version = '14.3.0'
  const subdir = cpu === 'x86_64' ? 'linux-64' : `linux-${cpu}`
  const prefix = await condaPackage(`gxx_impl_${subdir}`, version, [`sysroot_${subdir}=${GLIBC}`])
  const triple = `${cpu}-conda-linux-gnu`
  /** @param {string} tool */
  const path = (tool) => join(prefix, 'bin', `${triple}-${tool}`)
  return {
    name: `gcc-${version}-${cpu}-glibc-${GLIBC}`,
    commands: Object.fromEntries(['gcc', 'g++', 'ar', 'ranlib'].map((tool) => [tool, [path(tool)]])),
    // conda's own specs would add its prefix as an RPATH.
    linkFlags: [
      '-s',
      '-static-libstdc++',
      `-specs=${join(prefix, 'lib', 'gcc', triple, version, 'builtin.specs')}`,
    ],
    licences: { 'libstdc++': GCC_RUNTIME },
    sysroot: join(prefix, triple, 'sysroot'),
  }
}

/**
 * @param {string} triple
 * @returns {Promise<Toolchain>}
 */
export async function zig(triple) {
  const version = '0.15.2'
  const prefix = await condaPackage('zig', version)
  const program = join(prefix, 'bin', 'zig')
  // Unlike clang, zig adds debug information and UBSan unless it is told not to.
  const flags = ['-target', triple, '-g0', '-fno-sanitize=undefined']
  const cache = join(cacheDir(), 'zig')
  return {
    name: `zig-${version}-${triple}`,
    commands: {
      gcc: [program, 'cc', ...flags],
      'g++': [program, 'c++', ...flags],
      ar: [program, 'ar'],
      ranlib: [program, 'ranlib'],
    },
    env: { ZIG_GLOBAL_CACHE_DIR: cache, ZIG_LOCAL_CACHE_DIR: cache },
    linkFlags: ['-s'],
    licences: {
      ...Object.fromEntries(
        ['libcxx', 'libcxxabi', 'libunwind'].map((name) => [
          name,
          read(prefix, 'lib', 'zig', name, 'LICENSE.TXT'),
        ]),
      ),
      // conda's package leaves out Zig's licence, which is the MIT licence, as ours is.
      "Zig's compiler_rt": read(root, 'LICENSE').replace(/^Copyright .*/m, 'Copyright (c) Zig contributors'),
    },
  }
}

const MINGW_PACKAGES = [
  'g++-mingw-w64-x86-64-posix',
  'gcc-mingw-w64-x86-64-posix',
  'binutils-mingw-w64-x86-64',
  'mingw-w64-x86-64-dev',
  'mingw-w64-common',
]

/** @returns {Promise<Toolchain>} */
export async function mingw() {
  const usr = await cached(join(cacheDir(), 'debian', 'mingw-w64'), (folder) => {
    say('fetching mingw-w64 from Debian into the cache')
    renameSync(join(extractDebianPackage(MINGW_PACKAGES, dirname(folder)), 'usr'), folder)
  })
  /** @param {string} tool */
  const path = (tool) => join(usr, 'bin', `x86_64-w64-mingw32-${tool}`)
  // The stack protector is a library here, without which CMake's tests of OpenSSL would not link.
  const flags = ['-D_WIN32_WINNT=0x0A00', '-fstack-protector-strong']
  return {
    name: `mingw-${capture(path('gcc-posix'), ['-dumpversion'])}`,
    commands: {
      gcc: [path('gcc-posix'), ...flags],
      'g++': [path('g++-posix'), ...flags],
      ...Object.fromEntries(['ar', 'ranlib', 'windres', 'nm'].map((tool) => [tool, [path(tool)]])),
    },
    linkFlags: ['-s', '-static'],
    licences: {
      ...Object.fromEntries(['libstdc++', 'libgcc', 'libssp'].map((name) => [name, GCC_RUNTIME])),
      'mingw-w64 runtime and winpthreads': read(usr, 'share/doc/mingw-w64-common/copyright'),
    },
  }
}

/**
 * A Mac's own compiler, which is on its PATH already.
 * @param {string} cpu
 * @returns {Toolchain}
 */
export function xcode(cpu) {
  const flags = ['-arch', cpu === 'aarch64' ? 'arm64' : cpu, `-mmacosx-version-min=${MACOS_VERSION}`]
  return {
    name: 'xcode',
    commands: {},
    compileFlags: flags,
    linkFlags: [...flags, '-Wl,-x,-S'],
    licences: {},
  }
}

/**
 * Puts a toolchain's commands on this process's PATH. CMake and OpenSSL want a compiler to be one word, and OpenSSL
 * records that word in the library, so it must not be a path.
 * @param {Toolchain} toolchain
 * @returns {Promise<string>} what the commands' names begin with
 */
export async function putOnPath({ name, commands, env = {} }) {
  /** @param {string} word */
  const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`
  const key = sha256(JSON.stringify([commands, env])).slice(0, 12)
  const folder = await cached(join(cacheDir(), 'commands', `${name}-${key}`), (draft) => {
    const exports = Object.entries(env).map(([variable, value]) => `export ${variable}=${quote(value)}\n`)
    for (const [tool, words] of Object.entries(commands)) {
      const script = `#!/bin/sh\n${exports.join('')}exec ${words.map(quote).join(' ')} "$@"\n`
      writeFileSync(join(draft, `${name}-${tool}`), script, { mode: 0o755 })
    }
  })
  process.env.PATH = [folder, process.env.PATH].join(delimiter)
  return `${name}-`
}
