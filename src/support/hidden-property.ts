/** A subclass puts its private fields on the object that this is given. */
class Adopter {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: that is how it works
    return target
  }
}

/**
 * Gives a function that adds a non-enumerable property to an object. A program that assigns to that name gets an
 * ordinary property. With `shown`, the value is worked out from what was given, each time that it is read.
 */
export function hiddenProperty<Held>(
  name: string,
  shown: (held: Held) => unknown = (held) => held,
): (target: object, value: Held) => void {
  /** Private fields cost far less than a `WeakMap` or a closure, and no copy or comparison sees them. */
  class Slot extends Adopter {
    readonly #value: Held

    constructor(target: object, value: Held) {
      super(target)
      this.#value = value
    }

    static read = (target: object): unknown => (#value in target ? shown(target.#value) : undefined)
  }
  const descriptor: PropertyDescriptor = {
    configurable: true,
    get(this: object) {
      return Slot.read(this)
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, name, { value, enumerable: true, writable: true, configurable: true })
    },
  }
  return (target, value) => {
    Object.defineProperty(new Slot(target, value), name, descriptor)
  }
}
