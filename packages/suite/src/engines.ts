import { createEngine, type Engine } from '@millpond/cache'
import { conflict } from '@millpond/core'
import { leaseRedis } from '@millpond/redis'
import type { Settings } from './settings.ts'

export interface EngineLease {
  readonly engine: Engine
  release(): Promise<void>
}

export function openEngine({ cache, redis, redisTimeout, prefix, logger }: Settings): EngineLease {
  const target = cache.settings.redis ?? redis
  const engine = createEngine(
    cache.settings,
    target && leaseRedis(target, redisTimeout, logger),
    prefix,
    logger,
  )
  return { engine, release: () => engine.close() }
}

interface Shared {
  readonly lease: EngineLease
  readonly identity: unknown
  readonly prefix: string
  readonly maxSize: number | undefined
  holders: number
}

const shared = new Set<Shared>()

/** Separate middleware with one `redis` and `prefix` are one cache, so that any can purge for the others. */
export function shareEngine(settings: Settings): EngineLease {
  const { prefix } = settings
  const { maxSize, redis = settings.redis } = settings.cache.settings
  const identity = redis?.identity
  const found = [...shared].find((other) => other.identity === identity && other.prefix === prefix)
  if (found && maxSize !== undefined && maxSize !== found.maxSize) {
    throw conflict(
      'cache.maxSize',
      'an earlier cache() with this prefix has set the size; give it there, or use another prefix',
    )
  }
  const entry = found ?? { lease: openEngine(settings), identity, prefix, maxSize, holders: 0 }
  shared.add(entry)
  entry.holders++
  return {
    engine: entry.lease.engine,
    async release() {
      if (--entry.holders > 0) return
      shared.delete(entry)
      await entry.lease.release()
    },
  }
}
