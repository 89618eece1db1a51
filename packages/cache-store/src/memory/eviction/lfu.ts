import { hashOf } from './hash.ts'
import { type Policy, tableBytesFor } from './policy.ts'
import { type Item, Queue } from './queue.ts'
import { FrequencySketch } from './sketch.ts'
import { SegmentedLru } from './slru.ts'

const WINDOW_SHARE = 0.01
/** So that old popularity fades, the counts are halved at this many uses for each item that there is room for. */
const USES_PER_ITEM = 10

/**
 * W-TinyLFU. Every new item enters a small LRU window, whatever its size. When it leaves the window, it is admitted
 * to the main part only if it has been used more often than all the items together that it would push out.
 *
 * An item's `note` is the hash of its id. A miss is counted when its item is added, since one miss may read a key
 * several times.
 */
export class WindowTinyLfu implements Policy {
  readonly tableBytes: number
  readonly #sketch: FrequencySketch
  readonly #window = new Queue()
  readonly #main: SegmentedLru
  readonly #windowRoom: number
  readonly #room: number
  #halveAt = 0

  constructor(room: number) {
    this.#sketch = new FrequencySketch(tableBytesFor(room))
    this.tableBytes = this.#sketch.bytes
    this.#windowRoom = Math.floor(room * WINDOW_SHARE)
    this.#room = room - this.tableBytes
    this.#main = new SegmentedLru(this.#room - this.#windowRoom)
  }

  add(item: Item, formerQueue?: Queue): void {
    const window = this.#window
    const main = this.#main
    if (!formerQueue) item.note = hashOf(item.id)
    if (formerQueue && formerQueue !== window) main.add(item, formerQueue)
    else window.push(item)
    // While the main part has room, items leave the window unchallenged.
    const mainRoom = this.#mainRoomBeside(item.size)
    while (window.oldest && window.oldest !== item && window.bytes > this.#windowRoom) {
      if (main.bytes + window.oldest.size > mainRoom) break
      main.add(window.oldest)
    }

    const meanSize = (window.bytes + main.bytes) / (window.count + main.count)
    this.#halveAt = USES_PER_ITEM * Math.ceil(this.#room / meanSize)
    // What replaces an item has been counted already, by the read that found the other stale.
    if (!formerQueue) this.#count(item)
  }

  noteHit(item: Item): void {
    this.#count(item)
    if (item.queue === this.#window) this.#window.push(item)
    else this.#main.noteHit(item)
  }

  chooseVictim(incoming: number): Item | undefined {
    const window = this.#window
    const main = this.#main
    const mainRoom = this.#mainRoomBeside(incoming)
    while (window.oldest && window.bytes + incoming > this.#windowRoom && main.bytes <= mainRoom) {
      if (!this.#admits(window.oldest, mainRoom)) return window.oldest
      main.add(window.oldest)
    }
    return main.chooseVictim() ?? window.oldest
  }

  #count(item: Item): void {
    this.#sketch.count(item.note)
    if (this.#sketch.total >= this.#halveAt) this.#sketch.halve()
  }

  /** The window stretches to hold a large item. Otherwise such items would enter the main part unchallenged. */
  #mainRoomBeside(newest: number): number {
    return this.#room - Math.max(this.#windowRoom, newest)
  }

  #admits(candidate: Item, mainRoom: number): boolean {
    let lacking = this.#main.bytes + candidate.size - mainRoom
    let lead = this.#sketch.usesOf(candidate.note)
    let victim = this.#main.chooseVictim()
    while (victim && lacking > 0) {
      lead -= this.#sketch.usesOf(victim.note)
      if (lead <= 0) return false
      lacking -= victim.size
      victim = this.#main.victimAfter(victim)
    }
    return true
  }
}
