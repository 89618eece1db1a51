import { type Entry, Fill } from '@millpond/cache-store'
import {
  andThen,
  type Exchange,
  isPromise,
  type MaybePromise,
  Phase,
  parseCacheControl,
  problem,
  type Step,
} from '@millpond/core'
import { Assembly, type AssemblyPlan } from '@millpond/esi'
import { Answer, hasPreconditions } from '@millpond/headers'
import { AutoVary } from './auto-vary/route.ts'
import { Bypass } from './bypass.ts'
import { launchFill } from './coalesce/launch.ts'
import { refreshKeyOf, startRefresh } from './coalesce/refresh.ts'
import {
  chooseWait,
  maxWaitOf,
  nextWait,
  reasonToFallBack,
  type Wait,
  waitForFill,
} from './coalesce/waiting.ts'
import { cancelFill, type FillRoute } from './miss.ts'
import type { CachePolicy } from './options/policy.ts'
import type { Outcome, Reason } from './outcomes.ts'
import { applyEntry } from './read/apply-entry.ts'
import { type CacheRequest, cacheRequestOf } from './read/cache-request.ts'
import { type FoundEntry, findCopy } from './read/lookup.ts'
import type { ResponseCache } from './response-cache.ts'
import { freshnessOf } from './rules/freshness.ts'
import { plainHeadOf } from './rules/plain-head.ts'

/** The life of a request on a cached route. */
export class CacheRoute {
  readonly #engine: ResponseCache
  readonly #policy: CachePolicy
  /** The rest of the way to the handler. */
  readonly #next: Step
  readonly #watchMutation: Step
  readonly #esi: AssemblyPlan | undefined
  readonly #fillRoute: FillRoute

  constructor(engine: ResponseCache, policy: CachePolicy, next: Step, watchMutation: Step) {
    this.#watchMutation = watchMutation
    this.#engine = engine
    this.#policy = policy
    this.#next = next
    if (policy.esi) this.#esi = { maxSize: policy.maxBodySize, hasCdn: !!engine.edges, logger: engine.logger }
    const autoVary = policy.autoVaryIgnores && new AutoVary(policy.autoVaryIgnores, engine.notices)
    this.#fillRoute = { engine, policy, autoVary }
    engine.addRoute(policy)
  }

