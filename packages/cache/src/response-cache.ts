import type { RequestListener } from 'node:http'
import { type Fill, Fills, originOf, Purger, type QueryRule, type Store } from '@millpond/cache-store'
import type { Edges } from '@millpond/cdn'
import {
  channels,
  closedError,
  type Exchange,
  isOutage,
  KeyedQueue,
  type Logger,
  type MaybePromise,
  MINUTE,
  messageOf,
  monotonic,
  orElse,
  publish,
} from '@millpond/core'
import { Subrequests } from './coalesce/subrequests.ts'
import { Notices } from './notices.ts'
import type { CachePolicy } from './options/policy.ts'
import { announce, OUTCOMES, type Outcome, type Reason } from './outcomes.ts'
import { OpenWrites } from './purge/writes.ts'

const MOST_ORIGINS = 16

/** The server that the cache is part of. */
export interface AppServer {
  readonly app: RequestListener
  /** Where it listens, if that is known. */
  origin(): string | undefined
}

export const noOutcomes = (): Record<Outcome, number> =>
  Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Record<Outcome, number>

/** What all cached routes of an app share. */
export class ResponseCache {
  readonly store: Store
  readonly logger: Logger
  readonly notices: Notices
  readonly fills: Fills
  readonly purger: Purger
  readonly edges: Edges | undefined
  readonly subrequests = new Subrequests()
  readonly writes = new OpenWrites()
  /** Writes to values, by key. */
  readonly queue = new KeyedQueue()
  readonly outcomes = noOutcomes()
  readonly queryRules = new Map<string, QueryRule>()
  /** The origins of the latest fills, for warming by path. */
  readonly origins = new Set<string>()
  site: AppServer | undefined
  hasRoutes = false
  #isClosed = false
  #complainedAt = Number.NEGATIVE_INFINITY

  constructor(store: Store, notesSize: number, logger: Logger, edges?: Edges) {
    this.edges = edges
    this.store = store
    this.logger = logger
    this.notices = new Notices(logger)
    this.fills = new Fills(notesSize)
    this.purger = new Purger(store, this.fills, logger)
  }

  get isClosed(): boolean {
    return this.#isClosed
  }

  /** While a purge is owed to the store, nothing in it can be trusted. */
  get isAvailable(): boolean {
    return !this.#isClosed && (!this.purger.isInDebt || this.store.isSuspect === true)
  }

  /** For a method that a script may call first of all. */
  async started(): Promise<void> {
    if (this.#isClosed) throw closedError()
    await this.store.started()
  }

  addRoute({ query }: CachePolicy): void {
    this.hasRoutes = true
    if (query) this.queryRules.set(query.id, query)
  }

  sawOrigin(exchange: Exchange): void {
    if (exchange.subrequest) return
    this.site ??= { app: exchange.app, origin: () => undefined }
    const origin = originOf(exchange.scheme, exchange.host)
    this.origins.delete(origin)
    this.origins.add(origin)
    const [oldest = ''] = this.origins
    if (this.origins.size > MOST_ORIGINS) this.origins.delete(oldest)
  }

  /** Gives false if another instance had the lock. The flight has then landed as that one's did. */
  async takeLock(fill: Fill, maxWait: number): Promise<boolean> {
    const result = await this.orNothing(() => this.store.lock?.(fill.key, maxWait))
    if (typeof result === 'string') {
      fill.finish(result)
      return false
    }
    fill.lock = result
    if (this.fills.get(fill.key) !== fill) result?.release('abandoned')
    return true
  }

  /** After a soft purge, a CDN would refill from a stale answer and keep it for a whole lifetime. */
  keepFromEdges(exchange: Exchange): void {
    if (this.edges) exchange.privacy.markPrivate('stale')
  }

  report(exchange: Exchange, outcome: Outcome, reason?: Reason, stored = false): void {
    this.count(exchange, outcome, reason)
    if (reason) this.notices.explain(exchange, reason)
    announce(exchange, outcome, reason, stored)
  }

  count(exchange: Exchange, outcome: Outcome, reason?: Reason): void {
    if (exchange.subrequest) return
    this.outcomes[outcome]++
    if (channels.cache.hasSubscribers)
      publish('cache', this, { route: exchange.route || '*', outcome, reason })
  }

  timeFill(exchange: Exchange, durationMs: number): void {
    if (channels.fill.hasSubscribers) publish('fill', this, { route: exchange.route || '*', durationMs })
  }

  /** The Redis adapter logs its own troubles. Any other is logged here, once a minute at most. */
  storeFailed(error: unknown): void {
    if (isOutage(error) || monotonic() - this.#complainedAt < MINUTE) return
    this.#complainedAt = monotonic()
    this.logger.error(`Something could not be cached: ${messageOf(error)}`)
  }

  /** Runs work that a request can do without. */
  orNothing<T>(work: () => MaybePromise<T>): MaybePromise<T | undefined> {
    return orElse(work, (error) => void this.storeFailed(error))
  }

  async close(): Promise<void> {
    await Promise.all([this.subrequests.close(), this.writes.close()])
    this.#isClosed = true
    this.fills.close()
    await this.purger.close()
    await this.edges?.close()
    await this.store.close()
  }
}
