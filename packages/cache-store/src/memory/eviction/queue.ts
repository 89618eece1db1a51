/** What is stored. It carries its own links, so that a hit moves it without a second lookup. */
export class Item {
  queue: Queue | undefined = undefined
  older: Item | undefined = undefined
  newer: Item | undefined = undefined
  /** A number that the policy keeps with the item. */
  note = 0
  readonly id: string
  /** In bytes. Only its queue changes it. */
  size: number

  constructor(id: string, size: number) {
    this.id = id
    this.size = size
  }
}

/** Items in the order in which they were pushed. An item is in one queue at most. */
export class Queue {
  oldest: Item | undefined = undefined
  #newest: Item | undefined = undefined
  bytes = 0
  count = 0

  /** Makes the item the newest here, and takes it out of the queue that it was in. */
  push(item: Item): void {
    if (item === this.#newest) return
    if (item.queue === this) this.#unlink(item)
    else {
      item.queue?.remove(item)
      item.queue = this
      this.bytes += item.size
      this.count++
    }
    item.older = this.#newest
    item.newer = undefined
    if (this.#newest) this.#newest.newer = item
    else this.oldest = item
    this.#newest = item
  }

  resize(item: Item, size: number): void {
    this.bytes += size - item.size
    item.size = size
  }

  remove(item: Item): void {
    this.#unlink(item)
    item.queue = item.older = item.newer = undefined
    this.bytes -= item.size
    this.count--
  }

  #unlink({ older, newer }: Item): void {
    if (older) older.newer = newer
    else this.oldest = newer
    if (newer) newer.older = older
    else this.#newest = older
  }
}
