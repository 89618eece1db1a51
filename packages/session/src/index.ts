export { type Directory, directoryOf, sessionsApi } from './api.ts'
export { type Connection, noteConnection } from './connection.ts'
export { SessionManager } from './manager.ts'
export { cookieFields, type SessionSettings, sessionFields, sessionRouteFields } from './options.ts'
export {
  assignSession,
  detachedSession,
  loadFailureOf,
  sessionOf,
  sessionStep,
  setTouches,
  touchStep,
} from './stage.ts'
export type { SessionRecord, SessionStore } from './stores/plugged/contract.ts'
export type {
  MigrateOptions,
  Session,
  SessionCookie,
  SessionCookieOptions,
  SessionData,
  SessionInfo,
  SessionOptions,
  SessionRouteOptions,
  Sessions,
} from './types.ts'
