import { badArgument } from '../errors'
import { show } from '../support/show'

/** The key that holds the content, for each type of part. */
const CONTENT_KEYS = new Map<unknown, string>([
  ['data', 'data'],
  ['file', 'file'],
  ['stream', 'stream'],
  ['subparts', 'parts'],
])
const ALL_CONTENT_KEYS = new Set(CONTENT_KEYS.values())
const OTHER_KEYS = new Set(['encoder', 'fileName', 'headers', 'mimeType', 'name', 'size', 'type'])

/** Other spellings of a key, in lower case and with no dash or underscore. */
const SPELLINGS = new Map([
  ...Array.from(OTHER_KEYS, (key) => [key.toLowerCase(), key] as const),
  ['contenttype', 'mimeType'],
])

/** What other libraries call a key, though they may mean something else by it or give it another type. */
const NEAR_MISSES = new Map([
  ['contentlength', 'size'],
  ['contenttransferencoding', 'encoder'],
  ['encoding', 'encoder'],
  ['fieldname', 'name'],
  ['header', 'headers'],
  ['knownlength', 'size'],
  ['mediatype', 'mimeType'],
  ['mime', 'mimeType'],
  ['transferencoding', 'encoder'],
])

/**
 * A described part with each key under its usual spelling. Throws for a key that was meant for the part and would have
 * no effect. One that resembles none of ours is the program's own, and passes.
 */
export function withUsualKeys<Part extends { type: string }>(part: Part): Part {
  let usual = part as Record<string, unknown>
  const contentKey = CONTENT_KEYS.get(part.type)
  for (const key in part) {
    const value = part[key]
    if (key === contentKey || OTHER_KEYS.has(key) || value === undefined || value === null) continue
    if (contentKey && ALL_CONTENT_KEYS.has(key))
      throw badArgument(
        `A part of type ${part.type} has both ${contentKey} and ${key}, and can send only one. Remove ${key}`,
      )
    const plain = key.toLowerCase().replace(/[-_]/g, '')
    const meant = SPELLINGS.get(plain) ?? NEAR_MISSES.get(plain)
    if (!meant || usual[meant] !== undefined || (meant === 'size' && part.type !== 'stream')) continue
    if (NEAR_MISSES.has(plain)) throw badArgument(`A part has no key ${show(key)}. Use ${meant}`)
    usual = Object.create(usual, { [meant]: { value } })
  }
  return usual as Part
}
