import type { HstsRecord } from '../binding/addon'
import { show } from '../support/show'
import { parseEntry } from './entry'

/** 25 times a browser's preload list. A source that gives more is taken to be endless. */
const MAX_ENTRIES = 4_000_000
/** Catches the common endless source, a read callback with no `null`, without the wait for MAX_ENTRIES. */
const MAX_REPEATS = 10_000

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value
}

/** Checks every entry before any is used, so that a batch is all or nothing. */
export function parseBatch(entries: Iterable<unknown>): HstsRecord[] {
  const records: HstsRecord[] = []
  for (const entry of entries) {
    if (records.length === MAX_ENTRIES) {
      throw new RangeError(`More than ${MAX_ENTRIES} HSTS entries were given at once: the list must end`)
    }
    records.push(parseEntry(entry, records.length))
  }
  return records
}

/** What a read callback gives when it is asked until it has finished. */
export function* readEntries(read: () => unknown): Iterable<unknown> {
  let lastHost: unknown
  let repeats = 0
  for (let answer = read(); answer !== null; answer = read()) {
    if (isIterable(answer)) return yield* answer
    if (typeof answer !== 'object' || 'then' in answer) {
      throw new TypeError(
        `The HSTS read callback must return an entry, a list of entries or null, and cannot be async; it returned ${show(answer)}`,
      )
    }
    const { host } = answer as { host?: unknown }
    repeats = host === lastHost ? repeats + 1 : 0
    lastHost = host
    if (repeats === MAX_REPEATS) {
      throw new RangeError(
        `The HSTS read callback keeps returning ${show(host)}. It is asked again after each single entry: return a list, or null at the end`,
      )
    }
    yield answer
  }
}
