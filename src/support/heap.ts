/** Gives back its items by their `order`, the lowest first. Each call takes logarithmic time. */
export class Heap<Item extends { readonly order: number }> {
  readonly #items: Item[] = []

  push(item: Item): void {
    const items = this.#items
    let index = items.length
    for (
      let parent = (index - 1) >> 1;
      index > 0 && this.#orderAt(parent) > item.order;
      parent = (index - 1) >> 1
    ) {
      items[index] = items[parent] as Item
      index = parent
    }
    items[index] = item
  }

  pop(): Item | undefined {
    const items = this.#items
    const [first] = items
    const last = items.pop()
    if (!last || items.length === 0) return first
    let index = 0
    for (let child = 1; child < items.length; child = index * 2 + 1) {
      if (this.#orderAt(child + 1) < this.#orderAt(child)) child++
      if (this.#orderAt(child) >= last.order) break
      items[index] = items[child] as Item
      index = child
    }
    items[index] = last
    return first
  }

  #orderAt(index: number): number {
    return this.#items[index]?.order ?? Infinity
  }
}
