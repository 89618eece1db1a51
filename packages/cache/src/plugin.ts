import { MemoryStore, PluggedStore, type Store, TieredStore } from '@millpond/cache-store'
import { Edges } from '@millpond/cdn'
import { type Exchange, type Logger, MB, type Step } from '@millpond/core'
import { Assembly } from '@millpond/esi'
import type { RedisHandle } from '@millpond/redis'
import type { CacheRouteSettings, CacheSettings } from './options/fields.ts'
import { policyOf } from './options/policy.ts'
import { invalidationOf, mutationInvalidationOf } from './purge/invalidation.ts'
import { ResponseCache } from './response-cache.ts'
import { CacheRoute } from './route.ts'

const DEFAULT_MAX_SIZE = 64 * MB
/** The part of `maxSize` that goes to remembering keys that are not stored. */
const NOTES_SHARE = 1 / 32

function storeOf(
  settings: CacheSettings,
  redis: RedisHandle | undefined,
  prefix: string,
  size: number,
): Store {
  if (settings.store) return new PluggedStore(settings.store, prefix, redis)
  const memory = new MemoryStore(size, settings)
  return redis ? new TieredStore(redis, prefix, memory, settings.memoryTier ?? true) : memory
}

export function createResponseCache(
  settings: CacheSettings,
  redis: RedisHandle | undefined,
  prefix: string,
  logger: Logger,
): ResponseCache {
  const { maxSize = DEFAULT_MAX_SIZE } = settings
  const store = storeOf(settings, redis, prefix, maxSize * (1 - NOTES_SHARE))
  return new ResponseCache(
    store,
    maxSize * NOTES_SHARE,
    logger,
    settings.cdn && new Edges(settings.cdn, logger),
  )
}

export interface CacheSteps {
  /** Runs before `lookUp`, and on routes that are not cached too. */
  readonly watchWrites: (exchange: Exchange) => void
  readonly lookUp: Step | undefined
  readonly early: ((onward: Step) => Step) | undefined
}

export interface RouteFacts {
  /** Names the route's options in errors. */
  readonly path: string
  readonly constraints?: string | undefined
}

/** With the cache off, a route's Edge Side Includes must still not reach the visitor. */
export function assemblyAlone(settings: CacheSettings, logger: Logger, next: Step): Step {
  if (!settings.esi) return next
  const plan = { maxSize: policyOf(settings, 'cache').maxBodySize, hasCdn: !!settings.cdn, logger }
  return (exchange) => {
    Assembly.attach(exchange, plan)
    next(exchange)
  }
}

/** The cache's part in one route. The suite's options are defaults, and cache no route by themselves. */
export function cacheSteps(
  engine: ResponseCache,
  suite: CacheSettings,
  route: CacheRouteSettings | undefined,
  { path, constraints }: RouteFacts,
  next: Step,
): CacheSteps {
  const settings = route && { ...suite, ...route }
  const onlyInvalidates = route?.invalidates !== undefined && Object.keys(route).length === 1
  if (!settings || onlyInvalidates) {
    return { watchWrites: invalidationOf(engine, settings?.invalidates), lookUp: undefined, early: undefined }
  }
  const policy = policyOf(settings, path, constraints)
  const cached = new CacheRoute(engine, policy, next, mutationInvalidationOf(engine, settings.invalidates))
  return {
    watchWrites: invalidationOf(engine, settings.invalidates, policy.methods),
    lookUp: cached.handle,
    early: policy.early ? (onward) => cached.peek(onward) : undefined,
  }
}
