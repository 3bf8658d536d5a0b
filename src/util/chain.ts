/** Holds one item of a chain. */
export interface ChainNode<T> {
  item: T
  previous: ChainNode<T>
  next: ChainNode<T>
}

/** A doubly linked list. Where one item comes and goes with each call, a `Set` would rebuild its table each time. */
export class Chain<T> {
  readonly #head = {} as ChainNode<T>

  constructor() {
    this.#head.previous = this.#head.next = this.#head
  }

  add(item: T): ChainNode<T> {
    const node = { item, previous: this.#head.previous, next: this.#head }
    node.previous.next = this.#head.previous = node
    return node
  }

  /** Takes out an item that is in a chain. */
  static remove<T>({ previous, next }: ChainNode<T>): void {
    previous.next = next
    next.previous = previous
  }

  /** A copy of the items, oldest first. */
  items(): T[] {
    const items: T[] = []
    for (let node = this.#head.next; node !== this.#head; node = node.next) items.push(node.item)
    return items
  }
}
