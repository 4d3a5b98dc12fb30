import { optionCatalog } from '../options/catalog'
import { OWN_OPTIONS } from './option-names'

export type OptionValues = Readonly<Record<string, unknown>>

const OWN_CALLBACKS =
  /^(curly(ProgressCallback|ResponseBodyParser|StreamUpload)|hsts(Read|Write)|on(Upload|Download)Progress)$/

/** The options as own, enumerable properties, though they may be inherited or be the getters of a class. */
export function flatten(options: object): OptionValues {
  if (isPlain(options)) return options as OptionValues
  const flat: Record<string, unknown> = Object.create(null)
  for (const holder of prototypeChainOf(options).reverse()) {
    for (const [key, { enumerable, value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      const option = optionCatalog.find(key)
      // A class may well have a method named `post` or `resolve`.
      const isMethod = typeof value === 'function' && holder !== options
      const isOption = isMethod
        ? option?.kind === 'callback' || OWN_CALLBACKS.test(key)
        : enumerable || option !== undefined || OWN_OPTIONS.has(key)
      if (isOption) flat[key] = Reflect.get(options, key)
    }
  }
  return flat
}

export function isPlain(value: unknown): boolean {
  return Object.getPrototypeOf(value) === Object.prototype && !(Symbol.asyncIterator in (value as object))
}

/** Without `Object.prototype`, of this realm or of a test runner's. */
function prototypeChainOf(object: object): object[] {
  const parent: object | null = Object.getPrototypeOf(object)
  const isLast = !parent || Object.hasOwn(parent, 'isPrototypeOf')
  return isLast ? [object] : [object, ...prototypeChainOf(parent)]
}
