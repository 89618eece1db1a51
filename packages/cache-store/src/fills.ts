// A fill is one run of a handler or loader whose result may be stored. When many requests miss one key together,
// the first begins a fill and the others wait for it, and then read the store again.
//
// Invariant: a key has at most one fill that requests can join, and a fill finishes once, which wakes all its
// waiters and releases its lock. A fill that a purge names is detached: it runs on, but nobody else joins it.
//
// Without this, each expiry of a popular entry would run its handler once for every request in progress. Waiting
// is useless where responses cannot be shared, so such keys are remembered for a while, and their requests run
// side by side.

import { type Backlog, monotonic, SECOND } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import type { StoreErrors } from './errors.ts'
import type { PurgeKeys } from './records/record.ts'
import type { FillResult, Lock, Store } from './store.ts'

/** For this long after an unshared response, requests for its key do not wait for one another. */
const UNSHARED_FOR = 10 * SECOND
const BYTES_PER_KEY = 250
/** Beyond this many, the oldest fill is detached. A loader that never settles would otherwise stay for good. */
const MOST_FILLS = 50_000

type Wake = (result?: FillResult) => void

/** One run of a handler that may end in a stored response. */
export class Fill {
  readonly key: string
  purgeKeys: PurgeKeys | undefined
  /** The key's lock among all instances. It is released when the fill finishes or is detached. */
  lock: Lock | undefined
  #result: FillResult | undefined
  #waiters: Set<Wake> | undefined
  readonly #onFinish: (result: FillResult) => void

  constructor(key: string, onFinish: (result: FillResult) => void) {
    this.key = key
    this.#onFinish = onFinish
  }

  finish(result: FillResult): void {
    if (this.#result) return
    this.#result = result
    this.#onFinish(result)
    for (const wake of this.#waiters ?? []) wake(result)
  }

  /**
   * Gives the result, or nothing if the time runs out. `onBegin` is given a function that ends the wait early. A wait
   * that has ended leaves nothing behind, however long the fill goes on.
   */
  wait(milliseconds: number, onBegin?: (giveUp: () => void) => void): Promise<FillResult | undefined> {
    if (this.#result) return Promise.resolve(this.#result)
    return new Promise((resolve) => {
      const wake: Wake = (result) => {
        clearTimeout(timer)
        this.#waiters?.delete(wake)
        resolve(result)
      }
      const timer = setTimeout(wake, Math.max(0, milliseconds))
      this.#waiters ??= new Set()
      this.#waiters.add(wake)
      onBegin?.(wake)
    })
  }
}

/**
 * What is remembered of a key that has no entry: how often it was asked for, and whether waiting for it is
 * useless.
 */
interface KeyHistory {
  uses: number
  unsharedUntil: number
}

/** The fills under way in this process, and a bounded memory of keys that are not stored. */
export class Fills {
  readonly #joinable = new Map<string, Fill>()
  readonly #dueToDetach = new WeakSet<Fill>()
  readonly #histories: LRUCache<string, KeyHistory>
  readonly #store: Pick<Store, 'lock'>
  readonly #errors: StoreErrors
  #crowdedOut = 0
  #forgottenKeys = 0

  constructor(historySize: number, store: Pick<Store, 'lock'>, errors: StoreErrors) {
    this.#store = store
    this.#errors = errors
    const maxSize = Math.ceil(historySize)
    this.#histories = new LRUCache({
      maxSize,
      sizeCalculation: (_, key) => BYTES_PER_KEY + 2 * key.length,
      dispose: (_history, _key, reason) => reason === 'evict' && this.#forgottenKeys++,
    })
  }

  get backlogs(): Backlog[] {
    const { calculatedSize, maxSize } = this.#histories
    return [
      { name: 'fills', size: this.#joinable.size, limit: MOST_FILLS, overflows: this.#crowdedOut },
      { name: 'key_history_bytes', size: calculatedSize, limit: maxSize, overflows: this.#forgottenKeys },
    ]
  }

  /** The store has locks, so that one instance fills for all. */
  get isFleetWide(): boolean {
    return this.#store.lock !== undefined
  }

  get(key: string): Fill | undefined {
    return this.#joinable.get(key)
  }

  /**
   * Begins a fill. If the key has one already, requests go on joining that one, and this one runs with no
   * waiters.
   */
  begin(key: string): Fill {
    const fill: Fill = new Fill(key, (result) => {
      this.detach(fill, result)
      const history = result === 'unshared' ? this.#historyOf(key) : this.#histories.peek(key)
      if (history) history.unsharedUntil = result === 'unshared' ? monotonic() + UNSHARED_FOR : 0
    })
    if (!this.#joinable.has(key)) this.#joinable.set(key, fill)
    if (this.#joinable.size > MOST_FILLS) {
      this.#crowdedOut++
      this.detach(this.#joinable.values().next().value as Fill)
    }
    return fill
  }

  /**
   * Says whether to run the handler. If another instance filled the key meanwhile, this finishes the fill with
   * that one's result and gives false. If the wait runs out or the store fails, the handler runs without a lock.
   * Given the key that was missed, the lock may say that it `isVacant`.
   */
  async takeLock(fill: Fill, maxWait: number, recordKey?: string): Promise<boolean> {
    const lock = await this.#errors.orNothing(() => this.#store.lock?.(fill.key, maxWait, recordKey))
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

  /** Detaches a fill that is still running after this long. Only the first call for a fill counts. */
  detachAfter(fill: Fill, milliseconds: number): void {
    if (this.#dueToDetach.has(fill)) return
    this.#dueToDetach.add(fill)
    void fill.wait(milliseconds).then((result) => result ?? this.detach(fill))
  }

  detachWhere(isPurged: (purgeKeys: PurgeKeys) => boolean): void {
    for (const fill of this.#joinable.values())
      if (fill.purgeKeys && isPurged(fill.purgeKeys)) this.detach(fill, 'overtaken')
  }

  isUnshared(key: string): boolean {
    const history = this.#histories.peek(key)
    return history !== undefined && history.unsharedUntil > monotonic()
  }

  countUse(key: string): number {
    return ++this.#historyOf(key).uses
  }

  close(): void {
    for (const fill of this.#joinable.values()) {
      // 'abandoned' makes one other instance take the lock over. 'failed' would make each of them run the
      // handler.
      fill.lock?.release('abandoned')
      fill.finish('failed')
    }
  }

  #historyOf(key: string): KeyHistory {
    const history = this.#histories.get(key) ?? { uses: 0, unsharedUntil: 0 }
    this.#histories.set(key, history)
    return history
  }
}

/** The most fills that one request waits for. If none of them gave it a response, it runs the handler itself. */
export const MOST_WAITS = 5
