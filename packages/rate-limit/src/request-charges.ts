import {
  all,
  allowsOrigin,
  andThen,
  type Exchange,
  type HostRequest,
  type MaybePromise,
  messageOf,
  type Outgoing,
  orElse,
  Phase,
  type Stage,
} from '@millpond/core'
import type { Counters, Reservation } from './counters.ts'
import { exposeFields, findsNoCors, noteCorsSign } from './cross-origin.ts'
import type { Delay } from './delays.ts'
import type { Limit } from './limit.ts'
import { chargeAsOrdinary, isPreflightAnswer } from './preflights.ts'
import { clearReport, infoOf, report } from './report.ts'
import type { RateLimitInfo } from './types.ts'

// A request can reach the same limit at several points: on arrival, at its route, and after the app's hooks.
// And with the `count` option, whether it counts at all is known only from its response.
//
// So each limit is charged once, at the first point and before the handler runs, and what turns out not to
// count is refunded. If a request were charged only after its response, any number of parallel password
// guesses would pass before the first was counted. A concurrency slot is refunded when the response closes,
// however it ends, or the client would lose that slot for good.

const NONE: readonly never[] = []
const mayBeRefunded = ({ charge, receipt }: Reservation): boolean =>
  receipt !== 0 && (charge.of.count !== 'all' || charge.ordinary !== undefined)
const isSlot = ({ charge }: Reservation): boolean => charge.algorithm === 'concurrency'
const needsResponse = (reservation: Reservation): boolean => mayBeRefunded(reservation) || isSlot(reservation)
const isCounted = ({ receipt }: Reservation): boolean => receipt !== 0
const refund = (reservation: Reservation): MaybePromise<unknown> => reservation.counters.refund(reservation)

export const refundEach = (reservations: readonly Reservation[]): MaybePromise<unknown> =>
  reservations.some(isCounted)
    ? all<unknown[]>(...reservations.map((reservation) => () => refund(reservation)))
    : undefined

/** What one request has been charged so far. */
export class RequestCharges implements Stage {
  /** The limits that the request has already been checked against. */
  #checked: readonly Limit[] = NONE
  #reservations: readonly Reservation[] = NONE
  #hasAppliedCount = false
  #delay: Delay | undefined
  /** What `request.rateLimit` was last set to. */
  #info: RateLimitInfo | undefined
  #hasSetInfo = false
  /** The counters that the request met before it had CORS headers, with no known CORS middleware ahead. */
  #aheadOfCors: Counters | undefined
  /** It had its CORS headers before every limit. */
  #hadCors = true
  respond: Stage['respond']
  close: Stage['close']

  static of(exchange: Exchange): RequestCharges {
    const existing = exchange.pipeline.stage(Phase.limit)
    if (existing instanceof RequestCharges) return existing
    const created = new RequestCharges()
    exchange.pipeline.attach(Phase.limit, created)
    return created
  }

  /** Whether the request has been checked against this very list, and no other. */
  static hasChecked({ pipeline }: Exchange, limits: readonly Limit[]): boolean {
    const existing = pipeline.stage(Phase.limit)
    return existing instanceof RequestCharges && existing.#checked === limits
  }

  /** A limit's headers are on the response by now, so the host knows of them. */
  get ignoresPlainHits(): boolean {
    return this.respond === undefined
  }

  get reservations(): readonly Reservation[] {
    return this.#reservations
  }

  /** Records that the request is being checked against these limits, and gives those that are new to it. */
  markChecked(limits: readonly Limit[]): readonly Limit[] {
    const checked = this.#checked
    const unchecked = checked === NONE ? limits : limits.filter((limit) => !checked.includes(limit))
    this.#checked = checked === NONE ? limits : [...checked, ...unchecked]
    return unchecked
  }

  /**
   * A route's limit replaces an earlier one of the same name. This refunds the earlier, so the request counts
   * once.
   */
  refundReplacedBy(limits: readonly Limit[]): MaybePromise<unknown> {
    if (this.#reservations === NONE) return undefined
    return this.#drop(
      ({ charge }) =>
        charge.of.isNamed && limits.some(({ counter }) => counter === (charge.ordinary ?? charge).counter),
    )
  }

