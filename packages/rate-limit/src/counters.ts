import {
  andThen,
  type Backlog,
  closedError,
  conflict,
  isPromise,
  type Logger,
  type MaybePromise,
  MB,
  MINUTE,
  monotonic,
  noop,
} from '@millpond/core'
import type { RedisHandle } from '@millpond/redis'
import { Delays } from './delays.ts'
import type { Limit, LimitCharge } from './limit.ts'
import { MemoryLimitStore } from './stores/memory.ts'
import { RedisLimitStore } from './stores/redis.ts'
import type { Decision, LimitStore } from './stores/store.ts'

// An app's counters are in Redis, or in memory if it has none. When Redis fails, each limit's `onStoreError`
// says whether it is counted in memory, let through or denied.
//
// Each decided charge becomes a reservation, which remembers the store that counted it and can be refunded
// only once. Without that, a charge made in memory during an outage could be refunded to Redis, or one
// refunded twice, and the client would get more than its limit.
//
// A concurrency slot expires after the limit's `window`, so that the slots of a dead instance come back. While
// its request runs it is renewed, or a long request would stop counting.

const DEFAULT_MAX_SIZE = 64 * MB
const RENEWALS_PER_WINDOW = 3
/** Beyond this many, the oldest slot is no longer renewed. Code that forgets to refund would otherwise pile them up. */
const MOST_HELD_SLOTS = 100_000
const MOST_NAMES = 10_000
/** Nobody knows when a running request will free its slot, so a refused client is told to retry in a second. */
const CONCURRENCY_RETRY = 1000

/** The decision on one charge, with what is needed to refund it. Times are milliseconds. */
export interface Reservation {
  readonly charge: LimitCharge
  readonly counters: Counters
  readonly store: LimitStore
  retryAfter: number
  readonly resetIn: number
  /** How long to hold the request. */
  delay: number
  /** How long the bucket would have taken to drain just before this charge. A refund needs it. */
  readonly queued: number
  remaining: number
  /** The store's receipt for the charge. It is 0 if nothing was counted, or once it has been refunded. */
  receipt: number
  renewal: NodeJS.Timeout | undefined
}

/** Redis failed, and one of the limits has `onStoreError: 'deny'`. */
export class StoreFailure {
  readonly cause: unknown

  constructor(cause: unknown) {
    this.cause = cause
  }
}

/** The counters of all limits of an app: in Redis, with this process's memory to fall back on. */
export class Counters {
  readonly logger: Logger
  /** Count and report, but never refuse or delay. */
  readonly observes: boolean
  readonly delays = new Delays()
  readonly #redisHandle: RedisHandle | undefined
  readonly #memory: MemoryLimitStore
  readonly #redis: RedisLimitStore | undefined
  readonly #named = new Map<string, Limit>()
  /** The suite's limits without a name, by what headers and metrics call them. */
  readonly labelled = new Map<string, Limit>()
  readonly #heldSlots = new Set<Reservation>()
  readonly #warnedAt = new Map<string, number>()
  #slotOverflows = 0
  #nameOverflows = 0
  #isClosed = false

  constructor(
    redisHandle: RedisHandle | undefined,
    prefix: string,
    maxSize: number | undefined,
    observes: boolean,
    logger: Logger,
  ) {
    this.#redisHandle = redisHandle
    this.#redis = redisHandle && new RedisLimitStore(redisHandle.adapter, prefix)
    this.#memory = new MemoryLimitStore(maxSize ?? DEFAULT_MAX_SIZE)
    this.observes = observes
    this.logger = logger
  }

