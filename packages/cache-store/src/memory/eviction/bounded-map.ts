import { S3Fifo } from './fifo.ts'
import { WindowTinyLfu } from './lfu.ts'
import { Lru } from './lru.ts'
import type { Policy } from './policy.ts'
import type { Item, Queue } from './queue.ts'
import { SegmentedLru } from './slru.ts'

export type Eviction = 'slru' | 'lru' | 'lfu' | 'fifo'

const POLICIES: Record<Eviction, new (room: number) => Policy> = {
  slru: SegmentedLru,
  lru: Lru,
  lfu: WindowTinyLfu,
  fifo: S3Fifo,
}

interface Owner<T> {
  /** Whether to pass over a victim that would make room for `incoming`. It still goes if nothing else is left. */
  spares(victim: T, incoming: T): boolean
  /** An item has been deleted, replaced or evicted. The owner may delete others in turn. */
  onRemoval(item: T, isEvicted: boolean): void
}

/** Items by their ids, bounded in bytes. A new item is always taken if it can fit, and a policy says which give way. */
export class BoundedMap<T extends Item> {
  readonly #items = new Map<string, T>()
  readonly #policy: Policy
  readonly #room: number
  readonly #owner: Owner<T>
  /** Those of the items and of the policy's tables. */
  bytes: number
  evictions = 0

  constructor(room: number, eviction: Eviction, owner: Owner<T>) {
    this.#policy = new POLICIES[eviction](room)
    this.#room = room
    this.#owner = owner
    this.bytes = this.#policy.tableBytes
  }

  get count(): number {
    return this.#items.size
  }

  get(id: string): T | undefined {
    const item = this.#items.get(id)
    if (item) this.#policy.noteHit(item)
    return item
  }

  peek(id: string): T | undefined {
    return this.#items.get(id)
  }

  /** An item that replaces another inherits its standing. Gives false if the item could never fit. */
  set(item: T): boolean {
    const former = this.#items.get(item.id)
    const formerQueue = former?.queue
    if (former) {
      item.note = former.note
      this.#remove(former, false)
    }
    if (!this.#couldFit(item)) return false
    this.#makeRoom(item.size, item)
    this.#items.set(item.id, item)
    this.bytes += item.size
    this.#policy.add(item, formerQueue)
    return true
  }

  /** Changes the size of an item that is held. It keeps its place, and others give way if need be. */
  resize(item: T, size: number): void {
    if (!item.queue) return
    this.bytes += size - item.size
    item.queue.resize(item, size)
    if (this.#couldFit(item)) this.#makeRoom(0, item)
    else this.#remove(item, true)
  }

  delete(id: string): void {
    const item = this.#items.get(id)
    if (item) this.#remove(item, false)
  }

  all(): T[] {
    return [...this.#items.values()]
  }

  /** Removes every item, without calling `onRemoval`. The policy still knows which keys were popular. */
  clear(): void {
    for (const item of this.#items.values()) item.queue?.remove(item)
    this.#items.clear()
    this.bytes = this.#policy.tableBytes
  }

  #makeRoom(bytes: number, incoming: T): void {
    const spared: [T, Queue | undefined][] = []
    // Spared items are out of the policy's sight for now, so it has to leave room for them too.
    let unseen = bytes
    while (this.bytes + bytes > this.#room) {
      const victim = this.#policy.chooseVictim(unseen) as T | undefined
      if (!victim) break
      if (this.#owner.spares(victim, incoming)) {
        spared.push([victim, victim.queue])
        victim.queue?.remove(victim)
        unseen += victim.size
      } else this.#remove(victim, true)
    }
    for (const [item, queue] of spared) {
      if (this.#items.get(item.id) !== item) continue
      if (this.bytes + bytes > this.#room) this.#remove(item, true)
      else this.#policy.add(item, queue)
    }
  }

  #couldFit(item: T): boolean {
    return item.size + this.#policy.tableBytes <= this.#room
  }

  #remove(item: T, isEvicted: boolean): void {
    item.queue?.remove(item)
    this.#items.delete(item.id)
    this.bytes -= item.size
    if (isEvicted) this.evictions++
    this.#owner.onRemoval(item, isEvicted)
  }
}
