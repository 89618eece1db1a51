import {
  bodyBytesOf,
  type CacheStorage,
  type Entry,
  Fill,
  type FillResult,
  SMALL_BODY,
  type Store,
} from '@millpond/cache-store'
import {
  afterCors,
  andThen,
  type Exchange,
  isPromise,
  type MaybePromise,
  Phase,
  parseCacheControl,
  pendingCors,
  problem,
  type Step,
} from '@millpond/core'
import { Assembly, type AssemblyPlan } from '@millpond/esi'
import { Answer, hasPreconditions } from '@millpond/headers'
import { Bypass } from './bypass.ts'
import { type Coalescer, nextWait, type Wait } from './coalesce/coalescer.ts'
import { Miss, type MissParts } from './miss.ts'
import type { CachePolicy } from './options/policy.ts'
import type { Outcome, Reason } from './outcomes.ts'
import { applyEntry, offerCopies } from './read/apply-entry.ts'
import { type CacheRequest, cacheRequestOf } from './read/cache-request.ts'
import { isForcedRefresh } from './read/forced-refresh.ts'
import { isNotModified, mayHoldBody } from './read/holding.ts'
import { type FoundEntry, findCopy } from './read/lookup.ts'
import { sendWithHead } from './read/ready-hit.ts'
import { freshnessOf, mayStandIn } from './rules/freshness.ts'
import { plainHeadOf } from './rules/plain-head.ts'

/** What a cached route uses. */
export interface RouteParts extends MissParts {
  readonly coalescer: Coalescer
  readonly esi: AssemblyPlan | undefined
  /** Makes a GraphQL mutation purge the route's `invalidates`. */
  readonly watchMutation: Step
}

/** On Express a request can go on from one cache to another, or to a route that wants none. */
function leaveEarlierCache({ pipeline, privacy }: Exchange, result: FillResult): void {
  const stage = pipeline.stage(Phase.store)
  if (!stage) return
  if (stage instanceof Miss) stage.cancel(result)
  pipeline.attach(Phase.store, undefined)
  privacy.forgetCache()
}

/** For a route that says `cache: false`. */
export const declineCache: Step = (exchange) => leaveEarlierCache(exchange, 'unshared')

/**
 * A request on a cached route. It bypasses the cache, or is looked up. A usable copy is served. Without one the request
 * waits for a fill that is under way and is looked up again, or it runs the handler itself: `miss.ts` goes on from there.
 */
export class CacheRoute {
  readonly #parts: RouteParts
  readonly #policy: CachePolicy
  readonly #storage: CacheStorage

  constructor(parts: RouteParts) {
    this.#parts = parts
    this.#policy = parts.policy
    this.#storage = parts.storage
  }

