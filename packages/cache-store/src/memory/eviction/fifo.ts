import { Ghosts } from './ghosts.ts'
import { type Policy, tableBytesFor } from './policy.ts'
import { type Item, Queue } from './queue.ts'

const SMALL_SHARE = 0.1
const MOST_HITS = 3

/**
 * S3-FIFO. A new item enters a small queue. If it is read before it reaches the end it moves to the main queue, and
 * otherwise it is evicted and its key is remembered as a ghost. A ghost that comes back goes straight to the main
 * queue. There, each hit buys an item one more turn through the queue.
 *
 * An item's `note` is the hits that it has not spent.
 */
export class S3Fifo implements Policy {
  readonly tableBytes: number
  readonly #ghosts: Ghosts
  readonly #small = new Queue()
  readonly #main = new Queue()
  readonly #smallRoom: number

  constructor(room: number) {
    this.#ghosts = new Ghosts(tableBytesFor(room))
    this.tableBytes = this.#ghosts.bytes
    this.#smallRoom = Math.floor(room * SMALL_SHARE)
  }

  add(item: Item, formerQueue?: Queue): void {
    const held = this.#small.count + this.#main.count
    const queue = formerQueue ?? (this.#ghosts.isAmongLast(held, item.id) ? this.#main : this.#small)
    queue.push(item)
  }

  noteHit(item: Item): void {
    if (item.note < MOST_HITS) item.note++
  }

  chooseVictim(incoming: number): Item | undefined {
    const small = this.#small
    const main = this.#main
    while (small.oldest && (small.bytes + incoming > this.#smallRoom || !main.oldest)) {
      const item = small.oldest
      if (item.note === 0) {
        this.#ghosts.add(item.id)
        return item
      }
      item.note = 0
      main.push(item)
    }
    while (main.oldest && main.oldest.note > 0) {
      main.oldest.note--
      main.push(main.oldest)
    }
    return main.oldest
  }
}
