import type { AdminOptions } from '@millpond/admin'
import type { Cache, CacheOptions, CacheRouteOptions } from '@millpond/cache'
import type { Duration, Logger } from '@millpond/core'
import type { HeadersOptions } from '@millpond/headers'
import type { Limiter, LimiterOptions, LimitOptions, RateLimitOptions } from '@millpond/rate-limit'
import type { RedisSource } from '@millpond/redis'
import type { SessionOptions, Sessions } from '@millpond/session'
import type { Values } from '@millpond/values'

/** The options that the suite and each separate plugin take. */
export interface SharedOptions {
  /** Where state lives. Without it, in this process's memory. */
  redis?: RedisSource
  /** The namespace of every key and channel. */
  prefix?: string
  /** The longest that a call to Redis may take. */
  redisTimeout?: Duration
  logger?: Logger
}

export interface SuiteOptions<Request = unknown, Reply = unknown> extends SharedOptions {
  rateLimit?: RateLimitOptions<Request, Reply> | readonly RateLimitOptions<Request, Reply>[] | boolean
  session?: SessionOptions | boolean
  admin?: AdminOptions | boolean
  cache?: CacheOptions<Request, Reply> | boolean
  headers?: HeadersOptions<Request, Reply> | boolean
}

export interface SuiteRouteOptions<Request = unknown, Reply = unknown> {
  rateLimit?: LimitOptions<Request, Reply> | readonly LimitOptions<Request, Reply>[] | boolean
  session?: boolean
  cache?: CacheRouteOptions<Request, Reply> | boolean
  headers?: HeadersOptions<Request, Reply> | boolean
}

export interface Millpond {
  readonly cache: Cache
  readonly values: Values
  readonly sessions: Sessions
  limiter(options: LimiterOptions): Limiter
  /** Ends background work and closes Millpond's own connections. */
  close(): Promise<void>
}
