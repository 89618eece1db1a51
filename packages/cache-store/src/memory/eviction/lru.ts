import type { Policy } from './policy.ts'
import { type Item, Queue } from './queue.ts'

/** Evicts the least recently used. */
export class Lru implements Policy {
  readonly tableBytes = 0
  readonly #queue = new Queue()

  add(item: Item): void {
    this.#queue.push(item)
  }

  noteHit(item: Item): void {
    this.#queue.push(item)
  }

  chooseVictim(): Item | undefined {
    return this.#queue.oldest
  }
}
