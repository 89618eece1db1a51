import { isIPv6 } from 'node:net'
import { argument, asArgumentError, clientOf, invalid, object } from '@millpond/core'
import { keyText } from './charges.ts'
import { type Counters, type Reservation, StoreFailure } from './counters.ts'
import { chargeOf, type Limit, limitOf, unsetLimit } from './limit.ts'
import { amount, type LimitSettings, limiterFields } from './options.ts'
import type { Limiter, LimitResult } from './types.ts'

const limiterOptions = object(limiterFields)

/** Each result's reservation, or null where nothing was counted. */
const reservations = new WeakMap<LimitResult, Reservation | null>()

/** A limit that code consults by itself. With no counters the plugin is off, and all is allowed. */
function limiterOf(counters: Counters | undefined, of: Limit, limit: number): Limiter {
  /**
   * If a route's limit of this name counts by address, an IPv6 key is grouped into its network as it is there.
   */
  function clientFor(key: unknown, path: string): string {
    const text = keyText(key, path)
    const byAddress = counters?.named(of.name)
    return byAddress && !byAddress.key && isIPv6(text) ? clientOf(text, byAddress.ipv6Subnet) : text
  }

  async function decide(key: unknown, cost: number, mode: 'consume' | 'peek'): Promise<LimitResult> {
    const charge = chargeOf(
      of,
      clientFor(key, `${mode}(key)`),
      limit,
      argument(amount, cost, 'consume(cost)'),
    )
    await counters?.started()
    const outcome = (await counters?.decide([charge], mode)) ?? []
    if (outcome instanceof StoreFailure) throw outcome.cause
    counters?.delays.refuseIfFull(outcome)
    const [reservation] = outcome
    // A call that is refused for want of room to wait has been charged already.
    if (reservation?.retryAfter && reservation.receipt !== 0) await counters?.refund(reservation)
    const retryAfterMs = counters?.observes ? 0 : (reservation?.retryAfter ?? 0)
    const result = {
      allowed: retryAfterMs === 0,
      remaining: reservation?.remaining ?? charge.capacity,
      resetMs: reservation?.resetIn ?? 0,
      retryAfterMs,
    }
    reservations.set(result, reservation ?? null)
    if (reservation?.delay) await counters?.delays.begin(reservation.delay).over
    return result
  }

  return {
    consume: (key, cost = 1) => decide(key, cost, 'consume'),
    peek: (key) => decide(key, 1, 'peek'),
    async refund(result) {
      const reservation = reservations.get(result)
      if (reservation === undefined)
        throw asArgumentError(invalid('refund(result)', result, 'the very object that consume gave'))
      await reservation?.counters.refund(reservation)
    },
    async reset(key) {
      const charge = chargeOf(of, clientFor(key, 'reset(key)'), limit, 0)
      await counters?.started()
      await counters?.reset(charge)
    },
  }
}

/** A limiter on the counters of one of the app's limits. `limit` stands in for one that is a function. */
export function limiterNamed(
  counters: Counters | undefined,
  name: string,
  limit: number | undefined,
): Limiter {
  const of = counters?.named(name)
  if (!of) throw asArgumentError(invalid('name', name, "the name of a limit, or 'default' for the suite's"))
  const most = typeof of.limit === 'number' ? of.limit : limit
  if (most === undefined)
    throw asArgumentError(
      invalid('limit', limit, "this client's limit, as the app works it out for each request"),
    )
  return limiterOf(counters, { ...of, onStoreError: 'deny' }, most)
}

export function createLimiter(
  counters: Counters | undefined,
  suite: LimitSettings,
  options: unknown,
): Limiter {
  const own = limiterOptions.parse(options, 'limiter')
  const { limit, burst, name } = own
  if (limit === undefined) throw unsetLimit('limiter', amount)
  // Without a name, limiters with the same numbers are one, in every process.
  const of = limitOf(
    { onStoreError: suite.onStoreError, ...own },
    'limiter',
    'limiter',
    `limiter ${limit} ${burst}`,
  )
  if (name) counters?.registerName(of, 'limiter')
  return limiterOf(counters, of, limit)
}