  /** The caller then has them reported. */
  add(exchange: Exchange, reservations: readonly Reservation[]): void {
    if (this.#reservations === NONE) this.#reservations = reservations
    else {
      this.#reservations = [...this.#reservations, ...reservations]
      clearReport(exchange.response)
    }
    // Most requests need nothing more, and the host need not watch their responses for us.
    if (!reservations.some(needsResponse)) return
    this.respond = this.#onRespond
    this.close = this.#onClose
    exchange.pipeline.attach(Phase.limit, this)
    if (exchange.response.isGone) this.#onClose(exchange)
  }

  /** Shows the tightest limit in the headers and in `request.rateLimit`. */
  report({ request, response }: Exchange): void {
    report(response, this.#reservations)
    this.reportOnRequest(request)
  }

  reportOnRequest(request: HostRequest): void {
    // The app, or another limiter, may have a property of the same name.
    const native = request.native as { rateLimit?: RateLimitInfo | undefined }
    if ('rateLimit' in native && !(this.#hasSetInfo && native.rateLimit === this.#info)) return
    this.#hasSetInfo = true
    this.#info = infoOf(this.#reservations)
    native.rateLimit = this.#info
  }

  /** For a request with an `Origin`. Its response has to expose the limit's headers, once it has its CORS headers. */
  watchCors(exchange: Exchange, counters: Counters): void {
    if (!allowsOrigin(exchange)) {
      this.#hadCors = false
      if (findsNoCors(exchange, counters)) this.#aheadOfCors = counters
    }
    this.respond = this.#onRespond
    exchange.pipeline.attach(Phase.limit, this)
  }

  /** Holds the request until its delay is over, or its client has left. */
  waitOut(exchange: Exchange, delay: Delay): Promise<void> {
    this.#delay = delay
    this.close = this.#onClose
    exchange.pipeline.attach(Phase.limit, this)
    if (exchange.response.isGone) delay.end()
    return delay.over
  }

  /** Refunds what these counters charged, because the route turned out to have `rateLimit: false`. */
  exempt(exchange: Exchange, own: Counters | undefined): MaybePromise<unknown> {
    const isOwn = ({ counters }: Reservation): boolean => counters === own
    // If the route passes the request on, these limits apply to it again.
    const exempted = this.#reservations.filter(isOwn).map(({ charge }) => (charge.ordinary ?? charge).of)
    if (exempted.length > 0) this.#checked = this.#checked.filter((limit) => !exempted.includes(limit))
    const refunded = this.#drop(isOwn)
    this.#reportAgain(exchange)
    return refunded
  }

  #drop(isDropped: (reservation: Reservation) => boolean): MaybePromise<unknown> {
    const dropped = this.#reservations.filter(isDropped)
    if (dropped.length === 0) return undefined
    this.#reservations = this.#reservations.filter((reservation) => !isDropped(reservation))
    return refundEach(dropped)
  }

  #reportAgain(exchange: Exchange): void {
    clearReport(exchange.response)
    this.report(exchange)
  }

  #onRespond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    if (allowsOrigin(exchange)) {
      exposeFields(exchange.response)
      if (this.#aheadOfCors) noteCorsSign(this.#aheadOfCors, 'hasLateCors')
    }
    if (this.#hasAppliedCount || !this.#reservations.some(mayBeRefunded)) return
    return andThen(this.#refundUncounted(exchange, outgoing), () => this.#reportAgain(exchange))
  }

  #onClose(exchange: Exchange): void {
    if (exchange.response.isGone) this.#delay?.end()
    refundEach(this.#reservations.filter(isSlot))
    // A client that left before its response stays counted. Otherwise it could guess for free by hanging up.
    if (!this.#hasAppliedCount && exchange.response.isAnswered)
      this.#refundUncounted(exchange, { status: exchange.response.status, body: undefined })
  }

  #refundUncounted(exchange: Exchange, outgoing: Outgoing): MaybePromise<unknown> {
    this.#hasAppliedCount = true
    return all<unknown[]>(
      ...this.#reservations
        .filter(mayBeRefunded)
        .map((reservation) => () => settle(exchange, outgoing, reservation, this.#hadCors)),
    )
  }
}

function settle(
  exchange: Exchange,
  outgoing: Outgoing,
  reservation: Reservation,
  hadCors: boolean,
): MaybePromise<unknown> {
  if (!reservation.charge.ordinary) return refundUnlessCounted(exchange, outgoing.status, reservation)
  if (isPreflightAnswer(exchange, outgoing, hadCors)) return refund(reservation)
  return andThen(refundUnlessCounted(exchange, outgoing.status, reservation), () =>
    reservation.receipt === 0 ? undefined : chargeAsOrdinary(reservation),
  )
}

function refundUnlessCounted(
  exchange: Exchange,
  status: number,
  reservation: Reservation,
): MaybePromise<unknown> {
  const { count } = reservation.charge.of
  if (count === 'all') return undefined
  if (typeof count !== 'function')
    return status >= 400 === (count === 'failures') ? undefined : refund(reservation)
  // The handler has done its work, so a faulty predicate is logged and the request stays counted.
  const failed = (error: unknown): void =>
    reservation.counters.warn('count', `rateLimit.count() failed: ${messageOf(error)}`)
  return orElse(
    () => andThen(exchange.call(count), (counts) => (counts ? undefined : refund(reservation))),
    failed,
  )
}
