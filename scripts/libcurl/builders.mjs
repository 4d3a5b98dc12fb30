// The ways to turn a source tree into headers and static libraries under a prefix.
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { BuildError, capture, isOnPath, jobs, PYTHON } from '../support/run.mjs'
import { MACOS_VERSION, usesMsvc } from '../support/target.mjs'

/**
 * @typedef {object} Job
 * @property {string} tree the unpacked sources; the trees of `extraSources` are inside it
 * @property {string} prefix where the result goes
 * @property {string} version
 * @property {string[]} dependencies prefixes of the libraries that it needs
 * @property {import('../support/target.mjs').Target} target
 */
/** @typedef {Record<string, string | boolean | string[]>} Options */

// A section for each function lets the linker drop what the addon never calls.
const UNIX_FLAGS = [
  '-O2',
  '-fPIC',
  '-fvisibility=hidden',
  '-ffunction-sections',
  '-fdata-sections',
  '-fstack-protector-strong',
]

// A PE file has no visibility, and a section for each variable would move the zeroed ones into the file.
const MINGW_FLAGS = ['-O2', '-ffunction-sections', '-fstack-protector-strong']

/** @param {Job['target']} target */
const flagsFor = ({ platform }) => (platform === 'win32' ? MINGW_FLAGS : UNIX_FLAGS)

/**
 * Options for `cmake` that put a library under AddressSanitizer and UBSan, and leave its assertions in.
 * @param {string} clang
 * @returns {Options}
 */
export function sanitized(clang) {
  // C libraries call their callbacks through pointers of other types, which clang 17 and later would report.
  const checks = ['-fsanitize=address,undefined', '-fno-sanitize=function']
  const flags = [...UNIX_FLAGS, ...checks, '-O1', '-g1', '-fno-omit-frame-pointer']
  return {
    CMAKE_C_COMPILER: clang,
    CMAKE_BUILD_TYPE: 'Debug',
    CMAKE_C_FLAGS_DEBUG: flags.join(' '),
    // The probes of the machine link programs, which would each need the sanitizers' runtime.
    CMAKE_TRY_COMPILE_CONFIGURATION: 'Release',
  }
}

/** @param {string} path */
const cmakePath = (path) => path.replaceAll('\\', '/')

/** @param {Job} job @returns {Options} */
function toolchain({ target, tree }) {
  if (usesMsvc(target)) {
    // node-gyp links the C runtime statically.
    return { CMAKE_POLICY_DEFAULT_CMP0091: 'NEW', CMAKE_MSVC_RUNTIME_LIBRARY: 'MultiThreaded' }
  }
  const flags = [...flagsFor(target), '-DNDEBUG', `"-ffile-prefix-map=${tree}=."`]
  return {
    CMAKE_C_FLAGS_RELEASE: flags.join(' '),
    ...(target.platform === 'darwin' && {
      CMAKE_OSX_ARCHITECTURES: target.arch === 'x64' ? 'x86_64' : target.arch,
      CMAKE_OSX_DEPLOYMENT_TARGET: MACOS_VERSION,
    }),
    ...(target.toolPrefix && {
      CMAKE_SYSTEM_NAME: target.platform === 'win32' ? 'Windows' : 'Linux',
      CMAKE_SYSTEM_PROCESSOR: target.cpu,
      CMAKE_C_COMPILER: `${target.toolPrefix}gcc`,
      CMAKE_CXX_COMPILER: `${target.toolPrefix}g++`,
    }),
  }
}

/**
 * @param {Job} job
 * @param {Options} options
 * @param {string} [project] the folder of the CMakeLists.txt
 */
export function cmake(job, options, project = job.tree) {
  const build = join(job.tree, 'curlwire-build')
  const settings = Object.entries({
    CMAKE_BUILD_TYPE: 'Release',
    CMAKE_INSTALL_PREFIX: cmakePath(job.prefix),
    CMAKE_INSTALL_LIBDIR: 'lib',
    CMAKE_PREFIX_PATH: job.dependencies.map(cmakePath),
    BUILD_SHARED_LIBS: false,
    BUILD_STATIC_LIBS: true,
    BUILD_TESTING: false,
    ...toolchain(job),
    ...options,
  }).map(([name, value]) => `-D${name}=${Array.isArray(value) ? value.join(';') : cmakeValue(value)}`)
  const generator = isOnPath('ninja')
    ? ['-G', 'Ninja']
    : usesMsvc(job.target)
      ? ['-G', 'NMake Makefiles']
      : []
  // pkg-config would offer the machine's libraries in place of the pinned ones.
  const env = { ...process.env, PKG_CONFIG_LIBDIR: build, PKG_CONFIG_PATH: '' }
  capture('cmake', ['-S', project, '-B', build, ...generator, ...settings], { env })
  capture('cmake', ['--build', build, '--parallel', jobs], { env })
  capture('cmake', ['--install', build])
}

