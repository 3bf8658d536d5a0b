/** An item's place in a chain. */
export interface Place<T> {
  item: T
  previous: Place<T>
  next: Place<T>
}

/** A doubly linked list. Where one item comes and goes with each call, a `Set` would rebuild its table each time. */
export class Chain<T> {
  readonly #head = {} as Place<T>

  constructor() {
    this.#head.previous = this.#head.next = this.#head
  }

  add(item: T): Place<T> {
    const place = { item, previous: this.#head.previous, next: this.#head }
    place.previous.next = this.#head.previous = place
    return place
  }

  /** Takes out an item that is in a chain. */
  static remove<T>({ previous, next }: Place<T>): void {
    previous.next = next
    next.previous = previous
  }

  /** A copy of the items, oldest first. */
  items(): T[] {
    const items: T[] = []
    for (let place = this.#head.next; place !== this.#head; place = place.next) items.push(place.item)
    return items
  }
}
