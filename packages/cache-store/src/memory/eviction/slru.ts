import type { Policy } from './policy.ts'
import { type Item, Queue } from './queue.ts'

/** The part of the room that is kept for items that have been read. */
const PROTECTED_SHARE = 0.8

/**
 * A segmented LRU. An item starts on probation, and is protected once it is read. Items on probation are evicted
 * first, so a crawler's pages push out one another.
 */
export class SegmentedLru implements Policy {
  readonly tableBytes = 0
  readonly #probation = new Queue()
  readonly #protected = new Queue()
  readonly #protectedRoom: number

  constructor(room: number) {
    this.#protectedRoom = Math.floor(room * PROTECTED_SHARE)
  }

  get bytes(): number {
    return this.#probation.bytes + this.#protected.bytes
  }

  get count(): number {
    return this.#probation.count + this.#protected.count
  }

  /** An item that replaces a protected one is protected too. */
  add(item: Item, formerQueue?: Queue): void {
    if (formerQueue === this.#protected) this.noteHit(item)
    else this.#probation.push(item)
  }

  noteHit(item: Item): void {
    const queue = item.size <= this.#protectedRoom ? this.#protected : this.#probation
    queue.push(item)
    while (this.#protected.bytes > this.#protectedRoom) this.#probation.push(this.#protected.oldest as Item)
  }

  chooseVictim(): Item | undefined {
    return this.#probation.oldest ?? this.#protected.oldest
  }

  /** The item that would be evicted after this one. */
  victimAfter(item: Item): Item | undefined {
    return item.newer ?? (item.queue === this.#probation ? this.#protected.oldest : undefined)
  }
}
