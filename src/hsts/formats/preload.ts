import type { HstsRecord } from '../../binding/addon'
import { show } from '../../support/show'
import { toRecord } from '../entry'
import { namesSubDomains } from '../entry-fields'
import { JsonReader } from './json-reader'
import { LineError } from './line-error'

/** No line of curl's format can start as JSON or one of its comments does. */
export function isPreloadList(text: string): boolean {
  return /^\s*(?:\{|\/\/|\[\s*[{\]"])/.test(text)
}

/** Reads the `force-https` entries of Chromium's transport_security_state_static.json. They never expire. */
export function* parsePreloadList(text: string): Iterable<HstsRecord> {
  const reader = new JsonReader(text)
  const firstLine = reader.line
  let hasEntries = false
  for (const key of reader.keys()) {
    if (key.toLowerCase() !== 'entries') {
      reader.skip()
      continue
    }
    hasEntries = true
    for (const _ of reader.items()) {
      const record = readEntry(reader)
      if (record) yield record
    }
  }
  reader.end()
  if (!hasEntries) throw new LineError(firstLine, 'Expected a preload list, but this JSON has no "entries"')
}

function readEntry(reader: JsonReader): HstsRecord | undefined {
  const { line } = reader
  let name: unknown
  let mode: unknown
  let includeSubDomains: unknown
  let byOtherSpelling = false
  for (const key of reader.keys()) {
    const field = key.toLowerCase()
    if (field === 'name') name = reader.scalar()
    else if (field === 'mode') mode = reader.scalar()
    else if (field === 'include_subdomains') includeSubDomains = reader.scalar()
    else if (namesSubDomains(key)) byOtherSpelling = reader.skip() === true || byOtherSpelling
    else reader.skip()
  }
  mode ??= ''
  if (typeof mode !== 'string') throw new LineError(line, `The mode must be a string, not ${show(mode)}`)
  // The other entries only pin keys.
  if (mode.trim().toLowerCase() !== 'force-https') return undefined
  try {
    return toRecord(name, byOtherSpelling || includeSubDomains, null)
  } catch (error) {
    throw new LineError(line, (error as Error).message)
  }
}
