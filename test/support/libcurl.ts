// What the linked libcurl can do, for `it.skipIf(!hasProtocol('ws'))`.
import { Curl } from 'curlwire'

const includes = (names: readonly string[], wanted: string) =>
  names.some((name) => name.toLowerCase() === wanted.toLowerCase())

/** By the names that `curl --version` prints, in any letter case: `HTTP3`, `zstd`. */
export const hasFeature = (name: string): boolean => includes(Curl.getVersionInfo().features, name)

export const hasProtocol = (scheme: string): boolean => includes(Curl.getVersionInfo().protocols, scheme)

/** Whether libcurl is this version or a later one. */
export const hasVersion = (major: number, minor: number, patch = 0): boolean =>
  Curl.isVersionGreaterOrEqualThan(major, minor, patch)
