import { headKeyOf } from '../keys/key.ts'

/**
 * The keys that requests are waiting for. The memory store evicts their records last. Otherwise, when several fills
 * end together, one's entry could push out another's before its waiters had read it, and each of them would run
 * the handler. There are never more keys than twice the waiting requests, which are bounded.
 */
export class AwaitedKeys {
  readonly #waiters = new Map<string, number>()

  has(key: string): boolean {
    return this.#waiters.size > 0 && this.#waiters.has(key)
  }

  /** Call `leave` when the wait is over, and read the store again with no `await` in between. */
  join(key: string): void {
    this.#count(key, 1)
    this.#count(headKeyOf(key), 1)
  }

  leave(key: string): void {
    this.#count(key, -1)
    this.#count(headKeyOf(key), -1)
  }

  #count(key: string, change: 1 | -1): void {
    const waiters = (this.#waiters.get(key) ?? 0) + change
    if (waiters > 0) this.#waiters.set(key, waiters)
    else this.#waiters.delete(key)
  }
}
