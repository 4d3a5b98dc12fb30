import type { HstsRecord } from '../../binding/addon'
import { show } from '../../support/show'
import { formatExpiry, LAST_DATE } from '../date'
import { toRecord } from '../entry'
import { LineError } from './line-error'

const HEADING = '# HSTS cache in the format of curl, written by curlwire.\n'
const ENTRY = /^([^\s"]+)\s*"([^"]*)"\s*(?:#|$)/
// What curl writes for a max-age that ends after the year 9999.
const FAR_DATE = /^[1-9]\d{8,13} \d\d:\d\d:\d\d$/
const CHUNK_LENGTH = 256 * 1024

/** Reads lines of `[.]host "YYYYMMDD HH:MM:SS"` or `[.]host "unlimited"`, where the dot includes subdomains. */
export function* parseCurlCache(text: string): Iterable<HstsRecord> {
  const lines = /([^\r\n]*)(?:\r\n?|\n|$)/y
  for (let number = 1; lines.lastIndex < text.length; number++) {
    const line = lines.exec(text)?.[1]?.trim()
    if (line && !line.startsWith('#')) yield parseLine(line, number)
  }
}

function parseLine(line: string, number: number): HstsRecord {
  const [, host, expire] = ENTRY.exec(line) ?? []
  if (expire === undefined) {
    throw new LineError(number, `Expected host "YYYYMMDD HH:MM:SS" or host "unlimited", found ${show(line)}`)
  }
  try {
    return toRecord(host, false, FAR_DATE.test(expire) ? new Date(LAST_DATE * 1000) : expire)
  } catch (error) {
    throw new LineError(number, (error as Error).message)
  }
}

/** Gives the file in pieces, so that a large one is neither held whole nor made in one go. */
export function* formatCurlCache(records: Iterable<HstsRecord>): Iterable<string> {
  let chunk = HEADING
  for (const { host, includeSubDomains, expires } of records) {
    chunk += `${includeSubDomains ? '.' : ''}${host} "${formatExpiry(expires) ?? 'unlimited'}"\n`
    if (chunk.length < CHUNK_LENGTH) continue
    yield chunk
    chunk = ''
  }
  yield chunk
}
