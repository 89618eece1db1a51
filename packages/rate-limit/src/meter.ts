import {
  all,
  andThen,
  type Exchange,
  isPromise,
  type MaybePromise,
  messageOf,
  type Outgoing,
  Phase,
  type Stage,
} from '@millpond/core'
import type { Counters, Ticket } from './counters.ts'
import type { Limit } from './limit.ts'
import { clearReport, report } from './report.ts'

const isUndecided = ({ charge, receipt }: Ticket): boolean => receipt !== 0 && charge.of.count !== 'all'
const isSlot = ({ charge }: Ticket): boolean => charge.algorithm === 'concurrency'

/** What one request has been charged so far. It gives back what the response shows not to count. */
export class Meter implements Stage {
  /** Limits can be met at several points of a request, and each is charged at the first. */
  readonly #seen: Limit[] = []
  readonly #charges: [Counters, Ticket][] = []
  #tickets: Ticket[] = []
  #hasJudged = false
  respond: Stage['respond']
  close: Stage['close']

  static of(exchange: Exchange): Meter {
    const found = exchange.stage(Phase.limit)
    if (found instanceof Meter) return found
    const meter = new Meter()
    exchange.attach(Phase.limit, meter)
    return meter
  }

  get tickets(): readonly Ticket[] {
    return this.#tickets
  }

  /** The limits among these that the request has not met. From now on it has. */
  meet(limits: readonly Limit[]): readonly Limit[] {
    const seen = this.#seen
    const unmet = seen.length === 0 ? limits : limits.filter((limit) => !seen.includes(limit))
    for (const limit of unmet) seen.push(limit)
    return unmet
  }

  /** A later limit with the name of an earlier one takes its place, so that the counter is charged once. */
  giveWayTo(limits: readonly Limit[]): MaybePromise<unknown> {
    if (this.#charges.length === 0) return undefined
    return this.#drop(
      (_, { charge }) => charge.of.isNamed && limits.some(({ counter }) => counter === charge.counter),
    )
  }

  #drop(isDropped: (counters: Counters, ticket: Ticket) => boolean): MaybePromise<unknown> {
    const dropped = this.#charges.filter((pair) => isDropped(...pair))
    if (dropped.length === 0) return undefined
    this.#tickets = this.#tickets.filter((ticket) => !dropped.some(([, other]) => other === ticket))
    return all<unknown[]>(
      ...dropped.map(
        ([counters, ticket]) =>
          () =>
            counters.refund(ticket),
      ),
    )
  }

  add(exchange: Exchange, counters: Counters, tickets: Ticket[]): void {
    const isFirst = this.#charges.length === 0
    this.#tickets = isFirst ? tickets : [...this.#tickets, ...tickets]
    for (const ticket of tickets) this.#charges.push([counters, ticket])
    if (!isFirst) clearReport(exchange)
    report(exchange, this.#tickets)
    // Most requests need nothing more, and the host need not watch their responses for us.
    if (!tickets.some((ticket) => isUndecided(ticket) || isSlot(ticket))) return
    this.respond = this.#onRespond
    this.close = this.#onClose
    exchange.attach(Phase.limit, this)
    if (exchange.isGone) this.#onClose(exchange)
  }

  refundAll(): MaybePromise<unknown> {
    return all<unknown[]>(
      ...this.#charges.map(
        ([counters, ticket]) =>
          () =>
            counters.refund(ticket),
      ),
    )
  }

  /** The route turned out to have no limits. */
  waive(exchange: Exchange, own: Counters | undefined): MaybePromise<unknown> {
    const refunded = this.#drop((counters) => counters === own)
    clearReport(exchange)
    report(exchange, this.#tickets)
    return refunded
  }

  #onRespond(exchange: Exchange, { status }: Outgoing): MaybePromise<void> {
    if (this.#hasJudged || !this.#tickets.some(isUndecided)) return
    return andThen(this.#judge(exchange, status), () => {
      clearReport(exchange)
      report(exchange, this.#tickets)
    })
  }

  #onClose(exchange: Exchange): void {
    for (const [counters, ticket] of this.#charges) if (isSlot(ticket)) counters.refund(ticket)
    // A client that left before its response stays counted, or leaving would be a free guess.
    if (!this.#hasJudged && exchange.isAnswered) this.#judge(exchange, exchange.status)
  }

  #judge(exchange: Exchange, status: number): MaybePromise<unknown> {
    this.#hasJudged = true
    const judged = this.#charges.filter(([, ticket]) => isUndecided(ticket))
    return all<unknown[]>(
      ...judged.map(
        ([counters, ticket]) =>
          () =>
            settle(exchange, status, counters, ticket),
      ),
    )
  }
}

function settle(
  exchange: Exchange,
  status: number,
  counters: Counters,
  ticket: Ticket,
): MaybePromise<unknown> {
  const { count } = ticket.charge.of
  if (typeof count !== 'function')
    return status >= 400 === (count === 'failures') ? undefined : counters.refund(ticket)
  // The handler has done its work, so a faulty predicate is logged and the request stays counted.
  const failed = (error: unknown): void =>
    counters.warn('count', `rateLimit.count() failed: ${messageOf(error)}`)
  try {
    const result = andThen(exchange.call(count), (counts) => (counts ? undefined : counters.refund(ticket)))
    return isPromise(result) ? result.then(undefined, failed) : result
  } catch (error) {
    return failed(error)
  }
}
