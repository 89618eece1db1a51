import type { Tag } from '@millpond/cache-store'
import type { Duration, MaybePromise } from '@millpond/core'

export interface ValueOptions {
  /** How long the value is fresh. Default: `'5m'`. */
  ttl?: Duration
  /** Tags by which `cache.purge({ tags })` removes the value, 256 at most. Default: none. */
  tags?: readonly Tag[]
  /**
   * For this long after `ttl`, `getOrSet` gives the stale value at once and runs its loader in the background.
   * Default: 0.
   */
  staleWhileRevalidate?: Duration
  /** For this long after `ttl`, `getOrSet` gives the stale value if its loader throws. Default: 0. */
  staleIfError?: Duration
}

export interface WriteBehindOptions {
  /** How many times `persist` is tried before a write goes to the dead letters. Default: 10. */
  attempts?: number
  /** The first pause between attempts. It doubles each time, up to 30 seconds. Default: `'250ms'`. */
  backoff?: Duration
}

/** A write that failed on every attempt. */
export interface DeadLetter<T> {
  key: string
  value: T
  /** The message of the last attempt's error. */
  error: string
}

export interface WriteBehind<T> {
  /** Resolves once the write is queued and cached. */
  set(key: string, value: T, options?: ValueOptions): Promise<void>
  /** The oldest hundred writes that were given up. */
  deadLetters(): Promise<DeadLetter<T>[]>
}

export interface Values {
  /** Undefined unless there is a fresh value. */
  get<T = unknown>(key: string): Promise<T | undefined>
  /** Replaces the value on every instance. Rejects if the store is unreachable. */
  set(key: string, value: unknown, options?: ValueOptions): Promise<void>
  /** Sets a key that has no fresh value, and says whether it did. */
  add(key: string, value: unknown, options?: ValueOptions): Promise<boolean>
  /** Removes the value. A loader that is already running cannot put it back. */
  delete(key: string): Promise<void>
  /**
   * Gives the cached value, or runs the loader once for all who ask meanwhile. An instance with `toJSON`, such
   * as an `ObjectId`, comes back as what that method gives, to the first caller too.
   */
  getOrSet<T>(key: string, loader: () => MaybePromise<T>, options?: ValueOptions): Promise<T>
  /** Persists, and then caches. `persist` gets the value's class instances as they were given. */
  writeThrough<T>(
    key: string,
    value: T,
    persist: (value: T) => MaybePromise<unknown>,
    options?: ValueOptions,
  ): Promise<void>
  /**
   * Opens a named queue and starts to persist what is in it. Call it once, at start-up. `persist` gets each
   * value as it was stored, so an `ObjectId` arrives as its string.
   */
  writeBehind<T>(
    name: string,
    persist: (key: string, value: T) => MaybePromise<unknown>,
    options?: WriteBehindOptions,
  ): WriteBehind<T>
}
