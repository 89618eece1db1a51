import { type Entry, type HeldBodies, SMALL_BODY } from '@millpond/cache-store'
import type { Exchange } from '@millpond/core'
import { mayHoldBody } from '../read/holding.ts'
import type { FoundEntry } from '../read/lookup.ts'

/**
 * The stored copy that one miss is to replace. A slow client keeps its miss alive, so the copy is let go as soon as
 * nothing can need it, and is counted if it becomes the answer. `PendingBody` does the same for the new body.
 */
export class StaleCopy {
  readonly #held: HeldBodies
  #found: FoundEntry | undefined
  #isSettled = false
  #hasHeadLeft = false

  constructor(held: HeldBodies, found: FoundEntry | undefined) {
    this.#held = held
    this.#found = found
  }

  /** Undefined if there was no copy, and once it has been let go. */
  get found(): FoundEntry | undefined {
    return this.#found
  }

  /** The handler has run, and this stored body is the only answer left. So it is counted, but never refused. */
  holdFor(exchange: Exchange, entry: Entry): Entry {
    const isHeld = entry.body.length > SMALL_BODY && mayHoldBody(exchange)
    return isHeld ? this.#held.hold(entry, exchange.response) : entry
  }

  /** The new entry has been written or given up, so the copy will not have to be deleted. */
  settle(): void {
    this.#isSettled = true
    this.#letGo()
  }

  /** The response's head has left, so the copy can no longer stand in for it. */
  noteHeadLeft(): void {
    this.#hasHeadLeft = true
    this.#letGo()
  }

  #letGo(): void {
    if (this.#isSettled && this.#hasHeadLeft) this.#found = undefined
  }
}