  get backlogs(): Backlog[] {
    return [
      this.delays.backlog,
      this.#memory.backlog,
      {
        name: 'concurrency_slots',
        size: this.#heldSlots.size,
        limit: MOST_HELD_SLOTS,
        overflows: this.#slotOverflows,
      },
      { name: 'limit_names', size: this.#named.size, limit: MOST_NAMES, overflows: this.#nameOverflows },
    ]
  }

  /** Waits for the first attempt to connect. A script may use a limiter straight after creating it. */
  started(): MaybePromise<void> {
    if (this.#isClosed) throw closedError()
    return this.#redisHandle?.adapter.started()
  }

  /** Limits that share a name share a counter, and so have to count in the same way. */
  registerName(limit: Limit, path: string): void {
    const other = this.#named.get(limit.name) ?? limit
    if (other.algorithm !== limit.algorithm || other.window !== limit.window) {
      throw conflict(path, `another limit named "${limit.name}" has a different algorithm or window`)
    }
    // An app may make a limiter for each tenant. Those beyond the limit count as usual, but are not remembered.
    if (this.#named.size < MOST_NAMES) this.#named.set(limit.name, other)
    else if (!this.#named.has(limit.name)) this.#nameOverflows++
  }

  /** A new configuration is replacing the limits, and may give their names other windows. The counts stay. */
  releaseNames(): void {
    this.#named.clear()
    this.labelled.clear()
  }

  named(name: string): Limit | undefined {
    return this.#named.get(name) ?? this.labelled.get(name)
  }

  /** A charge that is let through uncounted, under `onStoreError: 'allow'`, has no reservation. */
  decide(
    charges: readonly LimitCharge[],
    mode: 'consume' | 'peek',
  ): MaybePromise<Reservation[] | StoreFailure> {
    const redis = this.#redis
    if (!redis) return this.#reservations(this.#memory, charges, this.#memory.decide(charges, mode))
    return redis.decide(charges, mode).then(
      (decisions) => this.#reservations(redis, charges, decisions),
      (error) => {
        if (!this.observes && charges.some(({ of }) => of.onStoreError === 'deny'))
          return new StoreFailure(error)
        const local = charges.filter(({ of }) => of.onStoreError === 'local')
        return this.#reservations(this.#memory, local, this.#memory.decide(local, mode))
      },
    )
  }

  /**
   * Gives back what was charged. If Redis cannot be reached, the charge stays counted until its window ends.
   */
  refund(reservation: Reservation): MaybePromise<unknown> {
    const { receipt, charge, store } = reservation
    if (receipt === 0) return
    reservation.receipt = 0
    reservation.remaining += charge.cost
    this.#stopRenewing(reservation)
    const result = store.refund(charge, { receipt, delay: reservation.queued })
    return isPromise(result) ? result.then(undefined, noop) : undefined
  }

  reset(charge: LimitCharge): MaybePromise<unknown> {
    return andThen(this.#memory.reset(charge), () => this.#redis?.reset(charge))
  }

  /** Logs a message of one kind once in a while, or once only. */
  warn(kind: string, message: string, interval = MINUTE): void {
    const last = this.#warnedAt.get(kind)
    if (last !== undefined && monotonic() - last < interval) return
    this.#warnedAt.set(kind, monotonic())
    this.logger.warn(message)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    await Promise.all([...this.#heldSlots].map((reservation) => this.refund(reservation)))
    await this.#redisHandle?.release()
  }

  #reservations(store: LimitStore, charges: readonly LimitCharge[], decisions: Decision[]): Reservation[] {
    return decisions.map(({ retryAfter, resetIn, remaining, receipt, delay }, index) => {
      const charge = charges[index] as LimitCharge
      const isSlot = charge.algorithm === 'concurrency'
      // If the limit has a ban, the wait may be the time that the ban has left, which must not be shortened.
      const longest = isSlot && !charge.ban ? CONCURRENCY_RETRY : Number.POSITIVE_INFINITY
      const reservation: Reservation = {
        charge,
        counters: this,
        store,
        retryAfter: Math.min(retryAfter, longest),
        resetIn: Math.min(resetIn, longest),
        delay: charge.algorithm === 'leaky-bucket' && !this.observes ? delay : 0,
        queued: delay,
        remaining,
        receipt,
        renewal: undefined,
      }
      if (isSlot && receipt !== 0) this.#holdSlot(reservation)
      return reservation
    })
  }

  #holdSlot(reservation: Reservation): void {
    const renew = (): unknown => Promise.resolve(reservation.store.renew(reservation.charge)).catch(noop)
    reservation.renewal = setInterval(
      renew,
      Math.min(reservation.charge.window / RENEWALS_PER_WINDOW, MINUTE),
    ).unref()
    if (this.#heldSlots.add(reservation).size <= MOST_HELD_SLOTS) return
    this.#slotOverflows++
    this.#stopRenewing(this.#heldSlots.values().next().value as Reservation)
  }

  #stopRenewing(reservation: Reservation): void {
    clearInterval(reservation.renewal)
    this.#heldSlots.delete(reservation)
  }
}