  readonly handle: Step = (exchange) => exchange.attempt(this.#begin)

  /** The lookup of an `early` route. Anything but a hit goes on to the app's hooks, and then to `handle`. */
  peek(onward: Step): Step {
    const peek = (exchange: Exchange): MaybePromise<void> => this.#peek(exchange, onward)
    return (exchange) => exchange.attempt(peek)
  }

  /**
   * For a host that can still leave the request to another. If memory has a fresh, small copy, this gives the step that
   * sends it. It counts nothing and waits for nothing. `memory` gives a promise for whatever would take a wait.
   */
  findHit(exchange: Exchange, memory: Pick<Store, 'read'>): Step | undefined {
    if (!this.#storage.isAvailable) return undefined
    const request = cacheRequestOf(exchange, this.#policy)
    if (typeof request === 'string' || isPromise(request) || request.skipsRead) return undefined
    const copy = findCopy(memory, request, this.#policy.version)
    if (!copy || isPromise(copy) || copy.record.body.length > SMALL_BODY) return undefined
    if (freshnessOf(copy, Date.now(), request.directives) !== 'fresh') return undefined
    return () => this.#serve(request, copy, 'HIT')
  }

  readonly #begin = (exchange: Exchange): MaybePromise<void> => {
    leaveEarlierCache(exchange, 'abandoned')
    if (this.#parts.esi) Assembly.attach(exchange, this.#parts.esi)
    const request = cacheRequestOf(exchange, this.#policy)
    return isPromise(request)
      ? request.then((known) => this.#enter(exchange, known))
      : this.#enter(exchange, request)
  }

  #enter(exchange: Exchange, request: CacheRequest | Reason): MaybePromise<void> {
    if (request === 'mutation') this.#parts.watchMutation(exchange)
    if (typeof request === 'string') return this.#bypass(exchange, 'BYPASS', request)
    // An operator's refresh is not for caches further out to keep.
    if (request.skipsRead && isForcedRefresh(exchange)) exchange.privacy.markPrivate('refresh')
    if (!this.#storage.isAvailable) return this.#bypass(exchange, 'BYPASS', 'store-unavailable')
    return request.skipsRead ? this.#startMiss(request, undefined) : this.#lookUp(request)
  }

  #lookUp(request: CacheRequest, waited?: Wait): MaybePromise<void> {
    const copy = findCopy(this.#storage.store, request, this.#policy.version)
    if (!isPromise(copy)) return this.#useCopy(request, copy, waited)
    return copy.then(
      (found) => this.#useCopy(request, found, waited),
      (error) => {
        this.#storage.errors.log(error)
        this.#bypass(request.exchange, 'BYPASS', 'store-unavailable')
      },
    )
  }

  #useCopy(
    request: CacheRequest,
    copy: FoundEntry | undefined,
    waited: Wait | undefined,
  ): MaybePromise<void> {
    if (request.exchange.request.subrequest?.purpose === 'refresh') return this.#startMiss(request, copy)
    if (!copy) return this.#waitOrRun(request, undefined, waited)

    switch (freshnessOf(copy, Date.now(), request.directives)) {
      case 'fresh':
        return this.#serve(
          request,
          copy,
          !waited?.isStartedByRequest ? 'HIT' : waited.hasFallback ? 'EXPIRED' : 'MISS',
        )
      case 'tolerated':
        return this.#serve(request, copy, 'STALE', 'max-stale')
      case 'grace':
        return this.#serveWhileRefreshing(request, copy) ? undefined : this.#waitOrRun(request, copy, waited)
      case 'expired':
        return this.#waitOrRun(request, copy, waited)
    }
  }

  /** An early lookup gives `onward`, where the request goes if there is no room for a large body. */
  #serve(
    request: CacheRequest,
    { record }: FoundEntry,
    outcome: Outcome,
    reason?: Reason,
    onward?: Step,
  ): void {
    if (record.body.length > SMALL_BODY) this.#serveLarge(request, record, outcome, reason, onward)
    else this.#send(request, record, outcome, reason)
  }

  #serveLarge(request: CacheRequest, entry: Entry, outcome: Outcome, reason?: Reason, onward?: Step): void {
    const { exchange } = request
    // Conditions are not answered from the shell of an ESI page.
    const needsRoom = mayHoldBody(exchange) && (this.#parts.esi || !isNotModified(exchange, entry))
    const held = needsRoom ? this.#storage.held.tryHold(entry, exchange.response) : entry
    if (held) this.#send(request, held, outcome, reason)
    else if (onward) onward(exchange)
    else if (reason === 'overloaded') this.#turnAway(request, undefined)
    else this.#waitForRoom(request, bodyBytesOf(entry))
  }

  /** Quick clients soon make room. The request waits without its copy, which would take memory, and is looked up again. */
  #waitForRoom(request: CacheRequest, bytes: number): void {
    const { held } = this.#storage
    request.exchange.attempt(async (exchange) => {
      const hasRoom = await this.#parts.coalescer.waitForRoom(request, held, bytes)
      if (exchange.response.isGone || exchange.response.isAnswered) return
      if (!this.#storage.isAvailable) return this.#bypass(exchange, 'BYPASS', 'store-unavailable')
      if (hasRoom) return this.#lookUp(request)
      held.noteRefusal()
      this.#bypass(exchange, 'BYPASS', 'buffer-full')
    })
  }

  #send({ exchange }: CacheRequest, record: Entry, outcome: Outcome, reason: Reason | undefined): void {
    const { autoVary, esi, edges, reporter } = this.#parts
    const { headers } = exchange.request
    exchange.pipeline.attach(Phase.store, undefined)
    if (record.variesBy.length > 0) autoVary?.noteHit(record.variesBy, headers)
    if (esi) Assembly.attach(exchange, esi, record.template)
    if (outcome === 'STALE' || outcome === 'UPDATING') edges?.keepStaleOut(exchange)
    if (hasPreconditions(headers) || headers.range !== undefined) Answer.ensure(exchange)
    else if (outcome === 'HIT' && !edges && this.#sendPlain(exchange, record)) return
    const outgoing = applyEntry(exchange, record)
    offerCopies(this.#parts, exchange, outgoing, record.body)
    edges?.label(exchange, record.tags)
    reporter.report(exchange, outcome, reason)
    exchange.response.send(outgoing)
  }

  /** The quick way, where nothing else has a say in the response. */
  #sendPlain({ request, response }: Exchange, entry: Entry): boolean {
    const head = response.takesReadyHead && (entry.head ?? plainHeadOf(entry))
    if (!head || !sendWithHead(response, entry, head)) return false
    this.#parts.reporter.count(request, 'HIT')
    return true
  }

  /** Gives false where nothing can refresh the copy in the background. */
  #serveWhileRefreshing(request: CacheRequest, copy: FoundEntry, onward?: Step): boolean {
    if (request.exchange.request.subrequest) return false
    const { coalescer } = this.#parts
    const isUnderWay = coalescer.isRefreshing(request, copy)
    if (!isUnderWay && !coalescer.startRefresh(request, copy)) return false
    this.#serve(request, copy, isUnderWay ? 'UPDATING' : 'STALE', 'stale-while-revalidate', onward)
    return true
  }

  #waitOrRun(
    request: CacheRequest,
    stale: FoundEntry | undefined,
    waited: Wait | undefined,
  ): MaybePromise<void> {
    const { coalescer } = this.#parts
    if (request.directives?.has('only-if-cached')) return this.#refuseToForward(request.exchange)
    if (!stale && !waited && this.#isRarelyUsed(request))
      return this.#bypass(request.exchange, 'MISS', 'min-uses')

    const fallback = stale && waited && coalescer.reasonToFallBack(request, stale, waited)
    if (fallback) return this.#serve(request, stale, 'STALE', fallback)

    const wait = coalescer.chooseWait(request, stale, waited)
    return wait ? this.#wait(request, stale, wait) : this.#startMiss(request, stale, waited)
  }

  async #wait(request: CacheRequest, stale: FoundEntry | undefined, wait: Wait): Promise<void> {
    const { coalescer } = this.#parts
    const { exchange } = request
    if (!coalescer.hasRoomToWait()) return this.#turnAway(request, stale)
    this.#storage.awaited.join(request.key)
    await coalescer.waitFor(exchange, wait)
    this.#storage.awaited.leave(request.key)
    if (!exchange.response.isGone && !exchange.response.isAnswered) return this.#lookUp(request, wait)
  }

  /** Too many requests are waiting. Running the handler for each further one would only add to the overload. */
  #turnAway(request: CacheRequest, stale: FoundEntry | undefined): void {
    const { exchange, directives } = request
    if (stale && mayStandIn(stale, Date.now(), directives)) {
      this.#serve(request, stale, 'STALE', 'overloaded')
      return
    }
    this.#parts.reporter.report(exchange, 'MISS', 'overloaded')
    exchange.response.setHeader('retry-after', '1')
    exchange.response.send(problem(exchange.response, 503, 'Too many requests are waiting for the cache.'))
  }

