/**
 * A platform to build for, and the compiler that does it.
 * @typedef {object} Target
 * @property {NodeJS.Platform} platform
 * @property {string} arch as in `process.arch`
 * @property {string} cpu as compilers call it
 * @property {'glibc' | 'musl' | undefined} libc
 * @property {string} name such as `linux-x64-glibc`
 * @property {boolean} isCross
 * @property {string} toolPrefix what the names of the compiler's commands begin with, unless it is the machine's
 *   own. Apple's and Microsoft's cross compilers take a flag instead.
 * @property {string} [toolchain] the name and version of a release's compiler
 * @property {string} [sanitizer] the clang that compiles the libraries that speak HTTP, under its sanitizers
 */

/** @type {Record<string, string>} */
const GNU_CPUS = { x64: 'x86_64', arm64: 'aarch64' }

/**
 * @param {NodeJS.Platform} platform
 * @param {string} arch
 * @param {Target['libc']} [libc]
 */
export function describePlatform(platform, arch, libc) {
  const name = [platform, arch, libc].filter(Boolean).join('-')
  return { platform, arch, cpu: GNU_CPUS[arch] ?? arch, libc, name }
}

/**
 * The platform that the machine's own compilers build for.
 * @param {string} arch as in `process.arch`
 * @returns {Target}
 */
export function buildTarget(arch = process.env.PREBUILD_ARCH || process.env.npm_config_arch || process.arch) {
  const libc = process.platform === 'linux' ? hostLibc() : undefined
  const described = describePlatform(process.platform, arch, libc)
  const isCross = arch !== process.arch
  const toolPrefix = isCross && libc ? `${described.cpu}-linux-${libc === 'musl' ? 'musl' : 'gnu'}-` : ''
  return { ...described, isCross, toolPrefix }
}

/**
 * Windows has two compilers: Microsoft's on Windows itself, and mingw-w64 for a release.
 * @param {Target} target
 */
export function usesMsvc({ platform, toolPrefix }) {
  return platform === 'win32' && !toolPrefix
}

/**
 * The name by which node-gyp-build picks a binary out of its platform's folder.
 * @param {Pick<Target, 'libc'>} target
 */
export function binaryName({ libc }) {
  return libc ? `curlwire.${libc}.node` : 'curlwire.node'
}

function hostLibc() {
  const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport())
  return header.glibcVersionRuntime ? 'glibc' : 'musl'
}

/** A release runs on glibc 2.28, the oldest that Node itself runs on. */
export const GLIBC_MINOR = 28

/** The oldest macOS that has all of the C++20 library that Node 24 itself needs. */
export const MACOS_VERSION = '13.5'
