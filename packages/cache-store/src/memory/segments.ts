import { LRUCache } from 'lru-cache'

export type Eviction = 'slru' | 'lru'

/** The part of the room that is kept for items that have been read. */
const PROTECTED_SHARE = 0.8

/**
 * A segmented LRU, bounded in bytes. An item starts on probation, and is protected once it is read. Only items
 * on probation are evicted, so a crawler's pages push out one another. Under 'lru' nothing is protected.
 */
export class Segments<Item extends { readonly id: string; readonly size: number }> {
  readonly #probation: LRUCache<string, Item>
  readonly #protected: LRUCache<string, Item>
  readonly #room: number
  readonly #protectedRoom: number
  readonly #onRemoval: (item: Item) => void
  evictions = 0

  constructor(room: number, eviction: Eviction, onRemoval: (item: Item) => void) {
    // The two segments share one limit, so this class enforces it and the LRU caches have none.
    const unbounded = { maxSize: Number.MAX_SAFE_INTEGER, sizeCalculation: (item: Item) => item.size }
    this.#probation = new LRUCache(unbounded)
    this.#protected = new LRUCache(unbounded)
    this.#room = room
    this.#protectedRoom = eviction === 'slru' ? room * PROTECTED_SHARE : 0
    this.#onRemoval = onRemoval
  }

  get count(): number {
    return this.#probation.size + this.#protected.size
  }

  get bytes(): number {
    return this.#probation.calculatedSize + this.#protected.calculatedSize
  }

  get(id: string): Item | undefined {
    const protectedItem = this.#protected.get(id)
    if (protectedItem) return protectedItem
    const item = this.#probation.get(id)
    if (item && item.size <= this.#protectedRoom) {
      this.#probation.delete(id)
      this.#protect(item)
    }
    return item
  }

  peek(id: string): Item | undefined {
    return this.#protected.peek(id) ?? this.#probation.peek(id)
  }

  /** An item that replaces a protected one is protected too. */
  set(item: Item): void {
    const wasProtected = this.#protected.has(item.id)
    this.delete(item.id)
    if (item.size > this.#room) return
    while (this.bytes + item.size > this.#room) {
      this.#onRemoval((this.#probation.pop() ?? this.#protected.pop()) as Item)
      this.evictions++
    }
    if (wasProtected) this.#protect(item)
    else this.#probation.set(item.id, item)
  }

  delete(id: string): void {
    const item = this.peek(id)
    if (!item) return
    this.#probation.delete(id)
    this.#protected.delete(id)
    this.#onRemoval(item)
  }

  all(): Item[] {
    return [...this.#protected.values(), ...this.#probation.values()]
  }

  /** Removes every item, without calling `onRemoval`. */
  clear(): void {
    this.#probation.clear()
    this.#protected.clear()
  }

  #protect(item: Item): void {
    this.#protected.set(item.id, item)
    while (this.#protected.calculatedSize > this.#protectedRoom) {
      const demoted = this.#protected.pop() as Item
      this.#probation.set(demoted.id, demoted)
    }
  }
}
