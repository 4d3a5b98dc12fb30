/** Their descriptions differ between versions of Node. */
const SYMBOLS = new Map<unknown, string>([
  [Symbol.dispose, '[Symbol.dispose]'],
  [Symbol.asyncDispose, '[Symbol.asyncDispose]'],
])

const OF_EVERY_FUNCTION = ['arguments', 'caller', 'constructor', 'length', 'name', 'prototype']

/** A line for each export, each member of it and of its prototype, and each number in an enum or a table. */
export function describeValues(exports: object): string[] {
  return Object.entries(exports).flatMap(([name, value]) => {
    const parent = typeof value === 'function' && Object.getPrototypeOf(value).name
    return [
      `value ${name}: ${typeof value}${parent ? ` extends ${parent}` : ''}`,
      ...describeMembers(`${name}.`, value),
      ...(value.prototype ? describeMembers(`${name}#`, value.prototype) : []),
    ]
  })
}

function describeMembers(prefix: string, holder: object): string[] {
  const isTable = prefix.endsWith('.') && typeof holder === 'object'
  return Reflect.ownKeys(holder).flatMap((key) => {
    if (!isTable && OF_EVERY_FUNCTION.includes(key as string)) return []
    // An enum also maps its numbers back to names.
    if (typeof key === 'string' && /^-?\d+$/.test(key)) return []
    // The description of this symbol depends on the version of Node.
    const path = prefix + (SYMBOLS.get(key) ?? String(key))
    const { get, set, value } = Object.getOwnPropertyDescriptor(holder, key)
    if (get || set) return [get && `value ${path}: getter`, set && `value ${path}: setter`].filter(Boolean)
    if (value && typeof value === 'object')
      return [`value ${path}: object`, ...describeMembers(`${path}.`, value)]
    return [`value ${path}: ${isTable && typeof value !== 'function' ? JSON.stringify(value) : typeof value}`]
  })
}
