/** An entry that has passed the host and date rules. */
export interface HstsRecord {
  /** Lower-case ASCII, with no dot at either end. */
  host: string
  includeSubDomains: boolean
  /** Unix seconds, or `Infinity` for never. */
  expires: number
}

/** The hash index of native/hsts/index.h. `now` is in Unix seconds. */
export interface NativeHstsIndex {
  /** Adds an entry unless it has expired. Of duplicates the later expiry wins, and subdomains stay on. */
  merge(host: string, includeSubDomains: boolean, expires: number, now: number): void
  /** Removes the host's own entry, and tells whether it was live. */
  remove(host: string, now: number): boolean
  /** The host's own live entry, or else that of its nearest parent that includes subdomains. */
  match(host: string, now: number): HstsRecord | undefined
  size(now: number): number
  /**
   * The live entries in the order first seen, packed because making an object for each through N-API is slow.
   * `names` has a line for each, which starts with a dot if it includes subdomains.
   */
  list(now: number): { names: string; expiries: Float64Array }
}
