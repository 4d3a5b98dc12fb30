import { inspect } from 'node:util'

/** A value as an error message quotes it: on one line, escaped, and cut short. */
export function show(value: unknown): string {
  return inspect(value, {
    breakLength: Infinity,
    compact: true,
    depth: 0,
    maxArrayLength: 3,
    maxStringLength: 80,
  })
}
