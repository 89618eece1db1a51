import type { Cache, Engine } from '@millpond/cache'
import type { Limits } from '@millpond/rate-limit'
import type { RedisAdapter } from '@millpond/redis'
import type { Keeper, Sessions } from '@millpond/session'

/** What the admin plugin works on. Separate plugins may join after it, so it asks each time. */
export interface Target {
  readonly cache: Cache
  readonly sessions: Sessions
  readonly engine: Engine | undefined
  readonly limits: Limits | undefined
  readonly keeper: Keeper | undefined
  readonly adapters: readonly RedisAdapter[]
}
