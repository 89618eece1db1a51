import { type Entry, Flight } from '@millpond/cache-store'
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
import { Pass } from './bypass.ts'
import { launchFill } from './coalesce/launch.ts'
import { refreshKeyOf, startRefresh } from './coalesce/refresh.ts'
import { nextWait, patienceOf, reasonToFallBack, sitOut, type Wait, waitFor } from './coalesce/waiting.ts'
import { cancelFill, type FillRoute } from './miss.ts'
import type { CachePolicy } from './options/policy.ts'
import type { Outcome, Reason } from './outcomes.ts'
import { present } from './read/apply-entry.ts'
import { type Visit, visitOf } from './read/cache-request.ts'
import { type Copy, findCopy } from './read/lookup.ts'
import type { Engine } from './response-cache.ts'
import { freshnessOf } from './rules/freshness.ts'
import { plainHeadOf } from './rules/plain-head.ts'

/** The life of a request on a cached route. */
export class CacheRoute {
  readonly #engine: Engine
  readonly #policy: CachePolicy
  /** The rest of the way to the handler. */
  readonly #next: Step
  readonly #watchMutation: Step
  readonly #esi: AssemblyPlan | undefined
  readonly #fillRoute: FillRoute

  constructor(engine: Engine, policy: CachePolicy, next: Step, watchMutation: Step) {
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
    const visit = visitOf(exchange, this.#policy)
    return isPromise(visit)
      ? visit.then((known) => this.#enter(exchange, known))
      : this.#enter(exchange, visit)
  }

  #enter(exchange: Exchange, visit: Visit | Reason): MaybePromise<void> {
    if (visit === 'mutation') this.#watchMutation(exchange)
    if (typeof visit === 'string') return this.#pass(exchange, 'BYPASS', visit)
    // An operator's refresh is not for caches further out to keep.
    if (exchange.forcesRefresh) exchange.privacy.markPrivate('refresh')
    if (!this.#engine.isAvailable) return this.#pass(exchange, 'BYPASS', 'store-unavailable')
    return visit.skipsRead ? this.#fill(visit, undefined) : this.#lookUp(visit)
  }

  #lookUp(visit: Visit, waited?: Wait): MaybePromise<void> {
    const copy = findCopy(this.#engine.store, visit, this.#policy.version)
    if (!isPromise(copy)) return this.#decide(visit, copy, waited)
    return copy.then(
      (found) => this.#decide(visit, found, waited),
      (error) => {
        this.#engine.storeFailed(error)
        this.#pass(visit.exchange, 'BYPASS', 'store-unavailable')
      },
    )
  }

  #decide(visit: Visit, copy: Copy | undefined, waited: Wait | undefined): MaybePromise<void> {
    if (visit.exchange.subrequest?.purpose === 'refresh') return this.#fill(visit, copy)
    if (!copy) return this.#miss(visit, undefined, waited)

    switch (freshnessOf(copy, Date.now(), visit.directives)) {
      case 'fresh':
        return this.#serve(visit, copy, !waited?.isOwn ? 'HIT' : waited.hasFallback ? 'EXPIRED' : 'MISS')
      case 'tolerated':
        return this.#serve(visit, copy, 'STALE', 'max-stale')
      case 'grace':
        return this.#serveWhileRefreshing(visit, copy) ? undefined : this.#miss(visit, copy, waited)
      case 'expired':
        return this.#miss(visit, copy, waited)
    }
  }

  #serve({ exchange }: Visit, { record }: Copy, outcome: Outcome, reason?: Reason): void {
    exchange.attach(Phase.store, undefined)
    if (record.variesBy.length > 0) this.#fillRoute.autoVary?.noteHit(record.variesBy, exchange.headers)
    if (this.#esi) Assembly.attach(exchange, this.#esi, record.template)
    if (outcome === 'STALE' || outcome === 'UPDATING') this.#engine.keepFromEdges(exchange)
    if (hasPreconditions(exchange.headers) || exchange.headers.range !== undefined) Answer.ensure(exchange)
    else if (outcome === 'HIT' && this.#sendPlain(exchange, record)) return
    const outgoing = present(exchange, record)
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
  #serveWhileRefreshing(visit: Visit, copy: Copy): boolean {
    if (visit.exchange.subrequest) return false
    const isUnderWay = this.#engine.flights.get(refreshKeyOf(visit, copy)) !== undefined
    if (!isUnderWay && !startRefresh(this.#engine, visit, copy)) return false
    this.#serve(visit, copy, isUnderWay ? 'UPDATING' : 'STALE', 'stale-while-revalidate')
    return true
  }

  #miss(visit: Visit, stale: Copy | undefined, waited: Wait | undefined): MaybePromise<void> {
    if (visit.directives?.has('only-if-cached')) return this.#refuseToForward(visit.exchange)
    if (!stale && !waited && this.#isRarelyUsed(visit)) return this.#pass(visit.exchange, 'MISS', 'min-uses')

    const excuse = stale && waited && reasonToFallBack(visit, stale, this.#policy, waited)
    if (excuse) return this.#serve(visit, stale, 'STALE', excuse)

    const wait = waitFor(this.#engine, this.#policy, visit, stale, waited)
    return wait ? this.#wait(visit, wait) : this.#fill(visit, stale, waited)
  }

  async #wait(visit: Visit, wait: Wait): Promise<void> {
    await sitOut(this.#engine, wait)
    if (!visit.exchange.isGone) return this.#lookUp(visit, wait)
  }

  #fill(visit: Visit, stale: Copy | undefined, waited?: Wait): MaybePromise<void> {
    const { exchange } = visit
    const patience = patienceOf(this.#engine, this.#policy, visit, waited)
    return andThen(launchFill(this.#fillRoute, visit, stale, patience), (launch) => {
      if (launch === 'ready') return this.#next(exchange)
      if (launch === 'unavailable') return this.#pass(exchange, 'BYPASS', 'store-unavailable')
      if (launch === 'gone') return
      if (!(launch instanceof Flight)) return this.#serve(visit, launch, 'HIT')
      if (exchange.subrequest?.purpose === 'refresh') return exchange.send({ status: 204, body: '' })
      return this.#wait(visit, nextWait(launch, patience || this.#policy.lockWait, waited))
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
    exchange.attach(Phase.store, new Pass(this.#engine, this.#policy, outcome, reason))
    this.#next(exchange)
  }

  #isRarelyUsed({ exchange, key }: Visit): boolean {
    const { minUses } = this.#policy
    return minUses > 1 && !exchange.subrequest && this.#engine.flights.countUse(key) < minUses
  }

  /** RFC 9111 §5.2.1.7. */
  #refuseToForward(exchange: Exchange): void {
    this.#engine.report(exchange, 'MISS', 'only-if-cached')
    exchange.send(problem(exchange, 504, 'The request says only-if-cached, and nothing suitable is stored.'))
  }

  #peek(exchange: Exchange, onward: Step): MaybePromise<void> {
    const engine = this.#engine
    if (!exchange.isRead || exchange.subrequest || !engine.isAvailable) return onward(exchange)
    return andThen(visitOf(exchange, this.#policy), (visit) => {
      if (typeof visit === 'string' || visit.skipsRead) return onward(exchange)
      const copy = engine.orNothing(() => findCopy(engine.store, visit, this.#policy.version))
      return andThen(copy, (found) => this.#serveEarly(visit, found, onward))
    })
  }

  #serveEarly(visit: Visit, copy: Copy | undefined, onward: Step): void {
    // Only what an early route stored may be served before the app has had its say.
    const freshness = copy?.record.early && freshnessOf(copy, Date.now(), visit.directives)
    if (copy && freshness === 'fresh') this.#serve(visit, copy, 'HIT')
    else if (!(copy && freshness === 'grace' && this.#serveWhileRefreshing(visit, copy)))
      onward(visit.exchange)
  }
}
