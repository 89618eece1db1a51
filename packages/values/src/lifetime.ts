import { returnedTtl } from '@millpond/cache-store'
import { andThen, isPromise, type MaybePromise, MINUTE, noop } from '@millpond/core'
import type { ValueAddress } from './record.ts'

const DEFAULT_TTL = 5 * MINUTE

/** How many milliseconds a value is fresh for, or false if it is not to be cached. */
export type Ttl = number | false

/**
 * A write asks this at once, before its caller can change the value, but awaits a promise only in its turn. So a slow
 * `ttl` function cannot reorder the writes of one key.
 */
export function ttlOf({ settings }: ValueAddress, value: unknown, method: string): MaybePromise<Ttl> {
  const { ttl = DEFAULT_TTL, staleWhileRevalidate, staleIfError } = settings
  if (typeof ttl !== 'function') return ttl
  const answer = andThen(ttl(value), (given) => {
    const lifetime = returnedTtl(given, `${method}(options).ttl()`)
    return lifetime === 0 && !staleWhileRevalidate && !staleIfError ? false : lifetime
  })
  // It may reject before the write's turn has come.
  if (isPromise(answer)) answer.then(undefined, noop)
  return answer
}
