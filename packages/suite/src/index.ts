export type { AdminOptions, UpstreamServer } from '@millpond/admin'
export type { CacheOptions, CacheRouteOptions } from '@millpond/cache'
export type { HeadersOptions } from '@millpond/headers'
export type { LimitOptions, RateLimitInfo, RateLimitOptions } from '@millpond/rate-limit'
export {
  assignSession,
  type Connection,
  detachedSession,
  loadFailureOf,
  noteConnection,
  type Session,
  type SessionOptions,
  sessionOf,
  setTouches,
} from '@millpond/session'
export { membersOf, targetOf } from './members.ts'
export { joinPlugins, type Plugins } from './plugins.ts'
export { compileRoute, compileSeparate, type Route } from './route.ts'
export type { PluginName } from './settings.ts'
export { Suite } from './suite.ts'
export type * from './types.ts'
