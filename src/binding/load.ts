import { existsSync } from 'node:fs'
import { constants } from 'node:os'
import { dirname, join, resolve, sep, toNamespacedPath } from 'node:path'

const REBUILD =
  'Build it from source with `npm rebuild curlwire` (in a clone, `npm run build`), which needs a C++20 compiler, make and Python.'

/** Loads the native addon: the file that `CURLWIRE_ADDON` names, else a local build, else a prebuilt one. */
export function loadAddon(): unknown {
  const file = findAddon()
  const addon = { exports: {} }
  try {
    process.dlopen(addon, toNamespacedPath(file), dlopenFlags(file))
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause)
    throw loadError(reason.includes(file) ? reason : `${file}: ${reason}`, remedyFor(reason), cause)
  }
  return addon.exports
}

function findAddon(): string {
  const chosen = process.env.CURLWIRE_ADDON
  if (chosen) {
    if (existsSync(chosen)) return resolve(chosen)
    throw loadError(`CURLWIRE_ADDON names ${chosen}, which does not exist`, 'Correct it, or unset it.')
  }
  if (typeof __dirname === 'undefined') {
    throw loadError('it was bundled into an ES module', 'Mark curlwire as external in the bundler.')
  }
  // In the package this code is in dist/. In an application's bundle, prebuilds/ is copied beside it.
  const root = existsSync(join(__dirname, 'prebuilds')) ? __dirname : dirname(__dirname)
  const nodeGypBuild: { resolve(root: string): string } = require('node-gyp-build')
  try {
    return nodeGypBuild.resolve(root)
  } catch (cause) {
    throw loadError(
      `${root} has no binary for this platform`,
      `${REBUILD} If curlwire was bundled, mark it as external or copy its prebuilds folder beside the bundle.`,
      cause,
    )
  }
}

/**
 * Node exports its own OpenSSL, nghttp2, zlib and brotli, and a shared libcurl would bind to those in place
 * of the ones it was built for. `RTLD_DEEPBIND`, which only glibc has, prevents that. It also bypasses any
 * preloaded library, so with a preloaded allocator or sanitizer one heap would free the other's memory.
 * A prebuilt binary has its libraries inside and needs none of this.
 */
function dlopenFlags(file: string): number {
  const { RTLD_LAZY = 1, RTLD_DEEPBIND = 0 } = constants.dlopen ?? {}
  const isPrebuilt = dirname(dirname(file)).endsWith(`${sep}prebuilds`)
  if (isPrebuilt || process.env.LD_PRELOAD?.trim() || existsSync('/etc/ld.so.preload')) return RTLD_LAZY
  return RTLD_LAZY | RTLD_DEEPBIND
}

function remedyFor(reason: string): string {
  if (/libcurl[^\s:]*(: cannot open|: No such file|: version|\.dylib)/.test(reason)) {
    return 'Install libcurl 7.88 or later, or build with a libcurl inside: `CURLWIRE_LIBCURL=bundled npm rebuild curlwire`.'
  }
  if (/GLIBC(XX)?_[\d.]+' not found/.test(reason))
    return `The binary was built for a newer system. ${REBUILD}`
  return `The binary is damaged or was built for another platform. Install curlwire again on this machine. Or: ${REBUILD}`
}

function loadError(reason: string, remedy: string, cause?: unknown): Error {
  const message = `curlwire cannot load its addon on ${describePlatform()}.\nCause: ${reason}\nRemedy: ${remedy}`
  return Object.assign(new Error(message, cause ? { cause } : undefined), { code: 'ERR_DLOPEN_FAILED' })
}

function describePlatform(): string {
  const details = [`Node ${process.versions.node}`]
  if (process.platform === 'linux') {
    const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } }
    const glibc = report.header.glibcVersionRuntime
    details.unshift(glibc ? `glibc ${glibc}` : 'musl')
  }
  return `${process.platform}-${process.arch} (${details.join(', ')})`
}
