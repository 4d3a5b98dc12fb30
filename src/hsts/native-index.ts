/** An entry that has passed the host and date rules. */
export interface HstsRecord {
  /** Lower-case ASCII, with no dot at either end. */
  host: string
  includeSubDomains: boolean
  /** Unix seconds, or `Infinity` for never. */
  expires: number
}

/**
 * The hash index of native/hsts/index.h. `now` is in Unix seconds. Entries cross in bulk, since a call for each
 * would cost more than the index does: `names` has a line for each, with a leading dot if it includes subdomains.
 */
export interface NativeHstsIndex {
  /** Adds the entries that are live. Of duplicates the later expiry wins, and subdomains stay on. */
  merge(names: string, expiries: Float64Array, now: number): void
  /** Removes the host's own entry, and tells whether it was live. */
  remove(host: string, now: number): boolean
  /** The host's own live entry, or else that of its nearest parent that includes subdomains. */
  match(host: string, now: number): HstsRecord | undefined
  size(now: number): number
  /** The live entries, in the order first seen. */
  list(now: number): { names: string; expiries: Float64Array }
}
