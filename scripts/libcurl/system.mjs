import { cpSync, existsSync, readFileSync } from 'node:fs'
import { delimiter, dirname, join, resolve } from 'node:path'
import { cached, filesUnder } from '../support/files.mjs'
import { cacheDir } from '../support/paths.mjs'
import { BuildError, probe, say } from '../support/run.mjs'
import { buildTarget } from '../support/target.mjs'
import { extractDebianPackage } from './apt.mjs'
import { systemLibraries } from './system-libraries.mjs'

/** @typedef {import('./index.mjs').Libcurl} Libcurl */

const DEV_PACKAGE = 'libcurl4-openssl-dev'

/** @param {string} version */
function isSupported(version) {
  const [major = 0, minor = 0] = version.split('.').map((part) => Number.parseInt(part, 10))
  return major > 7 || (major === 7 && minor >= 88)
}

/**
 * The machine's libcurl, if it has one of 7.88 or later that can be built against.
 * @returns {Promise<Libcurl | undefined>}
 */
export async function systemLibcurl() {
  const found = fromPkgConfig([], process.env) ?? fromMacosSdk() ?? (await fromDebianRuntime())
  return found && isSupported(found.version) ? { source: 'system', ...found } : undefined
}

/**
 * The libcurl installed under `folder`.
 * @param {string} folder
 * @returns {Libcurl}
 */
export function customLibcurl(folder) {
  const prefix = resolve(folder)
  const include = join(prefix, 'include')
  const version = headerVersion(include)
  if (!version) {
    throw new BuildError(
      `CURLWIRE_LIBCURL is "${folder}". It must be "system", "bundled", "latest", or the absolute path of a folder that has include/curl/curlver.h.`,
    )
  }
  if (!isSupported(version))
    throw new BuildError(`${prefix} has libcurl ${version}; 7.88 or later is needed.`)

  const file = filesUnder(prefix, '').find((name) =>
    /^lib.*\/libcurl(_imp|_a)?\.(so|dylib|a|lib)$/.test(name),
  )
  if (!file) throw new BuildError(`${prefix} has libcurl's headers, but no library under lib/.`)
  const lib = dirname(join(prefix, file))
  if (process.platform === 'win32') {
    // The addon calls Winsock itself, so it needs the system's libraries even beside a DLL.
    const libraries = [
      ...filesUnder(lib, '.lib').map((name) => join(lib, name)),
      ...systemLibraries(buildTarget()),
    ]
    const isStatic = !existsSync(join(prefix, 'bin', 'libcurl.dll'))
    return { source: 'custom', version, includeDirs: [include], libraries, isStatic }
  }
  const isStatic = !['so', 'dylib'].some((suffix) => existsSync(join(lib, `libcurl.${suffix}`)))
  const PKG_CONFIG_PATH = [join(lib, 'pkgconfig'), process.env.PKG_CONFIG_PATH]
    .filter(Boolean)
    .join(delimiter)
  const described = existsSync(join(lib, 'pkgconfig', 'libcurl.pc'))
    ? fromPkgConfig(isStatic ? ['--static'] : [], { ...process.env, PKG_CONFIG_PATH })
    : undefined
  const libraries = [`-L${lib}`, `-Wl,-rpath,${lib}`, ...(described?.libraries ?? ['-lcurl'])]
  return { source: 'custom', version, includeDirs: [include], libraries, isStatic }
}

/** @param {string} includeDir */
function headerVersion(includeDir) {
  const header = join(includeDir, 'curl', 'curlver.h')
  return existsSync(header) ? /LIBCURL_VERSION "(.+)"/.exec(readFileSync(header, 'utf8'))?.[1] : undefined
}

/**
 * @param {string[]} options
 * @param {NodeJS.ProcessEnv} env
 */
function fromPkgConfig(options, env) {
  /** @param {string} question */
  const ask = (question) => probe('pkg-config', [...options, question, 'libcurl'], { env })
  /** @param {string} question */
  const words = (question) => (ask(question)?.match(/(\\.|\S)+/g) ?? []).map((w) => w.replace(/\\(.)/g, '$1'))
  const version = ask('--modversion')
  if (!version) return undefined
  const includeDirs = words('--cflags-only-I').map((flag) => flag.slice(2))
  return { version, includeDirs, libraries: words('--libs'), isStatic: false }
}

function fromMacosSdk() {
  const sdk = process.platform === 'darwin' && probe('xcrun', ['--show-sdk-path'])
  const version = sdk && headerVersion(join(sdk, 'usr', 'include'))
  return version ? { version, includeDirs: [], libraries: ['-lcurl'], isStatic: false } : undefined
}

/** Debian and Ubuntu come with the library but not its headers, which apt can fetch without root. */
async function fromDebianRuntime() {
  const installed = ['libcurl4t64', 'libcurl4']
    .map((name) => probe('dpkg-query', ['--status', name]))
    .map((answer) => /^Status: .* installed$[\s\S]*?^Version: (\S+)/m.exec(answer ?? '')?.[1])
    .find(Boolean)
  if (!installed || !isSupported(installed)) return undefined
  try {
    const include = await cached(join(cacheDir(), `headers-${installed}`), fetchDebianHeaders)
    const version = headerVersion(include) ?? installed
    return { version, includeDirs: [include], libraries: ['-l:libcurl.so.4'], isStatic: false }
  } catch (error) {
    if (!(error instanceof BuildError)) throw error
    say(`could not fetch libcurl's headers: ${error.message}`)
    return undefined
  }
}

/** @param {string} destination */
function fetchDebianHeaders(destination) {
  say(`fetching libcurl's headers (${DEV_PACKAGE}) into the cache; nothing is installed`)
  const unpacked = extractDebianPackage(DEV_PACKAGE, dirname(destination))
  const [header] = filesUnder(unpacked, 'curlver.h')
  if (!header) throw new BuildError(`${DEV_PACKAGE} has no curlver.h`)
  cpSync(dirname(join(unpacked, header)), join(destination, 'curl'), { recursive: true })
}
