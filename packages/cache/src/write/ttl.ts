import { returnedTtl } from '@millpond/cache-store'
import { andThen, type Exchange, type MaybePromise } from '@millpond/core'
import type { Ttl } from '../options/fields.ts'
import type { CachePolicy } from '../options/policy.ts'
import { speaksOfResource } from '../rules/refusal.ts'

const NO_STATUS: Ttl = new Map()

/**
 * The lifetimes that apply to one response, or undefined where its headers decide. A function is not asked about a
 * failure or a visitor's refusal: one that never looks at the status would keep those for everyone.
 */
export function ttlFor(
  exchange: Exchange,
  status: number,
  { ttl }: CachePolicy,
): MaybePromise<Ttl | undefined> {
  if (exchange.response.isFile) return undefined
  if (typeof ttl !== 'function') return ttl || undefined
  if (!speaksOfResource(status)) return NO_STATUS
  return andThen(exchange.call(ttl), (given): Ttl => {
    const lifetime = returnedTtl(given, 'cache.ttl()')
    return lifetime === false ? NO_STATUS : new Map([[status, lifetime]])
  })
}
