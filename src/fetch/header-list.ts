import { inspect } from 'node:util'

/** A request's headers in order, by their names in lower case. Each has its name as the user wrote it. */
export type HeaderList = Map<string, [name: string, value: string]>

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
/** `Headers` would neither refuse nor trim this. */
const TIDY_VALUE = /^(?![ \t])[\t -\xff]*(?<![ \t])$/
const INSPECTED_NAME = /[\w!#$%&*+.^`|~-]+(?='?: )/g

export function appendHeader(list: HeaderList, name: string, value: string): void {
  const key = name.toLowerCase()
  const known = list.get(key)
  list.set(key, known ? [known[0], `${known[1]}${key === 'cookie' ? '; ' : ', '}${value}`] : [name, value])
}

/** Nothing if `Headers` would have to convert or refuse any of them. */
export function tidyHeaderList(given: unknown): HeaderList | undefined {
  if (given === undefined) return new Map()
  if (typeof given !== 'object' || given === null) return undefined
  const isRecord = Object.getPrototypeOf(given) === Object.prototype
  if (!isRecord && !Array.isArray(given)) return given instanceof Headers ? headerListOf(given) : undefined
  const pairs: unknown[] = isRecord ? Object.entries(given) : (given as unknown[])
  if (isRecord && Reflect.ownKeys(given).length !== pairs.length) return undefined
  const list: HeaderList = new Map()
  for (const pair of pairs) {
    if (!Array.isArray(pair) || pair.length !== 2) return undefined
    const [name, value] = pair
    if (typeof name !== 'string' || typeof value !== 'string') return undefined
    if (!TOKEN.test(name) || !TIDY_VALUE.test(value)) return undefined
    appendHeader(list, name, value)
  }
  return list
}

/** Node sends names in the order and letter case that they were given in, which only `inspect` shows. */
export function headerListOf(headers: Headers): HeaderList {
  const sorted: HeaderList = new Map()
  for (const [name, value] of headers) appendHeader(sorted, name, value)
  if (sorted.size === 0) return sorted
  const list: HeaderList = new Map()
  const shown = inspect(headers, { colors: false, maxStringLength: 0 })
  for (const name of shown.match(INSPECTED_NAME) ?? []) {
    const entry = sorted.get(name.toLowerCase())
    if (entry) list.set(entry[0], [name, entry[1]])
  }
  for (const [key, entry] of sorted) if (!list.has(key)) list.set(key, entry)
  return list
}
