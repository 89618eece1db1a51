import { monotonic, SECOND, within } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import type { PurgeKeys } from './records/record.ts'
import type { FillResult, Lock } from './store.ts'

export type { FillResult }

/** For this long after an unshared response, requests for its key do not wait for one another. */
const UNSHARED_FOR = 10 * SECOND
const BYTES_PER_NOTE = 250

/** One run of a handler that may end in a stored response. */
export class Fill {
  readonly key: string
  purgeKeys: PurgeKeys | undefined
  /** Held for as long as others may join it. */
  lock: Lock | undefined
  readonly finished: Promise<FillResult>
  #resolve: ((result: FillResult) => void) | undefined
  readonly #onFinish: (result: FillResult) => void

  constructor(key: string, onFinish: (result: FillResult) => void) {
    this.key = key
    this.#onFinish = onFinish
    this.finished = new Promise((resolve) => {
      this.#resolve = resolve
    })
  }

  finish(result: FillResult): void {
    if (!this.#resolve) return
    this.#onFinish(result)
    this.#resolve(result)
    this.#resolve = undefined
  }

  wait(milliseconds: number): Promise<FillResult | undefined> {
    return within(milliseconds, this.finished)
  }
}

interface Note {
  uses: number
  unsharedUntil: number
}

/** The fills under way in this process, and a bounded memory of keys that are not stored. */
export class Fills {
  readonly #joinable = new Map<string, Fill>()
  readonly #notes: LRUCache<string, Note>

  constructor(notesSize: number) {
    const maxSize = Math.ceil(notesSize)
    this.#notes = new LRUCache({ maxSize, sizeCalculation: (_, key) => BYTES_PER_NOTE + 2 * key.length })
  }

  get(key: string): Fill | undefined {
    return this.#joinable.get(key)
  }

  /** Others join the first flight for a key. Later ones fly alone. */
  begin(key: string): Fill {
    const fill: Fill = new Fill(key, (result) => {
      this.detach(fill, result)
      const note = result === 'unshared' ? this.#noteOf(key) : this.#notes.peek(key)
      if (note) note.unsharedUntil = result === 'unshared' ? monotonic() + UNSHARED_FOR : 0
    })
    if (!this.#joinable.has(key)) this.#joinable.set(key, fill)
    return fill
  }

  /** The flight goes on, but nobody else joins it. */
  detach(fill: Fill, result: FillResult = 'abandoned'): void {
    fill.lock?.release(result)
    if (this.#joinable.get(fill.key) === fill) this.#joinable.delete(fill.key)
  }

  detachWhere(isPurged: (purgeKeys: PurgeKeys) => boolean): void {
    for (const fill of this.#joinable.values())
      if (fill.purgeKeys && isPurged(fill.purgeKeys)) this.detach(fill, 'overtaken')
  }

  isUnshared(key: string): boolean {
    return (this.#notes.peek(key)?.unsharedUntil ?? 0) > monotonic()
  }

  countUse(key: string): number {
    return ++this.#noteOf(key).uses
  }

  close(): void {
    for (const fill of this.#joinable.values()) {
      // Other instances should choose a new leader, not each run the handler.
      fill.lock?.release('abandoned')
      fill.finish('failed')
    }
  }

  #noteOf(key: string): Note {
    const note = this.#notes.get(key) ?? { uses: 0, unsharedUntil: 0 }
    this.#notes.set(key, note)
    return note
  }
}

/** However many flights come to nothing, a request waits for no more than this. */
export const MOST_WAITS = 5
