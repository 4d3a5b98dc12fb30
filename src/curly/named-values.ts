// What `headers` and `query` have in common.
import { wrongSecret } from '../errors'

type Scalar = string | number | bigint | boolean
type Value = Scalar | readonly Scalar[] | null | undefined

/** Values by name, as an object or as pairs. The first member admits an interface, which has no index signature. */
export type NamedValues =
  | (object & { readonly [Symbol.iterator]?: never })
  | { readonly [name: string]: Value }
  | Iterable<readonly [name: string, value: Value]>
  | Iterable<readonly string[]>

export const isGiven = (value: unknown): boolean => value !== undefined && value !== null

export function entriesOf(given: unknown, what: string, wanted: string): [name: string, value: unknown][] {
  if (typeof given !== 'object' || given === null) throw wrongSecret(what, wanted, given)
  if (Symbol.iterator in given) {
    return Array.from(given as Iterable<unknown>, (pair) => {
      if (Array.isArray(pair) && pair.length === 2 && typeof pair[0] === 'string') return [pair[0], pair[1]]
      throw wrongSecret(`Each item of ${what}`, 'a [name, value] pair', pair)
    })
  }
  // A promise or a URL has no keys, and would pass for an empty object.
  if (Object.prototype.toString.call(given) !== '[object Object]') throw wrongSecret(what, wanted, given)
  return Object.entries(given)
}

/** Nothing for a value that has no plain text, as an object has none. */
export function textOf(value: unknown): string | undefined {
  const kind = typeof value
  return kind === 'string' || kind === 'number' || kind === 'bigint' || kind === 'boolean'
    ? String(value)
    : undefined
}
