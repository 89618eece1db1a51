import { membersOf } from './members.ts'
import { Suite } from './suite.ts'
import type { Millpond, SuiteOptions } from './types.ts'

export type {
  Cache,
  CacheKeyOptions,
  CacheStats,
  EntryInfo,
  Outcome as CacheOutcome,
  PurgeOptions,
  PurgeTarget,
  PutOptions,
  PutResponse,
  WarmOptions,
  WarmResult,
} from '@millpond/cache'
export type { CacheStore } from '@millpond/cache-store'
export type { CdnOptions } from '@millpond/cdn'
export { type Duration, type ErrorCode, type Logger, MillpondError, type Size } from '@millpond/core'
export type { CacheControl, HeaderRule } from '@millpond/headers'
export type { Limiter, LimiterOptions, LimitResult, RateLimitInfo, Refusal } from '@millpond/rate-limit'
export type { RedisSource } from '@millpond/redis'
export type {
  MigrateOptions,
  Session,
  SessionCookie,
  SessionCookieOptions,
  SessionData,
  SessionInfo,
  SessionRecord,
  SessionRouteOptions,
  SessionStore,
  Sessions,
} from '@millpond/session'
export type { DeadLetter, ValueOptions, Values, WriteBehind, WriteBehindOptions } from '@millpond/values'
export type { Millpond, SuiteOptions as MillpondOptions }

/** Millpond without a server, for jobs and scripts. It takes the same options as the app. */
export function createMillpond(options: SuiteOptions<never, never> = {}): Millpond {
  const suite = new Suite(options)
  return { ...membersOf(() => suite.plugins, [suite]) }
}
