import { membersOf } from './members.ts'
import { Suite } from './suite.ts'
import type { Millpond, SuiteOptions } from './types.ts'

export type {
  Cache,
  CacheStats,
  CacheStore,
  CdnOptions,
  DeadLetter,
  EntryInfo,
  Outcome as CacheOutcome,
  PurgeOptions,
  PurgeTarget,
  PutOptions,
  PutResponse,
  ValueOptions,
  Values,
  WarmOptions,
  WarmResult,
  WriteBehind,
  WriteBehindOptions,
} from '@millpond/cache'
export { type Duration, type ErrorCode, type Logger, MillpondError, type Size } from '@millpond/core'
export type { Limiter, LimiterOptions, LimitResult, Refusal } from '@millpond/rate-limit'
export type { Session, SessionData, SessionInfo, Sessions } from '@millpond/session'
export type { Millpond, SuiteOptions as MillpondOptions }

/** Millpond without a server, for jobs and scripts. It takes the same options as the app. */
export function createMillpond(options: SuiteOptions<never, never> = {}): Millpond {
  const suite = new Suite(options)
  return { ...membersOf(() => suite.plugins, [suite]) }
}
