import {
  andThen,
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
import type { Limit, LimitCharge } from './limit.ts'
import { MemoryLimitStore } from './stores/memory.ts'
import { RedisLimitStore } from './stores/redis.ts'
import type { Decision, LimitStore } from './stores/store.ts'

const DEFAULT_MAX_SIZE = 64 * MB
const RENEWALS_PER_LEASE = 3
/** Nobody knows when a running request will end. */
const CONCURRENCY_RETRY = 1000

/** What became of one charge. */
export interface Ticket {
  readonly charge: LimitCharge
  readonly counters: Counters
  readonly store: LimitStore
  readonly retryAfter: number
  readonly resetIn: number
  /** How long to hold the request. */
  readonly delay: number
  readonly queued: number
  remaining: number
  /** 0 once there is nothing to give back. */
  receipt: number
  renewal: NodeJS.Timeout | undefined
}

/** Redis failed, and a limit says `deny`. */
export class Denial {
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
  readonly #handle: RedisHandle | undefined
  readonly #memory: MemoryLimitStore
  readonly #redis: RedisLimitStore | undefined
  readonly #named = new Map<string, Limit>()
  /** The suite's limits without a name, by what headers and metrics call them. */
  readonly labelled = new Map<string, Limit>()
  readonly #held = new Set<Ticket>()
  readonly #warnedAt = new Map<string, number>()
  #isClosed = false

  constructor(
    handle: RedisHandle | undefined,
    prefix: string,
    maxSize: number | undefined,
    observes: boolean,
    logger: Logger,
  ) {
    this.#handle = handle
    this.#redis = handle && new RedisLimitStore(handle.adapter, prefix)
    this.#memory = new MemoryLimitStore(maxSize ?? DEFAULT_MAX_SIZE)
    this.observes = observes
    this.logger = logger
  }

  /** For a method that a script may call first of all. */
  started(): MaybePromise<void> {
    if (this.#isClosed) throw closedError()
    return this.#handle?.adapter.started()
  }

  /** Limits that share a name share a counter, and so have to count in the same way. */
  registerName(limit: Limit, path: string): void {
    const other = this.#named.get(limit.name) ?? limit
    if (other.algorithm !== limit.algorithm || other.window !== limit.window) {
      throw conflict(path, `another limit named "${limit.name}" has a different algorithm or window`)
    }
    this.#named.set(limit.name, other)
  }

  named(name: string): Limit | undefined {
    return this.#named.get(name) ?? this.labelled.get(name)
  }

  /** A charge that is let through uncounted, under `onStoreError: 'allow'`, has no ticket. */
  decide(charges: readonly LimitCharge[], mode: 'consume' | 'peek'): MaybePromise<Ticket[] | Denial> {
    const redis = this.#redis
    if (!redis) return this.#tickets(this.#memory, charges, this.#memory.decide(charges, mode))
    return redis.decide(charges, mode).then(
      (decisions) => this.#tickets(redis, charges, decisions),
      (error) => {
        if (!this.observes && charges.some(({ of }) => of.onStoreError === 'deny')) return new Denial(error)
        const local = charges.filter(({ of }) => of.onStoreError === 'local')
        return this.#tickets(this.#memory, local, this.#memory.decide(local, mode))
      },
    )
  }

  /** Gives back what a ticket took. One that Redis misses stays counted until its window ends. */
  refund(ticket: Ticket): MaybePromise<unknown> {
    const { receipt, charge, store } = ticket
    if (receipt === 0) return
    ticket.receipt = 0
    ticket.remaining += charge.cost
    clearInterval(ticket.renewal)
    this.#held.delete(ticket)
    const result = store.refund(charge, { receipt, delay: ticket.queued })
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
    await Promise.all([...this.#held].map((ticket) => this.refund(ticket)))
    await this.#handle?.release()
  }

  #tickets(store: LimitStore, charges: readonly LimitCharge[], decisions: Decision[]): Ticket[] {
    return decisions.map(({ retryAfter, resetIn, remaining, receipt, delay }, index) => {
      const charge = charges[index] as LimitCharge
      const isSlot = charge.algorithm === 'concurrency'
      // With a ban in play, the wait may be the ban's own.
      const longest = isSlot && !charge.ban ? CONCURRENCY_RETRY : Number.POSITIVE_INFINITY
      const ticket: Ticket = {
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
      if (isSlot && receipt !== 0) this.#hold(ticket)
      return ticket
    })
  }

  #hold(ticket: Ticket): void {
    const renew = (): unknown => Promise.resolve(ticket.store.renew(ticket.charge)).catch(noop)
    ticket.renewal = setInterval(renew, Math.min(ticket.charge.window / RENEWALS_PER_LEASE, MINUTE)).unref()
    this.#held.add(ticket)
  }
}
