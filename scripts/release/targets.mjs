// What a release is built for, and with which compiler.
import { BuildError } from '../support/run.mjs'
import { buildTarget, describePlatform, MACOS_VERSION } from '../support/target.mjs'
import { condaGcc, mingw, putOnPath, xcode, zig } from './toolchains.mjs'

export const TARGETS = [
  { ...describePlatform('linux', 'x64', 'glibc'), fetchToolchain: () => condaGcc('x86_64') },
  { ...describePlatform('linux', 'arm64', 'glibc'), fetchToolchain: () => condaGcc('aarch64') },
  { ...describePlatform('linux', 'x64', 'musl'), fetchToolchain: () => zig('x86_64-linux-musl') },
  { ...describePlatform('win32', 'x64'), fetchToolchain: mingw },
  { ...describePlatform('darwin', 'arm64'), fetchToolchain: () => zig(`aarch64-macos.${MACOS_VERSION}`) },
  { ...describePlatform('darwin', 'x64'), fetchToolchain: () => zig(`x86_64-macos.${MACOS_VERSION}`) },
]

/** @typedef {(typeof TARGETS)[number]} ReleaseTarget */

/** The machine that has a toolchain for every target. A Mac builds those for macOS with its own. */
export const BUILD_HOST = 'linux-x64-glibc'

/** @param {string} name */
export function targetNamed(name) {
  const target = TARGETS.find((each) => each.name === name)
  if (target) return target
  throw new BuildError(`"${name}" is not one of ${TARGETS.map((each) => each.name).join(', ')}`)
}

/**
 * The targets of those names. No name stands for all that this machine can build.
 * @param {string[]} names
 */
export function chooseTargets(names) {
  const host = buildTarget(process.arch)
  const possible = TARGETS.filter(
    ({ platform }) => host.name === BUILD_HOST || (host.platform === 'darwin' && platform === 'darwin'),
  )
  const chosen = names.length > 0 ? names.map(targetNamed) : possible
  if (chosen.length > 0 && chosen.every((target) => possible.includes(target))) return chosen
  throw new BuildError(
    'a release is made on Debian for x64, and a Mac makes only the binaries for macOS. `npm run prebuild` makes one for this machine.',
  )
}

/**
 * Fetches a target's toolchain, and describes the two as the builders of libraries want.
 * @param {ReleaseTarget} releaseTarget
 */
export async function setUp({ fetchToolchain, ...platform }) {
  if (process.platform === 'darwin')
    return { target: buildTarget(platform.arch), toolchain: xcode(platform.cpu) }
  const toolchain = await fetchToolchain()
  /** @type {import('../support/target.mjs').Target} */
  const target = {
    ...platform,
    isCross: true,
    toolPrefix: await putOnPath(toolchain),
    toolchain: toolchain.name,
  }
  return { target, toolchain }
}
