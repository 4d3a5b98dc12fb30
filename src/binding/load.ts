import { existsSync } from 'node:fs'
import { constants } from 'node:os'
import { basename, dirname, resolve, toNamespacedPath } from 'node:path'
import { IS_WINDOWS } from '../support/windows'
import { dlopenError, loadError, noBinaryError } from './load-errors'
import { findBinary, findLayout, isPresent } from './locate'
import { thisPlatform } from './platform'

/** Loads the native addon: the file that `CURLWIRE_ADDON` names, else a local build, else a prebuilt one. */
export function loadAddon(): unknown {
  // The addon reaches files through libuv on Windows, and Deno lacks that part of it.
  if (IS_WINDOWS && 'deno' in process.versions)
    throw loadError('Deno is not supported on Windows', 'Use Node, or run Deno under WSL.')
  const file = findAddon()
  const addon = { exports: {} }
  try {
    process.dlopen(addon, toNamespacedPath(file), dlopenFlags(file))
  } catch (cause) {
    throw dlopenError(file, cause)
  }
  return addon.exports
}

function findAddon(): string {
  const chosen = process.env.CURLWIRE_ADDON
  if (chosen) {
    if (existsSync(chosen)) return resolve(chosen)
    throw loadError(`CURLWIRE_ADDON names ${chosen}, which does not exist`, 'Correct it, or unset it.')
  }
  const layout = findLayout()
  const file = findBinary(layout, thisPlatform())
  if (file) return file
  throw noBinaryError(layout)
}

/**
 * Node exports its own OpenSSL, nghttp2, zlib and brotli, and a shared libcurl would bind to those in place
 * of the ones it was built for. `RTLD_DEEPBIND`, which only glibc has, prevents that. It also bypasses any
 * preloaded library, so with a preloaded allocator or sanitizer one heap would free the other's memory.
 * A prebuilt binary has its libraries inside and needs none of this.
 */
function dlopenFlags(file: string): number {
  const { RTLD_LAZY = 1, RTLD_DEEPBIND = 0 } = constants.dlopen ?? {}
  // ncc numbers a folder whose name is taken.
  const isPrebuilt = /^prebuilds\d*$/.test(basename(dirname(dirname(file))))
  if (isPrebuilt || process.env.LD_PRELOAD?.trim() || isPresent('/etc/ld.so.preload')) return RTLD_LAZY
  return RTLD_LAZY | RTLD_DEEPBIND
}
