export { type Directory, directoryOf, sessionsApi } from './api.ts'
export { SessionManager } from './manager.ts'
export { cookieFields, type SessionSettings, sessionFields } from './options.ts'
export { assignSession, detachedSession, sessionOf, sessionStep } from './stage.ts'
export type {
  MigrateOptions,
  Session,
  SessionCookieOptions,
  SessionData,
  SessionInfo,
  SessionOptions,
  Sessions,
} from './types.ts'