/** @param {string | boolean} value */
function cmakeValue(value) {
  if (typeof value === 'string') return value
  return value ? 'ON' : 'OFF'
}

/**
 * @param {Job} job
 * @param {Options} options NAME, and the lists SOURCES, INCLUDES, HEADERS and DEFINES
 */
export function plain(job, options) {
  cmake(job, { TREE: cmakePath(job.tree), ...options }, join(import.meta.dirname, 'plain'))
}

/**
 * Generates libpsl's header and its built-in copy of the list, then builds it.
 * @param {Job} job
 * @param {Options} options
 */
export function libpsl(job, options) {
  const { tree, version } = job
  const [MAJOR = 0, MINOR = 0, PATCH = 0] = version.split('.').map(Number)
  const parts = { MAJOR, MINOR, PATCH, NUMBER: (MAJOR << 16) | (MINOR << 8) | PATCH }
  const header = readFileSync(join(tree, 'include', 'libpsl.h.in'), 'utf8')
    .replace('@LIBPSL_VERSION@', version)
    .replace(/@LIBPSL_VERSION_(\w+)@/g, (_, /** @type {keyof parts} */ part) => String(parts[part]))
  writeFileSync(join(tree, 'include', 'libpsl.h'), `#define PSL_STATIC 1\n${header}`)

  const table = join(tree, 'src', 'suffixes_dafsa.h')
  const list = join(tree, 'publicsuffix', 'public_suffix_list.dat')
  capture(PYTHON, [join(tree, 'src', 'psl-make-dafsa'), '--output-format=cxx+', list, table])
  // libpsl prefers a newer file of the recorded name, which it would seek in the user's working directory.
  writeFileSync(table, readFileSync(table, 'utf8').replace(/(_psl_filename\[\] = )".*"/, '$1""'))
  plain(job, { ...options, DEFINES: ['ENABLE_BUILTIN', 'BUILDING_PSL', `PACKAGE_VERSION="${version}"`] })
}

/** @type {Record<string, string>} */
const OPENSSL_TARGETS = {
  'linux-x64': 'linux-x86_64',
  'linux-arm64': 'linux-aarch64',
  'darwin-x64': 'darwin64-x86_64',
  'darwin-arm64': 'darwin64-arm64',
  'win32-x64': 'VC-WIN64A',
  'win32-arm64': 'VC-WIN64-ARM',
}

/**
 * @param {Job} job
 * @param {Options} options features to switch on or off
 */
export function openssl({ tree, prefix, target }, options) {
  const msvc = usesMsvc(target)
  const isMingw = target.platform === 'win32' && !msvc
  const platform = isMingw ? 'mingw64' : OPENSSL_TARGETS[`${target.platform}-${target.arch}`]
  if (!platform && target.isCross) throw new BuildError(`cannot cross-compile OpenSSL for ${target.name}`)
  const configure = [
    ...(platform ? [platform] : []),
    ...Object.entries(options).map(([feature, on]) => `${on ? 'enable' : 'no'}-${feature}`),
    ...(msvc ? [] : ['--openssldir=/etc/ssl', ...flagsFor(target)]),
    ...(target.platform === 'darwin' ? [`-mmacosx-version-min=${MACOS_VERSION}`] : []),
    ...(target.toolPrefix
      ? [`--cross-compile-prefix=${target.toolPrefix}`, 'CC=gcc', 'CXX=g++', 'AR=ar']
      : []),
  ]
  capture('perl', ['Configure', ...configure], { cwd: tree })
  if (msvc) capture('nmake', ['build_libs'], { cwd: tree })
  else capture('make', ['-s', '-j', jobs, 'build_libs'], { cwd: tree })

  cpSync(join(tree, 'include', 'openssl'), join(prefix, 'include', 'openssl'), { recursive: true })
  for (const name of ['libssl', 'libcrypto']) {
    const file = `${name}.${msvc ? 'lib' : 'a'}`
    cpSync(join(tree, file), join(prefix, 'lib', file))
  }
}
