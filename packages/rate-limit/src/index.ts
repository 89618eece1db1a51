export { Counters } from './counters.ts'
export { unsetLimit } from './limit.ts'
export { createLimiter, limiterNamed } from './limiter.ts'
export { limitFields, type RateLimitSettings, rateLimitFields } from './options.ts'
export { Limits } from './plugin.ts'
export type {
  Limiter,
  LimiterOptions,
  LimitOptions,
  LimitResult,
  RateLimitInfo,
  RateLimitOptions,
  Refusal,
} from './types.ts'
