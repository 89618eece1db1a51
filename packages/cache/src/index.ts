export { cacheApi, listEntries } from './api/api.ts'
export type { EarlyReads } from './auto-vary/early-reads.ts'
export { assemblyAlone } from './includes.ts'
export type { AppServer } from './known-app.ts'
export { type CacheSettings, cacheFields, cacheRouteFields } from './options/fields.ts'
export { credentialRuleOf } from './options/policy.ts'
export type {
  Cache,
  CacheKeyOptions,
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
export { forgetInvalidation } from './purge/invalidation.ts'
export { forceRefresh } from './read/forced-refresh.ts'
export { REMEDIES } from './remedies.ts'
export { ResponseCache } from './response-cache.ts'
export { declineCache } from './route.ts'
