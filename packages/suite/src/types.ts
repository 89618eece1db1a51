import type { AdminOptions } from '@millpond/admin'
import type { Cache, CacheOptions, CacheRouteOptions } from '@millpond/cache'
import type { Duration, Logger } from '@millpond/core'
import type { HeadersOptions } from '@millpond/headers'
import type { Limiter, LimiterOptions, LimitOptions, RateLimitOptions } from '@millpond/rate-limit'
import type { RedisSource } from '@millpond/redis'
import type { SessionOptions, SessionRouteOptions, Sessions } from '@millpond/session'
import type { Values } from '@millpond/values'

/** The options that the suite and each separate plugin take. */
export interface SharedOptions {
  /**
   * The Redis that instances share: a URL, ioredis options or an ioredis client. Default: none, so all state
   * is in this process's memory.
   */
  redis?: RedisSource
  /** The start of every Redis key and channel, which keeps apps on one Redis apart. Default: `'millpond'`. */
  prefix?: string
  /** The longest that a call to Redis may take. Default: `'250ms'`. */
  redisTimeout?: Duration
  /** Where warnings and errors go. Default: Fastify's logger if it is on, or else standard error. */
  logger?: Logger
}

export interface SuiteOptions<Request = unknown, Reply = unknown> extends SharedOptions {
  /**
   * Up to 16 limits on every request. One without `limit` only gives defaults to the limits of routes. `false`
   * turns off the routes' limits too. Default: only the limits that routes declare.
   */
  rateLimit?: RateLimitOptions<Request, Reply> | readonly RateLimitOptions<Request, Reply>[] | boolean
  /** Gives each request a `session`. Default: off, unless `MILLPOND_SESSION_SECRET` is set. */
  session?: SessionOptions | boolean
  /** Purges over HTTP, the JSON API, metrics and the dashboard. Default: off until it has a token. */
  admin?: AdminOptions | boolean
  /**
   * The cache's storage, and defaults for the routes that ask to be cached. It caches no route by itself.
   * `false` turns the cache off. Default: `true`.
   */
  cache?: CacheOptions<Request, Reply> | boolean
  /** The header policy of every route. Default: `true`, which adds ETags and answers conditional requests. */
  headers?: HeadersOptions<Request, Reply> | boolean
}

export interface SuiteRouteOptions<Request = unknown, Reply = unknown> {
  /** Limits that add to the suite's. `false` exempts the route from the suite's. Default: only the suite's. */
  rateLimit?: LimitOptions<Request, Reply> | readonly LimitOptions<Request, Reply>[] | boolean
  /**
   * With `false`, the route neither loads nor stores a session. With `{ touch: false }` it uses the session
   * without extending it. Default: `true`.
   */
  session?: SessionRouteOptions | boolean
  /**
   * Caches the route's responses. `true` takes the suite's options as they are, and `false` wins over a cache
   * that is mounted above the route. Default: not cached.
   */
  cache?: CacheRouteOptions<Request, Reply> | boolean
  /** Overrides the suite's header policy, or with `false` turns it off here. Default: the suite's. */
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
