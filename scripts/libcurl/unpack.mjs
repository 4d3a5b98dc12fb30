import { mkdirSync, readFileSync, rmSync } from 'node:fs'
import { basename, join } from 'node:path'
import { capture, PYTHON } from '../support/run.mjs'

// Git for Windows puts a tar on PATH that takes "C:" for a host.
const TAR = process.platform === 'win32' ? join(process.env.SystemRoot ?? '', 'System32', 'tar.exe') : 'tar'

const XZ_MAGIC = 'fd377a585a00'
const UNXZ = 'import lzma, shutil, sys; shutil.copyfileobj(lzma.open(sys.argv[1]), open(sys.argv[2], "wb"))'

/**
 * Makes `folder` hold what the tarball's one top folder holds.
 * @param {string} tarball
 * @param {string} folder
 * @param {boolean} [tarReadsXz] Windows' own does not. Python, which the build needs anyway, does.
 */
export function unpack(tarball, folder, tarReadsXz = process.platform !== 'win32') {
  mkdirSync(folder)
  const decompressed = `${folder}.tar`
  const needsHelp = !tarReadsXz && readFileSync(tarball).toString('hex', 0, 6) === XZ_MAGIC
  if (needsHelp) capture(PYTHON, ['-c', UNXZ, tarball, decompressed])
  capture(TAR, ['-xof', needsHelp ? decompressed : tarball, '--strip-components=1'], { cwd: folder })
  if (needsHelp) rmSync(decompressed)
}

/**
 * Applies the patches of a debian.tar.xz as Debian does: those that its series lists, in order.
 * @param {string} tarball
 * @param {string} tree the unpacked sources
 * @returns {string[]} the patches' names
 */
export function applyDebianPatches(tarball, tree) {
  unpack(tarball, join(tree, 'debian'))
  const folder = join(tree, 'debian', 'patches')
  const names = readFileSync(join(folder, 'series'), 'utf8').match(/^[^#\s]\S*/gm) ?? []
  for (const name of names) applyPatch(join(folder, name), tree)
  return names
}

/**
 * Allows no fuzz, so a patch that has ceased to fit stops the build.
 * @param {string} file
 * @param {string} tree
 * @returns {string} the patch's name
 */
export function applyPatch(file, tree) {
  capture('patch', ['-p1', '-F0', '--force', '-i', file], { cwd: tree })
  return basename(file)
}
