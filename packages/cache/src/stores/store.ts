import type { MaybePromise } from '@millpond/core'
import type { CacheRecord } from '../entry.ts'
import type { Marker } from '../purge/markers.ts'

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

/** The right to store what one request produces. It knows when that request began. */
export interface Claim {
  /**
   * Gives false, and leaves nothing readable, if a purge since the request began names the record.
   * It never replaces the record of a request that began later.
   */
  write(key: string, variant: string, record: CacheRecord): MaybePromise<boolean>
  delete(key: string, variant: string): MaybePromise<void>
  /** Ends the claim. A write that comes later is still safe, but may be refused. */
  release(): void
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
  read(key: string, variant: string): MaybePromise<Found | undefined>
  /** `beganAt` is the monotonic time at which the request arrived, before the app could read any data. */
  claim(beganAt: number): MaybePromise<Claim>
  purge(markers: readonly Marker[], soft: boolean): MaybePromise<void>
  /** Every record whose key has this normalised path. */
  list(path: string): AsyncIterable<Listed> | Iterable<Listed>
  /** What the store holds in this process's memory. */
  usage(): Usage
  /** Settles once the store has had its chance to connect. */
  started(): MaybePromise<void>
  close(): MaybePromise<void>
}
