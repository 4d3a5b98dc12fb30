import type { HstsRecord } from '../binding/addon'
import { show } from '../support/show'
import { formatExpiry, parseExpiry } from './date'
import { readFields } from './entry-fields'
import { parseHost } from './host'

/** A host that may be reached over TLS only. */
export interface HstsEntry {
  /** In any letter case, Unicode too. A trailing dot is dropped, and a leading dot includes subdomains. */
  host: string
  /** @default false */
  includeSubDomains?: boolean
  /**
   * A Date, `YYYYMMDD HH:MM:SS` in UTC, or ISO 8601. Absent, `null`, empty and `'unlimited'` mean never.
   * An entry whose date has passed is skipped.
   */
  expire?: Date | string | null
}

/** An entry whose expiry is text. Those that curlwire gives have all three fields. */
export interface CurlHstsCacheEntry extends HstsEntry {
  /** `YYYYMMDD HH:MM:SS` in UTC, or `null` for never. */
  expire?: string | null
}

/** Where an entry stands among those that the write callback gets. */
export interface CurlHstsCacheCount {
  /** Starts at 0. */
  index: number
  total: number
  /** The same as `total`. */
  count: number
}

/**
 * Gives entries at the start of each transfer: a list (and is not asked again), one entry (and is asked
 * again), or `null` when there are no more.
 *
 * @example
 * curl.hstsRead(() => [{ host: 'example.com', includeSubDomains: true }])
 */
export type HstsRead<This = unknown> = (
  this: This,
  limits: { maxHostLengthBytes: number },
) => HstsEntry | Iterable<HstsEntry> | null

/** Gets each live entry, given or learned, during `close()`. Its result is ignored. */
export type HstsWrite<This = unknown> = (
  this: This,
  entry: Required<CurlHstsCacheEntry>,
  count: CurlHstsCacheCount,
) => unknown

/** Applies the host and date rules. Every entry passes through here, whatever its source. */
export function toRecord(name: unknown, includeSubDomains: unknown, expire: unknown): HstsRecord {
  const { host, leadingDot } = parseHost(name)
  if (typeof (includeSubDomains ?? false) !== 'boolean') {
    throw new TypeError(`Whether to include subdomains must be true or false, not ${show(includeSubDomains)}`)
  }
  return { host, includeSubDomains: leadingDot || includeSubDomains === true, expires: parseExpiry(expire) }
}

/** Checks what a user gave as an entry. The error names it, and its `position` if it is one of several. */
export function parseEntry(entry: unknown, position?: number): HstsRecord {
  if (typeof entry !== 'object' || entry === null) {
    throw entryError(entry, position, "Give an object such as { host: 'example.com' }")
  }
  try {
    const { host, includeSubDomains, expire } = readFields(entry)
    return toRecord(host, includeSubDomains, expire)
  } catch (error) {
    throw entryError(entry, position, (error as Error).message)
  }
}

function entryError(entry: unknown, position: number | undefined, reason: string): TypeError {
  const place = position === undefined ? '' : ` at index ${position}`
  return new TypeError(`Invalid HSTS entry ${show(entry)}${place}. ${reason}`)
}

export function toEntry({ host, includeSubDomains, expires }: HstsRecord): Required<CurlHstsCacheEntry> {
  return { host, includeSubDomains, expire: formatExpiry(expires) }
}
