import {
  andThen,
  channels,
  DAY,
  type Events,
  type Exchange,
  type HostRequest,
  isPromise,
  type MaybePromise,
  noop,
  problem,
  publish,
  type Step,
  subrequestOf,
} from '@millpond/core'
import { chargesFor } from './charges.ts'
import { type Counters, Denial, type Ticket } from './counters.ts'
import type { Limit, LimitCharge } from './limit.ts'
import { report, seconds, tightest } from './report.ts'
import { RequestCharges, refundEach } from './request-charges.ts'

export const turnOf = (delay: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, Math.min(delay, DAY)))

function refuse(exchange: Exchange, { charge, retryAfter, remaining, resetIn }: Ticket): MaybePromise<void> {
  const { name, onLimit } = charge.of
  const wait = seconds(retryAfter)
  const standard = (status: number): void =>
    exchange.response.send(problem(exchange.response, status, `Too many requests. Try again in ${wait} s.`))
  exchange.response.setHeader('retry-after', `${wait}`)
  if (!onLimit) return standard(429)

  exchange.response.status = 429
  exchange.response.expectAnswer()
  const refusal = {
    name,
    limit: charge.limit,
    allowed: false,
    remaining,
    resetMs: resetIn,
    retryAfterMs: retryAfter,
  }
  const result = onLimit(exchange.request, exchange.response.native, refusal)
  // Fastify's reply is a thenable, and settles only once it has been sent.
  return andThen(result === exchange.response.native ? undefined : result, (body) => {
    if (exchange.response.isAnswered || exchange.response.isGone) return
    if (body === undefined || body === exchange.response.native) standard(exchange.response.status)
    else exchange.response.sendValue(body)
  })
}

function announce(
  request: HostRequest,
  counters: Counters,
  limits: readonly Limit[],
  tickets: Ticket[] | Denial,
): void {
  const say = (name: string, decision: Events['rateLimit']['decision']): void =>
    publish('rateLimit', counters, { route: request.route || '*', name, decision })
  if (tickets instanceof Denial) {
    for (const { name, onStoreError } of limits) if (onStoreError === 'deny') say(name, 'denied')
    return
  }
  const refusing = tickets.filter(({ retryAfter }) => retryAfter > 0)
  for (const { charge } of refusing) say(charge.of.name, counters.observes ? 'observed' : 'refused')
  if (refusing.length === 0)
    for (const { charge, delay } of tickets) say(charge.of.name, delay > 0 ? 'delayed' : 'allowed')
}

/** The step that charges a request to these limits, and refuses it, delays it or lets it through. */
export function enforcement(counters: Counters, limits: readonly Limit[], next: Step): Step {
  if (limits.length === 0) return next

  function begin(exchange: Exchange): MaybePromise<void> {
    // The visitor's own request has been charged for whatever Millpond requests on its behalf.
    if (subrequestOf(exchange.request.raw)) return next(exchange)
    const charged = RequestCharges.of(exchange)
    const unmet = charged.meet(limits)
    if (unmet.length === 0) return next(exchange)
    const refunded = charged.giveWayTo(unmet)
    const charges = refunded
      ? andThen(refunded, () => chargesFor(exchange, unmet, counters))
      : chargesFor(exchange, unmet, counters)
    return isPromise(charges) ? charges.then((known) => charge(exchange, known)) : charge(exchange, charges)
  }

  function charge(exchange: Exchange, charges: LimitCharge[]): MaybePromise<void> {
    if (charges.length === 0) return next(exchange)
    const tickets = counters.decide(charges, 'consume')
    return isPromise(tickets) ? tickets.then((known) => act(exchange, known)) : act(exchange, tickets)
  }

  function act(exchange: Exchange, tickets: Ticket[] | Denial): MaybePromise<void> {
    const charged = RequestCharges.of(exchange)
    if (channels.rateLimit.hasSubscribers) announce(exchange.request, counters, limits, tickets)
    if (tickets instanceof Denial) {
      exchange.response.setHeader('retry-after', '1')
      return andThen(refundEach(charged.tickets), () =>
        exchange.response.send(problem(exchange.response, 503, 'The rate limit cannot be checked.')),
      )
    }
    if (exchange.response.isAnswered) return andThen(refundEach(tickets), noop)
    charged.add(exchange, tickets)

    const worst = tightest(tickets)
    if (worst && worst.retryAfter > 0) {
      const { name } = worst.charge.of
      if (counters.observes)
        counters.warn(`observe ${name}`, `The limit "${name}" would have refused a request.`)
      // What was charged at an earlier point of the request goes back too.
      else {
        return andThen(refundEach(charged.tickets), () => {
          report(exchange.response, charged.tickets)
          return refuse(exchange, worst)
        })
      }
    }
    let delay = 0
    for (const ticket of tickets) delay = Math.max(delay, ticket.delay)
    return delay === 0
      ? next(exchange)
      : turnOf(delay).then(() => (exchange.response.isGone ? undefined : next(exchange)))
  }

  return (exchange) => exchange.attempt(begin)
}