  readonly handle: Step = (exchange) => exchange.attempt(this.#begin)

  /** The lookup of an `early` route. Anything but a hit goes on to the app's hooks, and then to `handle`. */
  peek(onward: Step): Step {
    const peek = (exchange: Exchange): MaybePromise<void> => this.#peek(exchange, onward)
    return (exchange) => exchange.attempt(peek)
  }

  readonly #begin = (exchange: Exchange): MaybePromise<void> => {
    // On Express a request can meet a second cache, which then takes over.
    cancelFill(exchange, 'abandoned')
    if (this.#esi) Assembly.attach(exchange, this.#esi)
    const cacheRequest = cacheRequestOf(exchange, this.#policy)
    return isPromise(cacheRequest)
      ? cacheRequest.then((known) => this.#enter(exchange, known))
      : this.#enter(exchange, cacheRequest)
  }

  #enter(exchange: Exchange, cacheRequest: CacheRequest | Reason): MaybePromise<void> {
    if (cacheRequest === 'mutation') this.#watchMutation(exchange)
    if (typeof cacheRequest === 'string') return this.#pass(exchange, 'BYPASS', cacheRequest)
    // An operator's refresh is not for caches further out to keep.
    if (exchange.forcesRefresh) exchange.privacy.markPrivate('refresh')
    if (!this.#engine.isAvailable) return this.#pass(exchange, 'BYPASS', 'store-unavailable')
    return cacheRequest.skipsRead ? this.#fill(cacheRequest, undefined) : this.#lookUp(cacheRequest)
  }

  #lookUp(cacheRequest: CacheRequest, waited?: Wait): MaybePromise<void> {
    const copy = findCopy(this.#engine.store, cacheRequest, this.#policy.version)
    if (!isPromise(copy)) return this.#decide(cacheRequest, copy, waited)
    return copy.then(
      (found) => this.#decide(cacheRequest, found, waited),
      (error) => {
        this.#engine.storeFailed(error)
        this.#pass(cacheRequest.exchange, 'BYPASS', 'store-unavailable')
      },
    )
  }

  #decide(
    cacheRequest: CacheRequest,
    copy: FoundEntry | undefined,
    waited: Wait | undefined,
  ): MaybePromise<void> {
    if (cacheRequest.exchange.subrequest?.purpose === 'refresh') return this.#fill(cacheRequest, copy)
    if (!copy) return this.#miss(cacheRequest, undefined, waited)

    switch (freshnessOf(copy, Date.now(), cacheRequest.directives)) {
      case 'fresh':
        return this.#serve(
          cacheRequest,
          copy,
          !waited?.isOwn ? 'HIT' : waited.hasFallback ? 'EXPIRED' : 'MISS',
        )
      case 'tolerated':
        return this.#serve(cacheRequest, copy, 'STALE', 'max-stale')
      case 'grace':
        return this.#serveWhileRefreshing(cacheRequest, copy)
          ? undefined
          : this.#miss(cacheRequest, copy, waited)
      case 'expired':
        return this.#miss(cacheRequest, copy, waited)
    }
  }

  #serve({ exchange }: CacheRequest, { record }: FoundEntry, outcome: Outcome, reason?: Reason): void {
    exchange.attach(Phase.store, undefined)
    if (record.variesBy.length > 0) this.#fillRoute.autoVary?.noteHit(record.variesBy, exchange.headers)
    if (this.#esi) Assembly.attach(exchange, this.#esi, record.template)
    if (outcome === 'STALE' || outcome === 'UPDATING') this.#engine.keepFromEdges(exchange)
    if (hasPreconditions(exchange.headers) || exchange.headers.range !== undefined) Answer.ensure(exchange)
    else if (outcome === 'HIT' && this.#sendPlain(exchange, record)) return
    const outgoing = applyEntry(exchange, record)
    this.#engine.edges?.label(exchange, record.tags)
    this.#engine.report(exchange, outcome, reason)
    exchange.send(outgoing)
  }

  /** The quick way, where nothing else has a say in the response. */
  #sendPlain(exchange: Exchange, entry: Entry): boolean {
    const head = !this.#engine.edges && exchange.takesReadyHead && (entry.head ?? plainHeadOf(entry))
    if (!head) return false
    exchange.sendReady(entry.status, head, entry.body)
    this.#engine.count(exchange, 'HIT')
    return true
  }

  /** Gives false where nothing can refresh the copy in the background. */
  #serveWhileRefreshing(cacheRequest: CacheRequest, copy: FoundEntry): boolean {
    if (cacheRequest.exchange.subrequest) return false
    const isUnderWay = this.#engine.fills.get(refreshKeyOf(cacheRequest, copy)) !== undefined
    if (!isUnderWay && !startRefresh(this.#engine, cacheRequest, copy)) return false
    this.#serve(cacheRequest, copy, isUnderWay ? 'UPDATING' : 'STALE', 'stale-while-revalidate')
    return true
  }

  #miss(
    cacheRequest: CacheRequest,
    stale: FoundEntry | undefined,
    waited: Wait | undefined,
  ): MaybePromise<void> {
    if (cacheRequest.directives?.has('only-if-cached')) return this.#refuseToForward(cacheRequest.exchange)
    if (!stale && !waited && this.#isRarelyUsed(cacheRequest))
      return this.#pass(cacheRequest.exchange, 'MISS', 'min-uses')

    const excuse = stale && waited && reasonToFallBack(cacheRequest, stale, this.#policy, waited)
    if (excuse) return this.#serve(cacheRequest, stale, 'STALE', excuse)

    const wait = chooseWait(this.#engine, this.#policy, cacheRequest, stale, waited)
    return wait ? this.#wait(cacheRequest, wait) : this.#fill(cacheRequest, stale, waited)
  }

  async #wait(cacheRequest: CacheRequest, wait: Wait): Promise<void> {
    await waitForFill(this.#engine, wait)
    if (!cacheRequest.exchange.isGone) return this.#lookUp(cacheRequest, wait)
  }

  #fill(cacheRequest: CacheRequest, stale: FoundEntry | undefined, waited?: Wait): MaybePromise<void> {
    const { exchange } = cacheRequest
    const maxWait = maxWaitOf(this.#engine, this.#policy, cacheRequest, waited)
    return andThen(launchFill(this.#fillRoute, cacheRequest, stale, maxWait), (launch) => {
      if (launch === 'ready') return this.#next(exchange)
      if (launch === 'unavailable') return this.#pass(exchange, 'BYPASS', 'store-unavailable')
      if (launch === 'gone') return
      if (!(launch instanceof Fill)) return this.#serve(cacheRequest, launch, 'HIT')
      if (exchange.subrequest?.purpose === 'refresh') return exchange.send({ status: 204, body: '' })
      return this.#wait(cacheRequest, nextWait(launch, maxWait || this.#policy.lockWait, waited))
    })
  }

  #pass(exchange: Exchange, outcome: Outcome, reason: Reason): void {
    const directives =
      this.#policy.clientDirectives && exchange.isRead ? exchange.headers['cache-control'] : undefined
    if (directives && parseCacheControl(directives).has('only-if-cached')) {
      this.#refuseToForward(exchange)
      return
    }
    exchange.privacy.beforeHandler(this.#policy.targets)
    exchange.attach(Phase.store, new Bypass(this.#engine, this.#policy, outcome, reason))
    this.#next(exchange)
  }

  #isRarelyUsed({ exchange, key }: CacheRequest): boolean {
    const { minUses } = this.#policy
    return minUses > 1 && !exchange.subrequest && this.#engine.fills.countUse(key) < minUses
  }

  /** RFC 9111 §5.2.1.7. */
  #refuseToForward(exchange: Exchange): void {
    this.#engine.report(exchange, 'MISS', 'only-if-cached')
    exchange.send(problem(exchange, 504, 'The request says only-if-cached, and nothing suitable is stored.'))
  }

  #peek(exchange: Exchange, onward: Step): MaybePromise<void> {
    const engine = this.#engine
    if (!exchange.isRead || exchange.subrequest || !engine.isAvailable) return onward(exchange)
    return andThen(cacheRequestOf(exchange, this.#policy), (cacheRequest) => {
      if (typeof cacheRequest === 'string' || cacheRequest.skipsRead) return onward(exchange)
      const copy = engine.orNothing(() => findCopy(engine.store, cacheRequest, this.#policy.version))
      return andThen(copy, (found) => this.#serveEarly(cacheRequest, found, onward))
    })
  }

  #serveEarly(cacheRequest: CacheRequest, copy: FoundEntry | undefined, onward: Step): void {
    // Only what an early route stored may be served before the app has had its say.
    const freshness = copy?.record.early && freshnessOf(copy, Date.now(), cacheRequest.directives)
    if (copy && freshness === 'fresh') this.#serve(cacheRequest, copy, 'HIT')
    else if (!(copy && freshness === 'grace' && this.#serveWhileRefreshing(cacheRequest, copy)))
      onward(cacheRequest.exchange)
  }
}
