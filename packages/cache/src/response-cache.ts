import { CacheStorage, memoryReadsOf } from '@millpond/cache-store'
import { Edges } from '@millpond/cdn'
import { type Backlog, CountedBacklog, type Exchange, type Logger, type Step } from '@millpond/core'
import type { RedisHandle } from '@millpond/redis'
import { type EarlyReads, earlyReads } from './auto-vary/early-reads.ts'
import { AutoVary } from './auto-vary/route.ts'
import { Coalescer } from './coalesce/coalescer.ts'
import { Subrequests } from './coalesce/subrequests.ts'
import { assemblyPlanOf } from './includes.ts'
import { KnownApp } from './known-app.ts'
import { MAX_VARY_HEADERS, MAX_WAITING_REQUESTS } from './limits.ts'
import { Notices } from './notices.ts'
import type { CacheRouteSettings, CacheSettings } from './options/fields.ts'
import { policyOf, queryRuleOfKey } from './options/policy.ts'
import { CachedRoutes } from './purge/cached-routes.ts'
import { Invalidator } from './purge/invalidation.ts'
import { Reporter } from './reporter.ts'
import { CacheRoute } from './route.ts'
import { plainHeadOf } from './rules/plain-head.ts'

export interface CacheSteps {
  /** Runs before `lookUp`, and on routes that are not cached too. */
  readonly watchWrites: Step
  readonly lookUp: Step | undefined
  readonly early: ((onward: Step) => Step) | undefined
  /** See `CacheRoute.findHit`. A page with includes has to wait for them, and a plugged store for every read. */
  readonly findHit?: ((exchange: Exchange) => Step | undefined) | undefined
  readonly earlyReads?: EarlyReads | undefined
}

export interface RouteFacts {
  /** Names the route's options in errors. */
  readonly path: string
  readonly constraints?: string | undefined
}

/** Builds the parts of one app's cache, and hands each the others that it uses. None of them knows this class. */
export class ResponseCache {
  readonly storage: CacheStorage
  readonly reporter: Reporter
  readonly routes: CachedRoutes
  readonly knownApp = new KnownApp()
  readonly subrequests = new Subrequests()
  readonly edges: Edges | undefined
  readonly logger: Logger
  readonly #notices: Notices
  readonly #invalidator: Invalidator
  readonly #waiting = new CountedBacklog('waiting_requests', MAX_WAITING_REQUESTS)
  readonly #learnedHeaders = new CountedBacklog('auto_vary_headers', MAX_VARY_HEADERS)

  constructor(settings: CacheSettings, redis: RedisHandle | undefined, prefix: string, logger: Logger) {
    this.logger = logger
    this.routes = new CachedRoutes(queryRuleOfKey(settings.key))
    this.storage = new CacheStorage({ ...settings, headOf: plainHeadOf }, redis, prefix, logger)
    this.edges = settings.cdn && new Edges(settings.cdn, logger)
    this.#notices = new Notices(logger)
    this.reporter = new Reporter(this.#notices)
    this.#invalidator = new Invalidator(this.storage, this.routes, this.edges, logger)
  }

  get backlogs(): Backlog[] {
    return [
      ...this.storage.backlogs,
      this.#waiting,
      this.subrequests.backlog,
      this.#learnedHeaders,
      this.#notices.backlog,
    ]
  }

  /** The cache's part in one route. The suite's options are defaults, and cache no route by themselves. */
  stepsFor(
    suite: CacheSettings,
    route: CacheRouteSettings | undefined,
    facts: RouteFacts,
    next: Step,
  ): CacheSteps {
    const settings = route && { ...suite, ...route }
    const onlyInvalidates = route?.invalidates !== undefined && Object.keys(route).length === 1
    if (!settings || onlyInvalidates)
      return {
        watchWrites: this.#invalidator.forWrites(settings?.invalidates),
        lookUp: undefined,
        early: undefined,
      }

    const policy = policyOf(settings, facts.path, facts.constraints)
    const { storage, reporter, edges, subrequests, knownApp } = this
    const memory = memoryReadsOf(storage.store)
    const esi = assemblyPlanOf(settings, this.logger)
    const cached = new CacheRoute({
      policy,
      next,
      storage,
      reporter,
      notices: this.#notices,
      edges,
      subrequests,
      knownApp,
      coalescer: new Coalescer(storage.fills, subrequests, this.#waiting, policy, this.logger),
      autoVary:
        policy.autoVaryIgnores && new AutoVary(policy.autoVaryIgnores, this.#notices, this.#learnedHeaders),
      esi,
      watchMutation: this.#invalidator.forMutations(settings.invalidates),
    })
    this.routes.add(policy.query)
    return {
      watchWrites: this.#invalidator.forWrites(settings.invalidates, policy.methods),
      lookUp: cached.handle,
      findHit: memory && !esi ? (exchange) => cached.findHit(exchange, memory) : undefined,
      earlyReads: policy.autoVaryIgnores && earlyReads,
      early: policy.early ? (onward) => cached.peek(onward) : undefined,
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.subrequests.close(), this.#invalidator.close()])
    await this.storage.close()
    await this.edges?.close()
  }
}
