import {
  all,
  andThen,
  argument,
  asArgumentError,
  clientOf,
  type Exchange,
  type HostRequest,
  invalid,
  isPromise,
  isTextList,
  type MaybePromise,
  MillpondError,
} from '@millpond/core'
import type { Counters } from './counters.ts'
import { chargeOf, checkLogLimit, type Limit, type LimitCharge } from './limit.ts'
import { amount } from './options.ts'

export function keyText(key: unknown, path: string): string {
  if (typeof key === 'string' || typeof key === 'bigint' || Number.isFinite(key)) return String(key)
  throw asArgumentError(invalid(path, key, 'a string or a number'))
}

function addressKey(request: HostRequest, limit: Limit, counters: Counters): string {
  const { headers } = request
  if (
    (headers['x-forwarded-for'] ?? headers.forwarded ?? headers['x-real-ip']) !== undefined &&
    !request.trustsProxy
  ) {
    const message =
      'A request has forwarding headers, but no proxy is trusted. If the app is behind one, all clients share one ' +
      "rate limit: set Fastify's trustProxy, or Express's 'trust proxy'."
    counters.warn('proxy', message, Number.POSITIVE_INFINITY)
  }
  return clientOf(request.ip, limit.ipv6Subnet)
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

function clientFrom(key: unknown, request: HostRequest, of: Limit, counters: Counters): string {
  const given = isTextList(key) ? key.join(', ') : key
  return given === undefined || given === null || given === ''
    ? addressKey(request, of, counters)
    : keyText(given, 'rateLimit.key()')
}

function counted(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<LimitCharge | undefined> {
  const { request } = exchange
  const { key, limit, cost } = of
  if (typeof limit === 'number' && typeof cost === 'number') {
    const who = key && exchange.call(key)
    return isPromise(who)
      ? who.then((known) => chargeOf(of, clientFrom(known, request, of, counters), limit, cost))
      : chargeOf(of, clientFrom(who, request, of, counters), limit, cost)
  }

  const ask = (value: Limit['limit'] | undefined) => (): unknown =>
    typeof value === 'function' ? exchange.call(value) : value
  return andThen(all<unknown[]>(ask(key), ask(limit), ask(cost)), ([who, most, price]) => {
    if (most === Number.POSITIVE_INFINITY) return undefined
    const client = clientFrom(who, request, of, counters)
    return chargeOf(of, client, limitFrom(most, of), argument(amount, price, 'rateLimit.cost()'))
  })
}

function chargeFor(exchange: Exchange, of: Limit, counters: Counters): MaybePromise<LimitCharge | undefined> {
  const { skip } = of
  if (!skip) return counted(exchange, of, counters)
  const skipped = typeof skip === 'function' ? exchange.call(skip) : skip.includes(exchange.request.ip)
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
