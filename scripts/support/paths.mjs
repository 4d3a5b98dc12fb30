import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

export const root = resolve(import.meta.dirname, '..', '..')

/** Where downloads and built libraries are kept: outside the checkout, so that every checkout shares them. */
export function cacheDir() {
  const { CURLWIRE_CACHE, LOCALAPPDATA, XDG_CACHE_HOME } = process.env
  if (CURLWIRE_CACHE) return resolve(CURLWIRE_CACHE)
  if (process.platform === 'win32' && LOCALAPPDATA) return join(LOCALAPPDATA, 'curlwire', 'Cache')
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'curlwire')
  return join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'curlwire')
}
