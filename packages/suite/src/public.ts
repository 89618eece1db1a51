import { membersOf } from './members.ts'
import { Suite } from './suite.ts'
import type { Millpond, SuiteOptions } from './types.ts'

export type {
  Cache,
  CacheStats,
  CacheStore,
  EntryInfo,
  Outcome as CacheOutcome,
  PurgeTarget,
  ValueOptions,
  Values,
  WarmResult,
  WriteBehind,
} from '@millpond/cache'
export { type Duration, type ErrorCode, type Logger, MillpondError, type Size } from '@millpond/core'
export type { Limiter, LimiterOptions, LimitResult } from '@millpond/rate-limit'
export type { Session, SessionData, SessionInfo } from '@millpond/session'
export type { Millpond, SuiteOptions as MillpondOptions }

/** Millpond without a server, for jobs and scripts. It takes the same options as the app. */
export function createMillpond(options: SuiteOptions<never, never> = {}): Millpond {
  const suite = new Suite(options)
  return { ...membersOf(() => suite.plugins, [suite]) }
}
