// Holds every binary under prebuilds/ to what the package promises. `npm pack` runs it first.
// Usage: node scripts/check-prebuilds.mjs [paths under prebuilds/ that must exist]
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, relative } from 'node:path'
import { filesUnder, sha256 } from './support/files.mjs'
import { root } from './support/paths.mjs'
import { BuildError, capture, main, say } from './support/run.mjs'
import { buildTarget } from './support/target.mjs'

const MAX_BYTES = 12_000_000
/** The minor version in Amazon Linux 2023, which AWS Lambda runs. */
const MAX_GLIBC = 34
const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1']
const BASE_LIBRARIES = /^(libc|libm|libdl|libpthread|librt|libgcc_s|ld-linux|ld-musl)[.-]/

/** A hash of all that a binary is made from. Line ends do not count, since git may change them on Windows. */
function sourcesHash() {
  const files = [
    ...['.cc', '.h']
      .flatMap((suffix) => filesUnder(join(root, 'native'), suffix))
      .map((file) => `native/${file}`),
    ...['sources.lock.json', 'recipes.mjs', 'builders.mjs', 'unpack.mjs', 'plain/CMakeLists.txt'].map(
      (file) => `scripts/libcurl/${file}`,
    ),
    'scripts/build-settings.mjs',
    'scripts/exports.map',
    'binding.gyp',
  ]
  return sha256(files.map((file) => readFileSync(join(root, file), 'utf8').replaceAll('\r', '')).join('\0'))
}

/**
 * @param {string} file
 * @param {import('./libcurl/recipes.mjs').Line} line
 */
export function recordSources(file, line) {
  writeFileSync(`${file}.sources`, `${sourcesHash()} ${line}`)
}

/**
 * The line of libcurl inside a binary, or undefined if the binary was not made from today's sources.
 * @param {string} file
 */
export function currentLineOf(file) {
  if (!existsSync(`${file}.sources`)) return undefined
  const [hash, line] = readFileSync(`${file}.sources`, 'utf8').split(' ')
  return hash === sourcesHash() ? line : undefined
}

/**
 * The platform and CPU that an ELF, Mach-O or PE file is for, as in `linux-x64`.
 * @param {Buffer} binary
 */
export function platformOf(binary) {
  /** @type {(platform: string, cpu: number, x64: number, arm64: number) => string} */
  const name = (platform, cpu, x64, arm64) =>
    `${platform}-${{ [x64]: 'x64', [arm64]: 'arm64' }[cpu] ?? 'unknown'}`
  const magic = binary.toString('hex', 0, 4)
  if (magic === '7f454c46') return name('linux', binary.readUInt16LE(18), 0x3e, 0xb7)
  if (magic === 'cffaedfe') return name('darwin', binary.readUInt32LE(4), 0x1000007, 0x100000c)
  if (magic.startsWith('4d5a'))
    return name('win32', binary.readUInt16LE(binary.readUInt32LE(0x3c) + 4), 0x8664, 0xaa64)
  return 'unknown'
}

/** @param {string} file */
function inspectElf(file) {
  const listing = capture('readelf', ['--wide', '--dynamic', '--dyn-syms', file])
  const symbols = [
    ...listing.matchAll(/^ *\d+: \w+ +\w+ \w+ +(GLOBAL|WEAK|UNIQUE) +\w+(?: \[.+\])? +(\w+) (\S+)/gm),
  ]
  const exported = symbols.filter(([, , section]) => section !== 'UND').map(([, , , name = '']) => name)
  const needed = [...listing.matchAll(/\(NEEDED\).*\[(.+)\]/g)].map(([, name = '']) => name)
  // With glibc, an import that has no version can only come from Node, which also exports an OpenSSL.
  const fromNode = symbols.filter(
    ([, bind, section, name]) => bind === 'GLOBAL' && section === 'UND' && !name?.includes('@'),
  )
  const glibc = Math.max(0, ...[...listing.matchAll(/@GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor)))
  const strays = glibc
    ? fromNode.map(([, , , name = '']) => name).filter((name) => !/^(napi|node_api|uv)_/.test(name))
    : []
  const problems = [
    exported.toSorted().join() !== ENTRY_POINTS.join() &&
      `it exports ${exported.slice(0, 10).join(', ') || 'nothing'}`,
    ...needed.map((name) => !BASE_LIBRARIES.test(name) && `it needs ${name}`),
    strays.length > 0 && `it leaves ${strays.slice(0, 10).join(', ')} undefined`,
    glibc > MAX_GLIBC && `it needs glibc 2.${glibc}; build it on a system with an older one`,
  ]
  return { problems, summary: glibc ? `, needs glibc 2.${glibc}` : '' }
}

/** @param {string} file */
export function checkPrebuild(file) {
  const binary = readFileSync(file)
  const [claimed, actual] = [basename(dirname(file)), platformOf(binary)]
  const elf = actual.startsWith('linux') && process.platform === 'linux' ? inspectElf(file) : undefined
  const problems = [
    actual !== claimed && `it is a binary for ${actual}`,
    binary.length >= MAX_BYTES && `it has ${binary.length} bytes, and the limit is ${MAX_BYTES}`,
    !currentLineOf(file) &&
      'it was built from other sources; delete it, or make it again with `npm run prebuild`',
    !existsSync(join(dirname(file), 'LICENSES.txt')) && 'LICENSES.txt is not beside it',
    ...(elf?.problems ?? []),
  ].filter(Boolean)
  const name = relative(root, file)
  if (problems.length > 0) throw new BuildError(`${name} must not ship:\n  ${problems.join('\n  ')}`)

  const host = buildTarget(process.arch)
  const runsHere = actual === `${host.platform}-${host.arch}` && basename(file).includes(host.libc ?? '')
  if (runsHere) capture(process.execPath, ['-e', 'require(process.argv[1])', file])
  say(`${name}: ${(binary.length / 1e6).toFixed(1)} MB${elf?.summary ?? ''}${runsHere ? ', loads' : ''}`)
}

await main(import.meta, (required) => {
  const folder = join(root, 'prebuilds')
  const found = existsSync(folder) ? filesUnder(folder, '.node') : []
  const missing = required.filter((file) => !found.includes(file))
  if (missing.length > 0) throw new BuildError(`prebuilds/ lacks ${missing.join(', ')}`)
  if (found.length === 0)
    say('there are no prebuilds, so this package will compile when installed (see `npm run prebuild`)')
  for (const file of found) checkPrebuild(join(folder, file))
  const lines = found.map((file) => currentLineOf(join(folder, file)))
  if (new Set(lines).size > 1) {
    const list = found.map((file, index) => `${file} (${lines[index]})`).join(', ')
    throw new BuildError(`prebuilds/ mixes lines of libcurl: ${list}. Make all with one CURLWIRE_LIBCURL.`)
  }
})
