import type { Tag } from '@millpond/cache-store'
import type { Duration, MaybePromise } from '@millpond/core'

/** `T`, which is inferred from the value and never from the options. `NoInfer` would need TypeScript 5.4. */
type Given<T> = [T][T extends unknown ? 0 : never]

export interface ValueOptions<T = unknown> {
  /**
   * How long the value is fresh. A function is given the value, and gives a duration, or `false` to keep that value
   * out of the cache and remove the earlier one. Default: `'5m'`.
   */
  ttl?: Duration | ((value: T) => MaybePromise<Duration | false>)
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
  set(key: string, value: T, options?: ValueOptions<T>): Promise<void>
  /** The oldest hundred writes that were given up. */
  deadLetters(): Promise<DeadLetter<T>[]>
}

export interface Values {
  /** Undefined unless there is a fresh value. */
  get<T = unknown>(key: string): Promise<T | undefined>
  /** Replaces the value on every instance. Rejects if the store is unreachable. */
  set<T>(key: string, value: T, options?: ValueOptions<Given<T>>): Promise<void>
  /** Sets a key that has no fresh value, and says whether it did. */
  add<T>(key: string, value: T, options?: ValueOptions<Given<T>>): Promise<boolean>
  /** Removes the value. A loader that is already running cannot put it back. */
  delete(key: string): Promise<void>
  /**
   * Gives the cached value, or runs the loader once for all who ask meanwhile. An instance with `toJSON`, such
   * as an `ObjectId`, comes back as what that method gives, to the first caller too.
   */
  getOrSet<T>(key: string, loader: () => MaybePromise<T>, options?: ValueOptions<Given<T>>): Promise<T>
  /** Persists, and then caches. `persist` gets the value's class instances as they were given. */
  writeThrough<T>(
    key: string,
    value: T,
    persist: (value: T) => MaybePromise<unknown>,
    options?: ValueOptions<Given<T>>,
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
