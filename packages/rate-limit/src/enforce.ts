import {
  andThen,
  channels,
  type Events,
  type Exchange,
  type HostRequest,
  isPromise,
  type MaybePromise,
  noop,
  publish,
  type Step,
  subrequestOf,
} from '@millpond/core'
import { type Counters, type Reservation, StoreFailure } from './counters.ts'
import type { Limit, LimitCharge } from './limit.ts'
import { decidePreflight, isPreflight } from './preflights.ts'
import { deny, refuse } from './refusal.ts'
import { reportUnspent, tightest } from './report.ts'
import { RequestCharges, refundEach } from './request-charges.ts'
import { chargesWithSession, type SessionLoader } from './session-reads.ts'

// This is where a request meets its rate limits. It works out what the request owes to each (charges.ts), has
// the counters decide on all of them at once (counters.ts), and then refuses (refusal.ts), delays or passes the request on.
//
// A refused request consumes nothing, so whatever it was charged earlier on its way is refunded before the
// refusal leaves. Otherwise a client that retries against one strict limit would use up all its other limits
// too.

function publishDecisions(
  request: HostRequest,
  counters: Counters,
  limits: readonly Limit[],
  reservations: Reservation[] | StoreFailure,
): void {
  const say = (name: string, decision: Events['rateLimit']['decision']): void =>
    publish('rateLimit', counters, { route: request.route || '*', name, decision })
  if (reservations instanceof StoreFailure) {
    for (const { name, onStoreError } of limits) if (onStoreError === 'deny') say(name, 'denied')
    return
  }
  const refusing = reservations.filter(({ retryAfter }) => retryAfter > 0)
  for (const { charge } of refusing) say(charge.of.name, counters.observes ? 'observed' : 'refused')
  if (refusing.length === 0)
    for (const { charge, delay } of reservations)
      if (!charge.of.preflightPart) say(charge.of.name, delay > 0 ? 'delayed' : 'allowed')
}

/** The step that charges a request to these limits, and refuses it, delays it or lets it through. */
export function enforcement(
  counters: Counters,
  limits: readonly Limit[],
  loadSession: SessionLoader | undefined,
  next: Step,
): Step {
  if (limits.length === 0) return next
  const chargesFor = chargesWithSession(counters, limits, loadSession)

  function begin(exchange: Exchange): MaybePromise<void> {
    if (RequestCharges.hasChecked(exchange, limits)) return next(exchange)
    // Millpond's own requests, such as background refreshes and ESI fragments, are not charged.
    if (subrequestOf(exchange.request.raw)) {
      reportUnspent(exchange.request, limits)
      return next(exchange)
    }
    const requestCharges = RequestCharges.of(exchange)
    const unchecked = requestCharges.markChecked(limits)
    if (unchecked.length === 0) return next(exchange)
    const refunded = requestCharges.refundReplacedBy(unchecked)
    const charges = refunded
      ? andThen(refunded, () => chargesFor(exchange, unchecked))
      : chargesFor(exchange, unchecked)
    return isPromise(charges) ? charges.then((known) => charge(exchange, known)) : charge(exchange, charges)
  }

  function charge(exchange: Exchange, charges: LimitCharge[]): MaybePromise<void> {
    if (charges.length === 0) return next(exchange)
    const { request } = exchange
    if (request.hasOrigin) RequestCharges.of(exchange).watchCors(exchange, counters)
    const reservations = isPreflight(request)
      ? decidePreflight(exchange, counters, charges)
      : counters.decide(charges, 'consume')
    return isPromise(reservations)
      ? reservations.then((known) => act(exchange, known))
      : act(exchange, reservations)
  }

  function act(exchange: Exchange, reservations: Reservation[] | StoreFailure): MaybePromise<void> {
    const requestCharges = RequestCharges.of(exchange)
    if (!(reservations instanceof StoreFailure)) counters.delays.refuseIfFull(reservations)
    if (channels.rateLimit.hasSubscribers) publishDecisions(exchange.request, counters, limits, reservations)
    if (reservations instanceof StoreFailure) {
      return andThen(refundEach(requestCharges.reservations), () => deny(exchange, counters))
    }
    if (exchange.response.isAnswered) return andThen(refundEach(reservations), noop)
    requestCharges.add(exchange, reservations)

    const worst = tightest(reservations)
    if (worst && worst.retryAfter > 0) {
      // What was charged at an earlier point of the request goes back too.
      if (!counters.observes)
        return andThen(refundEach(requestCharges.reservations), () => refuse(exchange, requestCharges, worst))
      const { name } = worst.charge.of
      counters.warn(`observe ${name}`, `The limit "${name}" would have refused a request.`)
    }
    requestCharges.report(exchange)
    let delay = 0
    for (const reservation of reservations) delay = Math.max(delay, reservation.delay)
    if (delay === 0) return next(exchange)
    return requestCharges
      .waitOut(exchange, counters.delays.begin(delay))
      .then(() => (exchange.response.isGone ? undefined : next(exchange)))
  }

  return (exchange) => exchange.attempt(begin)
}
