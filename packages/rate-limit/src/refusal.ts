import { afterCors, andThen, type Exchange, type MaybePromise, pendingCors, problem } from '@millpond/core'
import type { Counters, Reservation } from './counters.ts'
import { awaitsCors, noteBareRefusal } from './cross-origin.ts'
import { isPreflight } from './preflights.ts'
import { sendReadyRefusal, tooManyRequests } from './ready-refusal.ts'
import { report, seconds } from './report.ts'
import type { RequestCharges } from './request-charges.ts'

function sendRefusal(
  exchange: Exchange,
  { charge, retryAfter, remaining, resetIn }: Reservation,
): MaybePromise<void> {
  const { request, response } = exchange
  const { name, onLimit } = charge.of
  const wait = seconds(retryAfter)
  const standard = (status: number): void => response.send(tooManyRequests(response, status, wait))
  response.setHeader('retry-after', `${wait}`)
  if (!onLimit) return standard(429)

  response.status = 429
  response.expectAnswer()
  const refusal = {
    name,
    limit: charge.limit,
    allowed: false,
    remaining,
    resetMs: resetIn,
    retryAfterMs: retryAfter,
  }
  const result = onLimit(request.native, response.native, refusal)
  // Fastify's reply is a thenable, and settles only once it has been sent.
  return andThen(result === response.native ? undefined : result, (body) => {
    if (response.isAnswered || response.isGone) return
    if (body === undefined || body === response.native) standard(response.status)
    else response.sendValue(body)
  })
}

function sendDenial({ response }: Exchange): void {
  response.setHeader('retry-after', '1')
  response.send(problem(response, 503, 'The rate limit cannot be checked.'))
}

/** CORS middleware would answer a preflight by itself. That is welcome, unless this limit is there to stop preflights. */
const stopsPreflight = ({ request }: Exchange, { charge: { of } }: Reservation): boolean =>
  of.countPreflights && isPreflight(request)

/** Gives an answer that a page on another origin can read, if the app's CORS rules allow that. */
function withCors(
  exchange: Exchange,
  counters: Counters,
  answer: () => MaybePromise<void>,
): MaybePromise<void> {
  if (!awaitsCors(exchange)) return answer()
  const middleware = pendingCors(exchange)
  if (middleware.length === 0) noteBareRefusal(exchange, counters)
  return afterCors(exchange, middleware, answer)
}

/** Answers a request that is over a limit. `worst` is the limit that keeps it waiting longest. */
export function refuse(exchange: Exchange, charges: RequestCharges, worst: Reservation): MaybePromise<void> {
  const { request, response } = exchange
  charges.reportOnRequest(request)
  const isUsual = !worst.charge.of.onLimit && !request.hasOrigin
  if (isUsual && sendReadyRefusal(exchange, charges.reservations, seconds(worst.retryAfter))) return
  report(response, charges.reservations)
  if (stopsPreflight(exchange, worst)) return sendRefusal(exchange, worst)
  return withCors(exchange, worst.counters, () => sendRefusal(exchange, worst))
}

/** Answers a request whose limit has `onStoreError: 'deny'`, while Redis is away. */
export const deny = (exchange: Exchange, counters: Counters): MaybePromise<void> =>
  withCors(exchange, counters, () => sendDenial(exchange))
