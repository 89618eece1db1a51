import {
  all,
  andThen,
  argument,
  asArgumentError,
  type Exchange,
  type HostRequest,
  invalid,
  isPromise,
  isTextList,
  type MaybePromise,
  MillpondError,
  orElse,
} from '@millpond/core'
import { addressKey, addressOf } from './address.ts'
import { ask, isNoKey } from './callbacks.ts'
import type { Counters } from './counters.ts'
import { chargeOf, checkLogLimit, type Limit, type LimitCharge } from './limit.ts'
import { amount } from './options.ts'
import { isPreflight } from './preflights.ts'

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

/** Whether the key holds an id that express-session or @fastify/session has made for this request. */
function holdsNewForeignId(key: unknown, { native, headers }: HostRequest): boolean {
  if (!('sessionID' in (native as object) || 'session' in (native as object))) return false
  // A getter would count as a use of the session.
  const own = (name: string) => Object.getOwnPropertyDescriptor(native, name)?.value
  const id: unknown = own('sessionID') ?? own('session')?.sessionId
  return (
    typeof id === 'string' && String(key).includes(id) && !headers.cookie?.includes(encodeURIComponent(id))
  )
}

const unlessNewId = (key: unknown, request: HostRequest, earlierReads: number): unknown =>
  request.newSessionIdReads > earlierReads || holdsNewForeignId(key, request) ? undefined : key

/**
 * The key function's answer. A visitor without a session gets a new id with every request, so a key that is made from
 * that id would never refuse, and is dropped.
 */
function keyOf(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<unknown> {
  if (!of.key) return undefined
  const { request } = exchange
  const reads = request.newSessionIdReads
  const key = ask(exchange, of, 'key', counters)
  return isPromise(key)
    ? key.then((known) => unlessNewId(known, request, reads))
    : unlessNewId(key, request, reads)
}

function clientFrom(key: unknown, exchange: Exchange, of: Limit, counters: Counters): string {
  const given = isTextList(key) ? key.join(', ') : key
  return isNoKey(given) ? addressKey(exchange.request, of, counters) : keyText(given, 'rateLimit.key()')
}

function counted(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<LimitCharge | undefined> {
  const { limit, cost } = of
  if (typeof limit === 'number' && typeof cost === 'number') {
    const who = keyOf(exchange, of, counters)
    return isPromise(who)
      ? who.then((known) => chargeOf(of, clientFrom(known, exchange, of, counters), limit, cost))
      : chargeOf(of, clientFrom(who, exchange, of, counters), limit, cost)
  }

  const asks = (['limit', 'cost'] as const).map((name) => () => ask(exchange, of, name, counters))
  return andThen(
    all<unknown[]>(() => keyOf(exchange, of, counters), ...asks),
    ([who, most, price]) => {
      if (most === Number.POSITIVE_INFINITY) return undefined
      const client = clientFrom(who, exchange, of, counters)
      return chargeOf(of, client, limitFrom(most, of), argument(amount, price, 'rateLimit.cost()'))
    },
  )
}

function unlessSkipped(
  exchange: Exchange,
  of: Limit,
  counters: Counters,
): MaybePromise<LimitCharge | undefined> {
  const { skip } = of
  if (!skip) return counted(exchange, of, counters)
  const skipped =
    typeof skip === 'function'
      ? ask(exchange, of, 'skip', counters)
      : skip.includes(addressOf(exchange.request, of, counters))
  return andThen(skipped, (isSkipped) => (isSkipped ? undefined : counted(exchange, of, counters)))
}

/** A preflight has no credentials, so callbacks that need them fail. It is then counted by its address. */
function chargeFor(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<LimitCharge | undefined> {
  if (of.countPreflights || !isPreflight(exchange.request)) return unlessSkipped(exchange, of, counters)
  return orElse(
    () => unlessSkipped(exchange, of, counters),
    () =>
      chargeOf(
        of,
        addressKey(exchange.request, of, counters),
        typeof of.limit === 'number' ? of.limit : 0,
        1,
      ),
  )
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
