import { existsSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { attempt } from '../support/attempt'
import { LOCAL_BUILDS, type Place, PREBUILDS, ROOTS } from './binary-paths'
import { areAtOdds, type Platform, platformOf } from './platform'

/** What this copy of curlwire has on disk. */
export interface Layout {
  /** The package's folder, or the bundle's. */
  root: string | undefined
  localBuilds: string[]
  prebuildFolders: string[]
}

export function findLayout(): Layout {
  const localBuilds = existing(LOCAL_BUILDS)
  const prebuildFolders = existing(PREBUILDS)
  const [folder, parent] = existing(ROOTS)
  const isBundle = prebuildFolders.some((path) => dirname(path) === folder)
  return { root: isBundle ? folder : parent, localBuilds, prebuildFolders }
}

function existing(places: Place[]): string[] {
  const paths: string[] = []
  for (const place of places) attempt(() => place((path) => paths.push(resolve(path))))
  return paths.filter(isPresent)
}

/**
 * node-gyp-build chooses, and a local build wins over a prebuilt one. Its choice is checked, because it guesses
 * the C library from the distribution, takes a local build from any platform, and in a bundle's folder takes
 * any package's addon.
 */
export function findBinary(
  { root, localBuilds, prebuildFolders }: Layout,
  platform: Platform,
): string | undefined {
  const { os, arch, libc = os === 'linux' ? 'glibc' : undefined } = platform
  const name = libc ? `curlwire.${libc}.node` : 'curlwire.node'
  const prebuilt = prebuildFolders.map((folder) => join(folder, `${os}-${arch}`, name)).find(isPresent)
  const chosen = root && attempt(() => askNodeGypBuild(root))
  if (chosen && chosen === prebuilt) return chosen
  const candidates = [...(chosen ? [chosen] : []), ...(process.env.PREBUILDS_ONLY ? [] : localBuilds)]
  return candidates.find((file) => fits(file, platform)) ?? prebuilt
}

function askNodeGypBuild(root: string): string {
  // The package's main file only forwards to this one, and each file adds to the time of `require`.
  const nodeGypBuild: { resolve(root: string): string } = require('node-gyp-build/node-gyp-build.js')
  return nodeGypBuild.resolve(root)
}

function fits(file: string, platform: Platform): boolean {
  const [name, ...tags] = basename(file).split('.')
  const libc = tags.find((tag) => tag === 'glibc' || tag === 'musl')
  return name === 'curlwire' && !areAtOdds({ libc }, platform) && !areAtOdds(platformOf(file), platform)
}

/** A runtime that restricts what may be read throws instead of answering. */
export function isPresent(path: string): boolean {
  return attempt(() => existsSync(path)) ?? false
}
