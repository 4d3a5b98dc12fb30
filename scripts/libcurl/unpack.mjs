import { mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { capture } from '../support/run.mjs'

// Git for Windows puts a tar on PATH that takes "C:" for a host.
const TAR = process.platform === 'win32' ? join(process.env.SystemRoot ?? '', 'System32', 'tar.exe') : 'tar'

/**
 * Makes `folder` hold what the tarball's one top folder holds.
 * @param {string} tarball
 * @param {string} folder
 */
export function unpack(tarball, folder) {
  mkdirSync(folder)
  capture(TAR, ['-xof', tarball, '--strip-components=1'], { cwd: folder })
}

/**
 * Applies the patches of a debian.tar.xz as Debian does: those that its series lists, in order, and with no fuzz.
 * @param {string} tarball
 * @param {string} tree the unpacked sources
 * @returns {string[]} the patches' names
 */
export function applyDebianPatches(tarball, tree) {
  unpack(tarball, join(tree, 'debian'))
  const folder = join(tree, 'debian', 'patches')
  const names = readFileSync(join(folder, 'series'), 'utf8').match(/^[^#\s]\S*/gm) ?? []
  for (const name of names)
    capture('patch', ['-p1', '-F0', '--force', '-i', join(folder, name)], { cwd: tree })
  return names
}
