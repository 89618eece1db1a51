import {
  all,
  andThen,
  type Exchange,
  type MaybePromise,
  messageOf,
  type Outgoing,
  orElse,
  Phase,
  type Stage,
} from '@millpond/core'
import type { Counters, Ticket } from './counters.ts'
import type { Limit } from './limit.ts'
import { clearReport, report } from './report.ts'

const NONE: readonly never[] = []
const isUndecided = ({ charge, receipt }: Ticket): boolean => receipt !== 0 && charge.of.count !== 'all'
const isSlot = ({ charge }: Ticket): boolean => charge.algorithm === 'concurrency'
const needsResponse = (ticket: Ticket): boolean => isUndecided(ticket) || isSlot(ticket)
const refund = (ticket: Ticket): MaybePromise<unknown> => ticket.counters.refund(ticket)

export const refundEach = (tickets: readonly Ticket[]): MaybePromise<unknown> =>
  all<unknown[]>(...tickets.map((ticket) => () => refund(ticket)))

/** What one request has been charged so far. It gives back what the response shows not to count. */
export class RequestCharges implements Stage {
  /** Limits can be met at several points of a request, and each is charged at the first. */
  #seen: readonly Limit[] = NONE
  #tickets: readonly Ticket[] = NONE
  #hasJudged = false
  respond: Stage['respond']
  close: Stage['close']

  static of(exchange: Exchange): RequestCharges {
    const found = exchange.pipeline.stage(Phase.limit)
    if (found instanceof RequestCharges) return found
    const charged = new RequestCharges()
    exchange.pipeline.attach(Phase.limit, charged)
    return charged
  }

  get tickets(): readonly Ticket[] {
    return this.#tickets
  }

  /** The limits among these that the request has not met. From now on it has. */
  meet(limits: readonly Limit[]): readonly Limit[] {
    const seen = this.#seen
    if (seen === limits) return NONE
    const unmet = seen === NONE ? limits : limits.filter((limit) => !seen.includes(limit))
    this.#seen = seen === NONE ? limits : [...seen, ...unmet]
    return unmet
  }

  /** A later limit with the name of an earlier one takes its place, so that the counter is charged once. */
  giveWayTo(limits: readonly Limit[]): MaybePromise<unknown> {
    if (this.#tickets === NONE) return undefined
    return this.#drop(
      ({ charge }) => charge.of.isNamed && limits.some(({ counter }) => counter === charge.counter),
    )
  }

  add(exchange: Exchange, tickets: readonly Ticket[]): void {
    if (this.#tickets === NONE) {
      this.#tickets = tickets
      report(exchange.response, tickets)
    } else {
      this.#tickets = [...this.#tickets, ...tickets]
      this.#reportAgain(exchange)
    }
    // Most requests need nothing more, and the host need not watch their responses for us.
    if (!tickets.some(needsResponse)) return
    this.respond = this.#onRespond
    this.close = this.#onClose
    exchange.pipeline.attach(Phase.limit, this)
    if (exchange.response.isGone) this.#onClose(exchange)
  }

  /** The route turned out to have no limits. */
  waive(exchange: Exchange, own: Counters | undefined): MaybePromise<unknown> {
    const refunded = this.#drop(({ counters }) => counters === own)
    this.#reportAgain(exchange)
    return refunded
  }

  #drop(isDropped: (ticket: Ticket) => boolean): MaybePromise<unknown> {
    const dropped = this.#tickets.filter(isDropped)
    if (dropped.length === 0) return undefined
    this.#tickets = this.#tickets.filter((ticket) => !isDropped(ticket))
    return refundEach(dropped)
  }

  #reportAgain(exchange: Exchange): void {
    clearReport(exchange.response)
    report(exchange.response, this.#tickets)
  }

  #onRespond(exchange: Exchange, { status }: Outgoing): MaybePromise<void> {
    if (this.#hasJudged || !this.#tickets.some(isUndecided)) return
    return andThen(this.#judge(exchange, status), () => this.#reportAgain(exchange))
  }

  #onClose(exchange: Exchange): void {
    refundEach(this.#tickets.filter(isSlot))
    // A client that left before its response stays counted, or leaving would be a free guess.
    if (!this.#hasJudged && exchange.response.isAnswered) this.#judge(exchange, exchange.response.status)
  }

  #judge(exchange: Exchange, status: number): MaybePromise<unknown> {
    this.#hasJudged = true
    return all<unknown[]>(
      ...this.#tickets.filter(isUndecided).map((ticket) => () => settle(exchange, status, ticket)),
    )
  }
}

function settle(exchange: Exchange, status: number, ticket: Ticket): MaybePromise<unknown> {
  const { count } = ticket.charge.of
  if (typeof count !== 'function')
    return status >= 400 === (count === 'failures') ? undefined : refund(ticket)
  // The handler has done its work, so a faulty predicate is logged and the request stays counted.
  const failed = (error: unknown): void =>
    ticket.counters.warn('count', `rateLimit.count() failed: ${messageOf(error)}`)
  return orElse(
    () => andThen(exchange.call(count), (counts) => (counts ? undefined : refund(ticket))),
    failed,
  )
}
