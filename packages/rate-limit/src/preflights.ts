import {
  allowsOrigin,
  andThen,
  type Exchange,
  type HostRequest,
  type MaybePromise,
  type Outgoing,
} from '@millpond/core'
import { ALGORITHMS } from './algorithms/index.ts'
import { type Reservation, StoreFailure } from './counters.ts'
import { chargeOf, type Limit, type LimitCharge } from './limit.ts'

// A browser sends a CORS preflight before many requests. It must not spend the client's quota, and must pass when
// the quota is spent, or the page could not read the 429. But anyone can dress a request as a preflight, and only
// its answer shows whether CORS middleware took it or a handler did. So it is charged to two counters of its own:
//
// - The deposit is as large as the limit. A preflight that gets a CORS answer is refunded. Any other stays counted,
//   and is charged to the limit itself too. So dressed requests, even parallel ones, soon stop reaching handlers.
// - The ceiling is far larger, and is never refunded. It bounds the work of answering real preflights.

const CEILING_FACTOR = 10
const LOWEST_CEILING = 200

export function isPreflight({ method, headers, hasOrigin }: HostRequest): boolean {
  return (
    method === 'OPTIONS' &&
    hasOrigin &&
    headers['access-control-request-method'] !== undefined &&
    headers['transfer-encoding'] === undefined &&
    (headers['content-length'] ?? '0') === '0'
  )
}

/** A success without content, with CORS headers. Express's own answer to OPTIONS, which lists the methods, is one too. */
export function isPreflightAnswer(exchange: Exchange, { status, body }: Outgoing): boolean {
  const { response } = exchange
  if (status >= 300) return false
  const allowed = response.getField('allow')
  const text = body !== undefined && body.length <= (allowed ?? 'OK').length ? String(body) : undefined
  if (allowed && text === allowed) return true
  const isEmpty =
    status === 204 || text === '' || text === 'OK' || response.getField('content-length') === '0'
  return (
    isEmpty && (allowsOrigin(exchange) || response.getHeader('access-control-allow-methods') !== undefined)
  )
}

function sideLimit(of: Limit, part: NonNullable<Limit['preflightPart']>): Limit {
  const algorithm = part === 'deposit' && of.algorithm === 'concurrency' ? 'concurrency' : 'fixed-window'
  return {
    ...of,
    preflightPart: part,
    counter: `${ALGORITHMS[algorithm].code}:preflight-${part}=${of.counter}`,
    algorithm,
    burst: undefined,
    ban: undefined,
    count: part === 'deposit' ? of.count : 'all',
  }
}

/** What a preflight owes in place of an ordinary request's charge. */
export function preflightCharges(ordinary: LimitCharge): LimitCharge[] {
  const { of, client, limit, capacity, cost } = ordinary
  if (of.countPreflights) return [ordinary]
  const requests = Math.max(1, Math.floor(Math.max(limit, capacity) / Math.max(1, cost)))
  const ceiling = Math.max(LOWEST_CEILING, requests * CEILING_FACTOR)
  const deposit = { ...chargeOf(sideLimit(of, 'deposit'), '', requests, cost === 0 ? 0 : 1), client }
  // A concurrency limit has no rate to bound, and its deposit is a slot that comes back by itself.
  if (of.algorithm === 'concurrency') return [deposit]
  return [
    { ...deposit, ordinary },
    { ...chargeOf(sideLimit(of, 'ceiling'), '', ceiling, 1), client },
  ]
}

/** Charges a request that was no preflight to the limit itself. If that is spent, so is the rest of the deposit. */
export function chargeAsOrdinary({ charge, counters, remaining }: Reservation): MaybePromise<unknown> {
  if (!charge.ordinary) return
  return andThen(counters.decide([charge.ordinary], 'consume'), (decided) => {
    const isSpent = !(decided instanceof StoreFailure) && decided.some(({ retryAfter }) => retryAfter > 0)
    return isSpent && remaining > 0 ? counters.decide([{ ...charge, cost: remaining }], 'consume') : undefined
  })
}