  #startMiss(request: CacheRequest, stale: FoundEntry | undefined, waited?: Wait): MaybePromise<void> {
    const { exchange } = request
    const maxWait = this.#parts.coalescer.maxWaitForFleet(request, waited)
    return andThen(new Miss(this.#parts, request, stale).start(maxWait), (detour) => {
      if (!detour) return
      if (detour === 'store-unavailable') return this.#bypass(exchange, 'BYPASS', detour)
      if (!(detour instanceof Fill)) return this.#serve(request, detour, 'HIT')
      // Another instance has made the refresh, and no client is waiting for it here.
      if (exchange.request.subrequest?.purpose === 'refresh')
        return exchange.response.send({ status: 204, body: '' })
      return this.#wait(request, stale, nextWait(detour, maxWait || this.#policy.lockWait, waited))
    })
  }

  #bypass(exchange: Exchange, outcome: Outcome, reason: Reason): void {
    const { isRead, headers } = exchange.request
    const directives = this.#policy.clientDirectives && isRead ? headers['cache-control'] : undefined
    if (directives && parseCacheControl(directives).has('only-if-cached')) {
      this.#refuseToForward(exchange)
      return
    }
    exchange.privacy.beforeHandler(this.#policy.targets)
    exchange.pipeline.attach(Phase.store, new Bypass(this.#parts, outcome, reason))
    this.#parts.next(exchange)
  }

  #isRarelyUsed({ exchange, key }: CacheRequest): boolean {
    const { minUses } = this.#policy
    return minUses > 1 && !exchange.request.subrequest && this.#storage.fills.countUse(key) < minUses
  }

  /** RFC 9111 §5.2.1.7. */
  #refuseToForward(exchange: Exchange): void {
    const { response } = exchange
    this.#parts.reporter.report(exchange, 'MISS', 'only-if-cached')
    response.send(problem(response, 504, 'The request says only-if-cached, and nothing suitable is stored.'))
  }

  #peek(exchange: Exchange, onward: Step): MaybePromise<void> {
    const storage = this.#storage
    if (!exchange.request.isRead || exchange.request.subrequest || !storage.isAvailable)
      return onward(exchange)
    return andThen(cacheRequestOf(exchange, this.#policy), (request) => {
      if (typeof request === 'string' || request.skipsRead) return onward(exchange)
      const copy = storage.errors.orNothing(() => findCopy(storage.store, request, this.#policy.version))
      return andThen(copy, (found) =>
        found?.record.early && exchange.request.hasOrigin
          ? afterCors(exchange, pendingCors(exchange), () => this.#serveEarly(request, found, onward))
          : this.#serveEarly(request, found, onward),
      )
    })
  }

  #serveEarly(request: CacheRequest, copy: FoundEntry | undefined, onward: Step): void {
    // Only what an early route stored may be served before the app has had its say.
    const freshness = copy?.record.early && freshnessOf(copy, Date.now(), request.directives)
    if (copy && freshness === 'fresh') this.#serve(request, copy, 'HIT', undefined, onward)
    else if (!(copy && freshness === 'grace' && this.#serveWhileRefreshing(request, copy, onward)))
      onward(request.exchange)
  }
}
