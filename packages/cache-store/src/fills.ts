import { monotonic, SECOND, within } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import type { StoreErrors } from './errors.ts'
import type { PurgeKeys } from './records/record.ts'
import type { FillResult, Lock, Store } from './store.ts'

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
  readonly #store: Pick<Store, 'lock'>
  readonly #errors: StoreErrors

  constructor(notesSize: number, store: Pick<Store, 'lock'>, errors: StoreErrors) {
    this.#store = store
    this.#errors = errors
    const maxSize = Math.ceil(notesSize)
    this.#notes = new LRUCache({ maxSize, sizeCalculation: (_, key) => BYTES_PER_NOTE + 2 * key.length })
  }

  /** The store has locks, so that one instance fills for all. */
  get isFleetWide(): boolean {
    return this.#store.lock !== undefined
  }

  get(key: string): Fill | undefined {
    return this.#joinable.get(key)
  }

  /** Requests wait for the first fill of a key. Nobody waits for a second one that runs beside it. */
  begin(key: string): Fill {
    const fill: Fill = new Fill(key, (result) => {
      this.detach(fill, result)
      const note = result === 'unshared' ? this.#noteOf(key) : this.#notes.peek(key)
      if (note) note.unsharedUntil = result === 'unshared' ? monotonic() + UNSHARED_FOR : 0
    })
    if (!this.#joinable.has(key)) this.#joinable.set(key, fill)
    return fill
  }

  /** Gives false if another instance had the lock. The fill has then finished as that one's did. */
  async takeLock(fill: Fill, maxWait: number): Promise<boolean> {
    const lock = await this.#errors.orNothing(() => this.#store.lock?.(fill.key, maxWait))
    if (typeof lock === 'string') {
      fill.finish(lock)
      return false
    }
    fill.lock = lock
    if (this.get(fill.key) !== fill) lock?.release('abandoned')
    return true
  }

  /** The fill goes on, but nobody else joins it. */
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

/** However many fills come to nothing, a request waits for no more than this. */
export const MOST_WAITS = 5
