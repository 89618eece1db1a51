import {
  all,
  andThen,
  argument,
  asArgumentError,
  type Exchange,
  invalid,
  isPromise,
  isTextList,
  type MaybePromise,
  MillpondError,
} from '@millpond/core'
import { addressKey, addressOf } from './address.ts'
import { ask, isNoKey } from './callbacks.ts'
import type { Counters } from './counters.ts'
import { chargeOf, checkLogLimit, type Limit, type LimitCharge } from './limit.ts'
import { amount } from './options.ts'

export function keyText(key: unknown, path: string): string {
  if (typeof key === 'string' || typeof key === 'bigint' || Number.isFinite(key)) return String(key)
  throw asArgumentError(invalid(path, key, 'a string or a number'))
}

function limitFrom(given: unknown, { algorithm }: Limit): number {
  const limit = argument(amount, given, 'rateLimit.limit()')
  try {
    checkLogLimit(algorithm, limit, 'rateLimit.limit()')
  } catch (error) {
    throw error instanceof MillpondError ? asArgumentError(error) : error
  }
  return limit
}

/** A visitor without a session gets a new id with every request, so a count by that id would never refuse. */
function isNewSessionId(key: unknown, { privacy, request }: Exchange): boolean {
  if (!privacy.usedSession || privacy.hasSession) return false
  return key === (request.native as { session?: { id?: unknown } }).session?.id
}

function clientFrom(key: unknown, exchange: Exchange, of: Limit, counters: Counters): string {
  const given = isTextList(key) ? key.join(', ') : key
  return isNoKey(given) || isNewSessionId(given, exchange)
    ? addressKey(exchange.request, of, counters)
    : keyText(given, 'rateLimit.key()')
}

function counted(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<LimitCharge | undefined> {
  const { key, limit, cost } = of
  if (typeof limit === 'number' && typeof cost === 'number') {
    const who = key && ask(exchange, of, 'key', counters)
    return isPromise(who)
      ? who.then((known) => chargeOf(of, clientFrom(known, exchange, of, counters), limit, cost))
      : chargeOf(of, clientFrom(who, exchange, of, counters), limit, cost)
  }

  const asks = (['key', 'limit', 'cost'] as const).map((name) => () => ask(exchange, of, name, counters))
  return andThen(all<unknown[]>(...asks), ([who, most, price]) => {
    if (most === Number.POSITIVE_INFINITY) return undefined
    const client = clientFrom(who, exchange, of, counters)
    return chargeOf(of, client, limitFrom(most, of), argument(amount, price, 'rateLimit.cost()'))
  })
}

function chargeFor(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<LimitCharge | undefined> {
  const { skip } = of
  if (!skip) return counted(exchange, of, counters)
  const skipped =
    typeof skip === 'function'
      ? ask(exchange, of, 'skip', counters)
      : skip.includes(addressOf(exchange.request, of, counters))
  return andThen(skipped, (isSkipped) => (isSkipped ? undefined : counted(exchange, of, counters)))
}

const present = (charges: (LimitCharge | undefined)[]): LimitCharge[] =>
  charges.filter((charge) => charge !== undefined)

/** What a request owes to each of these limits that does not skip it. */
export function chargesFor(
  exchange: Exchange,
  limits: readonly Limit[],
  counters: Counters,
): MaybePromise<LimitCharge[]> {
  if (limits.length > 1) {
    return andThen(
      all<(LimitCharge | undefined)[]>(...limits.map((limit) => () => chargeFor(exchange, limit, counters))),
      present,
    )
  }
  const charge = chargeFor(exchange, limits[0] as Limit, counters)
  return isPromise(charge) ? charge.then((known) => present([known])) : charge ? [charge] : []
}
