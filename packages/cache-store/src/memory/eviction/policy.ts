import { MB } from '@millpond/core'
import type { Item, Queue } from './queue.ts'

/** Keeps items in its queues, and says which goes next. `BoundedMap` enforces the limit, and takes items out. */
export interface Policy {
  /** The bytes of its own tables. They never grow. */
  readonly tableBytes: number
  /** Takes an item. If it, or the item that it replaces, has just been taken out, `formerQueue` is where that was. */
  add(item: Item, formerQueue?: Queue): void
  noteHit(item: Item): void
  /** The next item to evict, to make room for `incoming` bytes. Undefined only if it has no items. */
  chooseVictim(incoming: number): Item | undefined
}

/** What a policy may spend on remembering keys that it does not hold. docs/eviction.md gives these limits. */
export const tableBytesFor = (room: number): number => Math.min(room / 128, 16 * MB)
