/** @typedef {ReturnType<typeof buildTarget>} Target */

/** @type {Record<string, string>} */
const GNU_CPUS = { x64: 'x86_64', arm64: 'aarch64' }

/**
 * The platform being built for.
 * @param {string} arch as in `process.arch`
 */
export function buildTarget(arch = process.env.PREBUILD_ARCH || process.env.npm_config_arch || process.arch) {
  const { platform } = process
  const libc = platform === 'linux' ? hostLibc() : undefined
  const cpu = GNU_CPUS[arch] ?? arch
  const isCross = arch !== process.arch
  return {
    platform,
    arch,
    cpu,
    libc,
    isCross,
    name: [platform, arch, libc].filter(Boolean).join('-'),
    /** What the names of a cross compiler's commands begin with. Apple's and Microsoft's take a flag instead. */
    toolPrefix: isCross && libc ? `${cpu}-linux-${libc === 'musl' ? 'musl' : 'gnu'}-` : '',
  }
}

function hostLibc() {
  const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport())
  return header.glibcVersionRuntime ? 'glibc' : 'musl'
}

/** The oldest macOS that has all of the C++20 library that Node 24 itself needs. */
export const MACOS_VERSION = '13.5'
