import type { Backlog, MaybePromise } from '@millpond/core'
import type { Marker } from './ledger/markers.ts'
import type { CacheRecord } from './records/record.ts'

/** A record that no hard purge has named. It may be past its `keepUntil`. */
export interface Found<R extends CacheRecord = CacheRecord> {
  readonly record: R
  /** When a soft purge named it. */
  readonly expiredAt: number | undefined
}

export interface Listed extends Found {
  readonly tier: string
  /** Changes the record in place. Purges apply to the new one as they did to the old. */
  replace(record: CacheRecord): MaybePromise<unknown>
}

/** Stores what one request produces. It knows when that request began, and so which purges apply. */
export interface Writer {
  /** The store cannot be reached, and what is written serves only the requests that are waiting. */
  readonly isLocal?: boolean
  /**
   * Gives false, and leaves nothing readable, if a purge since the request began names the record.
   * It never replaces the record of a request that began later.
   */
  write(key: string, variant: string, record: CacheRecord): MaybePromise<boolean>
  delete(key: string, variant: string): MaybePromise<void>
  /** Call it when the request is over. A later write is still safe, but may be refused. */
  release(): void
}

/** How a run of the handler ended, for the requests that waited on it. */
export type FillResult =
  /** Its response is in the store. */
  | 'stored'
  /** Its response is no use to others. */
  | 'unshared'
  /** The handler threw or answered 5xx. */
  | 'failed'
  /** Its client left, or its body broke off. */
  | 'abandoned'
  /** A purge named it while it ran. */
  | 'overtaken'

/** The right to run a handler, among all who share the store. */
export interface Lock {
  /** The store had nothing under the `recordKey` when the lock was taken, so there is no need to look again. */
  readonly isVacant?: boolean
  release(result: FillResult): void
}

export interface Page {
  found: Listed[]
  next: string | null
}

export interface Usage {
  entries: number
  bytes: number
  evictions: number
}

/**
 * Where records live. A key holds one record under the variant '' and up to `MAX_VARIANTS` others, of which
 * the oldest gives way. A store that can answer at once returns no promise.
 */
export interface Store {
  /** `arrivedAt` is the monotonic time at which the request arrived. Purges that had resolved by then must hold. */
  read(key: string, variant: string, arrivedAt: number): MaybePromise<Found | undefined>
  /** True if a read of this key takes a round trip and is likely to find nothing. */
  expectsMiss?(key: string): boolean
  /**
   * `beganAt` is the monotonic time at which the request arrived, before the app could read any data. Set
   * `overwrites` if the write may replace a fresh record, so that other instances drop their copies of it.
   */
  openWriter(beganAt: number, overwrites?: boolean): MaybePromise<Writer>
  /**
   * Gives the lock, or the result of the fill that held it, or undefined after `maxWait` milliseconds. `recordKey` is
   * the key that the caller has missed.
   */
  lock?(key: string, maxWait: number, recordKey?: string): Promise<Lock | FillResult | undefined>
  /**
   * True if writes from different instances may be applied in any order. Only a purge is then sure to remove a
   * record.
   */
  readonly isUnordered?: boolean
  /** The `Purger` sets this callback, to hear of other instances' purges. */
  onPurge?: (markers: readonly Marker[]) => void
  /**
   * The `Purger` sets this while a purge has yet to reach the store, which must then serve no earlier record. A
   * store without this property is bypassed for that time.
   */
  isOwedPurge?: boolean
  purge(markers: readonly Marker[], soft: boolean): MaybePromise<void>
  /** Every record whose key has this `listedPathOf`, and perhaps a few others. */
  list(path: string): AsyncIterable<Listed> | Iterable<Listed>
  /** Up to `limit` keys' records, from a cursor of digits and dots. The first cursor is ''. */
  page?(cursor: string, limit: number): MaybePromise<Page>
  /** What the store holds in this process's memory. */
  usage(): Usage
  /** The limits of its ledger of purges. */
  readonly backlogs?: readonly Backlog[]
  /** Settles once the store has had its chance to connect. */
  started(): MaybePromise<void>
  close(): MaybePromise<void>
}

export const idOf = (key: string, variant: string): string => (variant ? `${key}\0${variant}` : key)
