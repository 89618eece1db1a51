import { option } from '@millpond/core'

/**
 * Somewhere to keep bytes, for the cache's `store` option. Keys are 64 hexadecimal digits. A store may forget
 * anything at any time, but once `set` or `delete` has resolved it must not give the earlier bytes again.
 */
export interface CacheStore {
  /** Every instance of the app sees the same keys. */
  readonly isShared?: boolean
  get(key: string): Promise<Uint8Array | undefined>
  /** After `lifeMs` the bytes are of no more use. Without it, they are to be kept for as long as may be. */
  set(key: string, bytes: Uint8Array, lifeMs?: number): Promise<unknown>
  /** Sets a key only if it is absent, in one step, and says whether it did. */
  add(key: string, bytes: Uint8Array): Promise<boolean>
  delete(key: string): Promise<unknown>
  close?(): Promise<unknown>
}

export const storeOption = option(
  'a store with get, set, add and delete, such as diskStore(…) makes',
  (value): value is CacheStore =>
    ['get', 'set', 'add', 'delete'].every(
      (method) => typeof (value as Record<string, unknown> | null)?.[method] === 'function',
    ),
  (value) => value,
)
