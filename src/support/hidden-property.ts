/** A subclass puts its private fields on the object that this is given. */
class Adopter {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: that is how it works
    return target
  }
}

/** Private fields cost far less than a `WeakMap` or a closure, and no copy or comparison sees them. */
class Slot extends Adopter {
  readonly #source: string
  #value: unknown

  constructor(target: object, source: string) {
    super(target)
    this.#source = source
  }

  static read(target: object, derive: (source: string) => unknown): unknown {
    if (!(#source in target)) return undefined
    target.#value ??= derive(target.#source)
    return target.#value
  }
}

/**
 * Gives a function that adds a non-enumerable property to a plain object, at most one to each. Its value is
 * derived when first read. A program that assigns to that name gets an ordinary property.
 */
export function hiddenProperty(
  name: string,
  derive: (source: string) => unknown,
): (target: object, source: string) => void {
  const descriptor: PropertyDescriptor = {
    configurable: true,
    get(this: object) {
      return Slot.read(this, derive)
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, name, { value, enumerable: true, writable: true, configurable: true })
    },
  }
  return (target, source) => {
    Object.defineProperty(new Slot(target, source), name, descriptor)
  }
}
