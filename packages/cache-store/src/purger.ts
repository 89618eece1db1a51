import { andThen, isPromise, type Logger, type MaybePromise, messageOf, SECOND } from '@millpond/core'
import type { Fills } from './fills.ts'
import { ALL, type Marker, matcherOf } from './ledger/markers.ts'
import { MAX_TAGS_PER_PURGE } from './limits.ts'
import type { Store } from './store.ts'

const RETRY_INTERVAL = SECOND / 10

/** Makes purges, and keeps those that a write could not make until the store can take them. */
export class Purger {
  readonly #store: Store
  readonly #fills: Fills
  readonly #logger: Logger
  readonly #running = new Set<PromiseLike<void>>()
  #owed = new Set<Marker>()
  #retry: NodeJS.Timeout | undefined

  constructor(store: Store, fills: Fills, logger: Logger) {
    this.#store = store
    this.#fills = fills
    this.#logger = logger
    if (store.onPurge) store.onPurge = (markers) => fills.detachWhere(matcherOf(markers))
  }

  get isInDebt(): boolean {
    return this.#retry !== undefined
  }

  purge(markers: readonly Marker[], soft: boolean): MaybePromise<void> {
    const purging = this.#store.purge(markers, soft)
    if (isPromise(purging)) {
      const forget = (): unknown => this.#running.delete(purging)
      this.#running.add(purging)
      purging.then(forget, forget)
    }
    // A request that comes after the purge has nothing to gain from a fill that began before it.
    return andThen(purging, () => this.#fills.detachWhere(matcherOf(markers)))
  }

  /** For a write that has already happened, and whose response should not fail for the cache's sake. */
  purgeOrOwe(markers: readonly Marker[]): MaybePromise<void> {
    const result = this.purge(markers, false)
    if (!isPromise(result)) return
    return result.then(undefined, (error) => {
      if (!this.isInDebt)
        this.#logger.warn(`A write could not purge, and will as soon as it can: ${messageOf(error)}`)
      this.#owe(markers)
      this.#retry ??= setTimeout(() => this.#repay(), RETRY_INTERVAL).unref()
      this.#warnStore()
    })
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#running)
    if (!this.isInDebt) return
    clearTimeout(this.#retry)
    this.#retry = undefined
    if (!(await this.#settle()))
      this.#logger.error('Closing with purges owed: entries may be stale until they expire.')
  }

  #owe(markers: Iterable<Marker>): void {
    for (const marker of markers) this.#owed.add(marker)
    if (this.#owed.has(ALL) || this.#owed.size > MAX_TAGS_PER_PURGE) this.#owed = new Set([ALL])
  }

  async #settle(): Promise<boolean> {
    const markers = [...this.#owed]
    this.#owed = new Set()
    try {
      await this.purge(markers, false)
    } catch {
      this.#owe(markers)
    }
    return this.#owed.size === 0
  }

  async #repay(): Promise<void> {
    if (await this.#settle()) this.#retry = undefined
    else this.#retry?.refresh()
    this.#warnStore()
  }

  #warnStore(): void {
    if (this.#store.isSuspect !== undefined) this.#store.isSuspect = this.isInDebt
  }
}
