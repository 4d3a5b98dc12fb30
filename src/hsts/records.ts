import type { HstsRecord, NativeHstsIndex } from '../binding/addon'
import { nowInSeconds } from './date'

const RECORDS_PER_CALL = 4096

export function mergeRecords(index: NativeHstsIndex, records: readonly HstsRecord[]): void {
  for (const group of inGroups(records)) {
    const expiries = new Float64Array(group.length)
    let names = ''
    group.forEach(({ host, includeSubDomains, expires }, position) => {
      names += includeSubDomains ? `.${host}\n` : `${host}\n`
      expiries[position] = expires
    })
    index.merge(names, expiries, nowInSeconds())
  }
}

/** Groups that each take a few milliseconds to read and merge. */
export function* inGroups(records: Iterable<HstsRecord>): Iterable<HstsRecord[]> {
  let group: HstsRecord[] = []
  for (const record of records) {
    if (group.push(record) < RECORDS_PER_CALL) continue
    yield group
    group = []
  }
  if (group.length > 0) yield group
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
