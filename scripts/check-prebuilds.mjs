// Holds every binary under prebuilds/ to what the package promises. `npm pack` runs it first.
// Usage: node scripts/check-prebuilds.mjs [paths under prebuilds/ that must exist]
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { inspectElf } from './binaries/elf.mjs'
import { inspectPe } from './binaries/pe.mjs'
import { filesUnder, sha256 } from './support/files.mjs'
import { cacheDir, root } from './support/paths.mjs'
import { requireSource } from './support/require-source.mjs'
import { BuildError, capture, main, say } from './support/run.mjs'
import { buildTarget, GLIBC_MINOR } from './support/target.mjs'

const MAX_BYTES = 12_000_000
/** For `npm run prebuild`: the minor version in Amazon Linux 2023, which AWS Lambda runs. */
const MAX_HOST_GLIBC = 34

/**
 * How a binary was made: with which line of libcurl, and whether by `npm run release`.
 * @typedef {{ line: string, isRelease?: boolean }} Provenance
 */

/** A hash of all that a binary is made from. Line ends do not count, since git may change them on Windows. */
export function sourcesHash() {
  const files = [
    ...['.cc', '.h']
      .flatMap((suffix) => filesUnder(join(root, 'native'), suffix))
      .map((file) => `native/${file}`),
    ...['sources.lock.json', 'recipes.mjs', 'builders.mjs', 'unpack.mjs', 'plain/CMakeLists.txt'].map(
      (file) => `scripts/libcurl/${file}`,
    ),
    ...filesUnder(join(root, 'scripts', 'libcurl'), '.patch').map((file) => `scripts/libcurl/${file}`),
    ...['addon.mjs', 'host-imports.c', 'targets.mjs', 'toolchains.mjs', 'utf8-paths.c'].map(
      (file) => `scripts/release/${file}`,
    ),
    'scripts/build-settings.mjs',
    'scripts/exports.map',
    'binding.gyp',
  ]
  return sha256(files.map((file) => readFileSync(join(root, file), 'utf8').replaceAll('\r', '')).join('\0'))
}

/**
 * @param {string} file
 * @param {Provenance} provenance
 * @param {string} hash from before the build, so that an edit during it does not pass for compiled
 */
export function recordSources(file, { line, isRelease }, hash) {
  writeFileSync(`${file}.sources`, [hash, line, ...(isRelease ? ['release'] : [])].join(' '))
}

/**
 * @param {string} file
 * @returns {Provenance | undefined} undefined if the binary was not made from today's sources
 */
export function recordOf(file) {
  if (!existsSync(`${file}.sources`)) return undefined
  const [hash, line = '', maker] = readFileSync(`${file}.sources`, 'utf8').split(' ')
  return hash === sourcesHash() ? { line, isRelease: maker === 'release' } : undefined
}

/**
 * @param {string} file
 * @param {string} [claimed] the platform and CPU that it should be for
 */
export function checkPrebuild(file, claimed = basename(dirname(file))) {
  const binary = readFileSync(file)
  const { os = 'unknown', arch = 'unknown' } = requireSource('binding/platform').platformOf(file)
  const actual = `${os}-${arch}`
  const record = recordOf(file)
  const isElf = actual.startsWith('linux') && process.platform === 'linux'
  const elf = isElf ? inspectElf(file, record?.isRelease ? GLIBC_MINOR : MAX_HOST_GLIBC) : undefined
  const libc = elf && (elf.glibc ? 'glibc' : 'musl')
  // A checkout in a folder as short as /src has a path that any binary may hold by chance.
  const paths = record?.isRelease ? [root, cacheDir()].filter((path) => path.split('/').length > 2) : []
  const problems = [
    actual !== claimed && `it is a binary for ${actual}`,
    libc && !basename(file).includes(libc) && `it is a binary for ${libc}`,
    binary.length >= MAX_BYTES && `it has ${binary.length} bytes, and the limit is ${MAX_BYTES}`,
    !record && 'it was built from other sources; delete it, or make it again with `npm run prebuild`',
    !existsSync(join(dirname(file), 'LICENSES.txt')) && 'LICENSES.txt is not beside it',
    ...paths.map((path) => binary.includes(`${path}/`) && `it holds the path ${path}`),
    ...(elf?.problems ?? []),
    ...(actual.startsWith('win32') ? inspectPe(binary).problems : []),
  ].filter(Boolean)
  const name = `${claimed}/${basename(file)}`
  if (problems.length > 0) throw new BuildError(`${name} must not ship:\n  ${problems.join('\n  ')}`)

  const host = buildTarget(process.arch)
  const runsHere = actual === `${host.platform}-${host.arch}` && libc === host.libc
  if (runsHere) capture(process.execPath, ['-e', 'require(process.argv[1])', file])
  const facts = [
    `${(binary.length / 1e6).toFixed(1)} MB`,
    elf?.glibc && `needs glibc 2.${elf.glibc}`,
    runsHere && 'loads',
  ]
  say(`${name}: ${facts.filter(Boolean).join(', ')}`)
}

await main(import.meta, (required) => {
  const folder = join(root, 'prebuilds')
  const found = existsSync(folder) ? filesUnder(folder, '.node') : []
  const missing = required.filter((file) => !found.includes(file))
  if (missing.length > 0) throw new BuildError(`prebuilds/ lacks ${missing.join(', ')}`)
  if (found.length === 0)
    say('there are no prebuilds, so this package will compile when installed (see `npm run prebuild`)')
  for (const file of found) checkPrebuild(join(folder, file))
  const lines = found.map((file) => recordOf(join(folder, file))?.line)
  if (new Set(lines).size > 1) {
    const list = found.map((file, index) => `${file} (${lines[index]})`).join(', ')
    throw new BuildError(`prebuilds/ mixes lines of libcurl: ${list}. Make all with one CURLWIRE_LIBCURL.`)
  }
})
