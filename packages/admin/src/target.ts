import type { Cache, ResponseCache } from '@millpond/cache'
import type { Limits } from '@millpond/rate-limit'
import type { RedisAdapter } from '@millpond/redis'
import type { SessionManager, Sessions } from '@millpond/session'

/** What the admin plugin works on. Separate plugins may join after it, so it asks each time. */
export interface Target {
  readonly cache: Cache
  readonly sessions: Sessions
  readonly responseCache: ResponseCache | undefined
  readonly limits: Limits | undefined
  readonly manager: SessionManager | undefined
  readonly adapters: readonly RedisAdapter[]
}
