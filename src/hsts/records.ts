import { nowInSeconds } from './date'
import type { HstsRecord, NativeHstsIndex } from './native-index'

export function mergeRecords(index: NativeHstsIndex, records: Iterable<HstsRecord>): void {
  const now = nowInSeconds()
  for (const { host, includeSubDomains, expires } of records)
    index.merge(host, includeSubDomains, expires, now)
}

/** The entries that are live at this call, in the order first seen. Later changes do not show in it. */
export function listRecords(index: NativeHstsIndex): IterableIterator<HstsRecord> {
  const { names, expiries } = index.list(nowInSeconds())
  return unpack(names, expiries)
}

function* unpack(names: string, expiries: Float64Array): IterableIterator<HstsRecord> {
  let start = 0
  for (const expires of expiries) {
    const end = names.indexOf('\n', start)
    const includeSubDomains = names[start] === '.'
    yield { host: names.slice(includeSubDomains ? start + 1 : start, end), includeSubDomains, expires }
    start = end + 1
  }
}
