import {
  allowsOrigin,
  andThen,
  type Exchange,
  type HostRequest,
  type MaybePromise,
  MINUTE,
  type Outgoing,
  pendingCors,
} from '@millpond/core'
import { ALGORITHMS } from './algorithms/index.ts'
import { type Counters, type Reservation, StoreFailure } from './counters.ts'
import { chargeOf, type Limit, type LimitCharge } from './limit.ts'
import { MAX_LIMIT } from './options.ts'

// A browser sends a CORS preflight before many requests. It must not spend the client's quota, and must pass when
// the quota is spent, or the page could not read the 429. But anyone can dress a request as a preflight, and only
// its answer shows whether CORS middleware took it or a handler did. So it is charged to two counters of its own:
//
// - The deposit is as large as the limit. A preflight that gets a CORS answer is refunded. Any other stays counted,
//   and is charged to the limit itself too. So dressed requests, even parallel ones, soon stop reaching handlers.
// - The ceiling is far larger, is for one minute, and is never refunded. It bounds the requests whose answer only looks
//   like a CORS answer.
//
// CORS middleware that Millpond knows is called before any refusal, so it answers a preflight past both counters.

const CEILING_FACTOR = 10
const LOWEST_CEILING = 600
/** How long a preflight's answer is waited for by those behind it, in milliseconds. */
const LONGEST_TURN = 1000

const CEILING_REACHED =
  'A client has sent more CORS preflights in a minute than Millpond lets through to CORS code that it does not know, ' +
  'so its browser cannot call the app for now. Answer preflights before Millpond, or with cors or @fastify/cors.'

export function isPreflight({ method, headers, hasOrigin }: HostRequest): boolean {
  return (
    method === 'OPTIONS' &&
    hasOrigin &&
    headers['access-control-request-method'] !== undefined &&
    headers['transfer-encoding'] === undefined &&
    (headers['content-length'] ?? '0') === '0'
  )
}

/**
 * A success without content, with CORS headers, that no handler for other methods gave. Express's own answer to
 * OPTIONS, which lists the methods, is one too. `hadCors` says that the CORS headers were set before the limit.
 */
export function isPreflightAnswer(exchange: Exchange, { status, body }: Outgoing, hadCors: boolean): boolean {
  const { request, response } = exchange
  if (status >= 300) return false
  const allowed = response.getField('allow')
  const text = body !== undefined && body.length <= (allowed ?? 'OK').length ? String(body) : undefined
  if (allowed && text === allowed) return true
  const handler = request.optionsHandler
  if (handler === 'shared') return false
  // The app's CORS code has passed this request on, so other middleware has answered it.
  if (!handler && hadCors && request.corsMiddleware().length === 0) return false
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
    window: part === 'deposit' ? of.window : MINUTE,
    burst: undefined,
    ban: undefined,
    count: part === 'deposit' ? of.count : 'all',
  }
}

/** What a preflight owes in place of an ordinary request's charge. */
function preflightCharges(ordinary: LimitCharge): LimitCharge[] {
  const { of, client, limit, capacity, cost } = ordinary
  if (of.countPreflights) return [ordinary]
  const requests = Math.max(1, Math.floor(Math.max(limit, capacity) / Math.max(1, cost)))
  const perMinute = Math.ceil((requests * MINUTE) / of.window)
  const ceiling = Math.min(MAX_LIMIT, Math.max(LOWEST_CEILING, perMinute * CEILING_FACTOR))
  const deposit = { ...chargeOf(sideLimit(of, 'deposit'), '', requests, cost === 0 ? 0 : 1), client }
  // A concurrency limit has no rate to bound, and its deposit is a slot that comes back by itself.
  if (of.algorithm === 'concurrency') return [deposit]
  return [
    { ...deposit, ordinary },
    { ...chargeOf(sideLimit(of, 'ceiling'), '', ceiling, 1), client },
  ]
}

/** For each client with preflights in progress here, a promise that they have all had their turn. */
const lines = new WeakMap<Counters, Map<string, Promise<unknown>>>()

/** Puts a preflight behind its client's others, and gives a promise for those, if there are any. */
function joinLine({ response }: Exchange, counters: Counters, client: string): Promise<unknown> | undefined {
  const line = lines.get(counters) ?? new Map<string, Promise<unknown>>()
  lines.set(counters, line)
  const earlier = line.get(client)
  const turn = new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, LONGEST_TURN).unref()
    response.onceClosed(() => {
      clearTimeout(timer)
      resolve()
    })
  })
  const over: Promise<unknown> = Promise.all([earlier, turn]).then(
    () => line.get(client) === over && line.delete(client),
  )
  line.set(client, over)
  return earlier
}

/** A browser's parallel preflights can fill a small deposit. One that finds it full asks again after the others. */
export function decidePreflight(
  exchange: Exchange,
  counters: Counters,
  ordinary: readonly LimitCharge[],
): MaybePromise<Reservation[] | StoreFailure> {
  const charges = ordinary.flatMap(preflightCharges)
  const earlier = joinLine(exchange, counters, charges.map(({ counter, client }) => counter + client).join())
  const decide = (): MaybePromise<Reservation[] | StoreFailure> => counters.decide(charges, 'consume')
  return andThen(decide(), (decided) => {
    if (decided instanceof StoreFailure || counters.observes) return decided
    const refusing = decided
      .filter(({ retryAfter }) => retryAfter > 0)
      .map(({ charge }) => charge.of.preflightPart)
    if (refusing.length === 0 || pendingCors(exchange).length > 0) return decided
    if (refusing.includes('ceiling')) counters.warn('ceiling', CEILING_REACHED, Number.POSITIVE_INFINITY)
    return earlier && refusing.every((part) => part === 'deposit') ? earlier.then(decide) : decided
  })
}

/** Charges a request that was no preflight to the limit itself. If that is spent, so is the rest of the deposit. */
export function chargeAsOrdinary({ charge, counters, remaining }: Reservation): MaybePromise<unknown> {
  if (!charge.ordinary) return
  return andThen(counters.decide([charge.ordinary], 'consume'), (decided) => {
    const isSpent = !(decided instanceof StoreFailure) && decided.some(({ retryAfter }) => retryAfter > 0)
    return isSpent && remaining > 0 ? counters.decide([{ ...charge, cost: remaining }], 'consume') : undefined
  })
}
