import { conflict, type Logger, SECOND } from '@millpond/core'
import type { RedisAdapter } from '@millpond/redis'
import { type OldRecords, oldRecordsInRedis, oldRecordsInStore } from './old-records.ts'
import type { MigrateSettings, SessionPolicy, SessionSettings } from './options.ts'
import { MemorySessionStore } from './stores/memory.ts'
import { openRecords } from './stores/plugged/open.ts'
import { PluggedSessionStore } from './stores/plugged/store.ts'
import { RedisSessionStore } from './stores/redis.ts'
import type { SessionBackend } from './stores/store.ts'

interface Stores {
  readonly current: SessionBackend
  /** Where the sessions of one `migrate` entry are, if the options say. */
  oldFor(migrate: MigrateSettings): OldRecords | undefined
}

/** Sessions are in the app's `store` if it gives one, or else in Redis, or else in memory. */
export function openStores(
  settings: SessionSettings,
  policy: SessionPolicy,
  redisOf: (own?: MigrateSettings) => RedisAdapter | undefined,
  prefix: string,
  logger: Logger,
): Stores {
  const { store, storeTimeout = 5 * SECOND } = settings
  if (store && settings.redis)
    throw conflict('session.store', 'session.redis also says where sessions are; keep one of them')
  const records = store && openRecords(store, storeTimeout, logger)

  function open(): SessionBackend {
    if (store && records) return new PluggedSessionStore(store, records, policy)
    const redis = redisOf()
    if (redis) return new RedisSessionStore(redis, prefix, policy)
    if (process.env.NODE_ENV === 'production') {
      logger.warn(
        'Sessions are in memory: a restart logs everyone out, and instances do not share them. Set the redis option, or session.store.',
      )
    }
    return new MemorySessionStore(policy, policy.memorySize)
  }

  function oldFor(migrate: MigrateSettings): OldRecords | undefined {
    const namesRedis = migrate.redis !== undefined || migrate.prefix !== undefined
    if (records && !records.isAtomic && !namesRedis) return oldRecordsInStore(records)
    const redis = redisOf(migrate)
    return redis && oldRecordsInRedis(redis, migrate.prefix ?? 'sess:', prefix)
  }

  return { current: open(), oldFor }
}
