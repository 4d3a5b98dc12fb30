import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join, relative } from 'node:path'
import { fetchSources } from '../libcurl/sources.mjs'
import { mergeLicences } from '../licences.mjs'
import { cacheDir, root } from '../support/paths.mjs'
import { capture, npm } from '../support/run.mjs'
import { binaryOf, releaseDir } from './build.mjs'

/** What `npm pack` reads, and what its `prepare` and `prepack` scripts do. */
const PACKAGE_SOURCES = [
  'package.json',
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  'LICENSE',
  'binding.gyp',
  'tsconfig.json',
  'docs',
  'examples',
  'native',
  'scripts',
  'src',
]

export function tarballPath() {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  return join(releaseDir, `${name}-${version}.tgz`)
}

export function sourcesPath() {
  return tarballPath().replace(/\.tgz$/, '-sources.tar')
}

/**
 * Packs every pinned source as the cache keeps it. Only Debian can fetch them all, and with this file unpacked in
 * its cache, another system has nothing to fetch.
 * @param {import('../libcurl/sources.mjs').Lock} lock
 * @param {string} file
 */
export async function packSources(lock, file) {
  const sources = Object.values(await fetchSources(lock)).map((path) => relative(cacheDir(), path))
  mkdirSync(dirname(file), { recursive: true })
  // Some programs named tar would take the drive of a Windows path for a host.
  capture('tar', ['-cf', basename(file), '-C', cacheDir(), ...sources], { cwd: dirname(file) })
}

/**
 * Packs a copy of the clone, since the clone's own prebuilds/ belongs to `npm run prebuild`.
 * @param {import('./targets.mjs').ReleaseTarget[]} targets that have been built
 */
export function pack(targets) {
  const copy = join(root, '.cache', 'release-package')
  rmSync(copy, { recursive: true, force: true })
  for (const entry of PACKAGE_SOURCES) cpSync(join(root, entry), join(copy, entry), { recursive: true })
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'))
  for (const target of targets)
    addBinary(binaryOf(target), join(copy, 'prebuilds', `${target.platform}-${target.arch}`))
  npm(['pack', '--loglevel=warn', '--ignore-scripts=false'], { cwd: copy })
  renameSync(join(copy, basename(tarballPath())), tarballPath())
  rmSync(copy, { recursive: true, force: true })
}

/**
 * @param {string} binary
 * @param {string} folder which the binaries for glibc and musl share
 */
function addBinary(binary, folder) {
  const licences = [folder, dirname(binary)]
    .map((each) => join(each, 'LICENSES.txt'))
    .filter(existsSync)
    .map((file) => readFileSync(file, 'utf8'))
  cpSync(dirname(binary), folder, { recursive: true })
  writeFileSync(join(folder, 'LICENSES.txt'), mergeLicences(licences))
}
