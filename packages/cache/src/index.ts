export { cacheApi, listEntries } from './api/api.ts'
export { declineCache } from './miss.ts'
export { type CacheSettings, cacheFields, cacheRouteFields } from './options/fields.ts'
export { credentialRuleOf } from './options/policy.ts'
export type {
  Cache,
  CacheOptions,
  CacheRouteOptions,
  CacheStats,
  EntryInfo,
  PurgeOptions,
  PurgeTarget,
  PutOptions,
  PutResponse,
  WarmOptions,
  WarmResult,
} from './options/types.ts'
export type { Outcome } from './outcomes.ts'
export { assemblyAlone, cacheSteps, createResponseCache } from './plugin.ts'
export { forgetInvalidation } from './purge/invalidation.ts'
export { type AppServer, ResponseCache } from './response-cache.ts'
export { freshnessOf, mayStandIn } from './rules/freshness.ts'
export { plainHeadOf } from './rules/plain-head.ts'
