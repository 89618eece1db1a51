import type { Duration, MaybePromise, Size } from '@millpond/core'
import type { RedisSource } from '@millpond/redis'

/** The app's own fields. Declare them with `declare module 'millpond'`. */
export interface SessionData {
  [field: string]: unknown
}

type Done = (error?: Error) => void

export interface SessionMethods {
  /** The same for as long as the session lasts. Reading it stores nothing. */
  readonly id: string
  /** Ends the session and starts another, with the fields in `keep` alone. Do this at login. */
  regenerate(keep?: readonly string[]): Promise<void>
  regenerate(done: Done): void
  regenerate(keep: readonly string[], done: Done): void
  destroy(): Promise<void>
  destroy(done: Done): void
  /** Commits now, rather than with the response. */
  save(): Promise<void>
  save(done: Done): void
  /** Drops uncommitted changes, and reads the session again. */
  reload(): Promise<void>
  reload(done: Done): void
  /** Extends the idle deadline now. */
  touch(): Promise<void>
  touch(done: Done): void
  /** Changes one field atomically. `change` runs again if another request got there first. */
  update<Field extends string>(
    field: Field,
    change: (current: SessionData[Field] | undefined) => MaybePromise<SessionData[Field] | undefined>,
  ): Promise<SessionData[Field]>
  /** For a field that has the name of a method, and for packages made for @fastify/session. */
  get<Field extends string>(field: Field): SessionData[Field] | undefined
  set<Field extends string>(field: Field, value: SessionData[Field] | undefined): void
}

export type Session = SessionMethods & Partial<SessionData>

export interface SessionCookieOptions {
  name?: string
  path?: string
  domain?: string
  /** `'auto'`: on HTTPS. */
  secure?: boolean | 'auto'
  httpOnly?: boolean
  sameSite?: 'lax' | 'strict' | 'none'
  partitioned?: boolean
  /** `false` makes it last until the browser closes. */
  maxAge?: Duration | false
}

export interface MigrateOptions {
  from: 'express-session' | '@fastify/session'
  /** The old package's secret, if it differs. */
  secret?: string | readonly string[]
  cookieName?: string
  /** The old store's key prefix. */
  prefix?: string
  redis?: RedisSource
}

export interface SessionOptions {
  /** The first signs, and all verify. It may come from `MILLPOND_SESSION_SECRET` instead. */
  secret?: string | readonly string[]
  cookie?: SessionCookieOptions
  idleTimeout?: Duration
  absoluteTimeout?: Duration
  /** Whose session it is, for `sessions.list` and `sessions.revoke`. */
  user?: (data: Partial<SessionData>) => string | number | null | undefined
  /** The bound on one session. */
  maxSize?: Size
  /** The bound on all sessions, without Redis. */
  memorySize?: Size
  migrate?: MigrateOptions | readonly MigrateOptions[]
  redis?: RedisSource
}

export interface SessionInfo {
  id: string
  createdAt: Date
  /** When its idle deadline was last extended. */
  touchedAt: Date
  expiresAt: Date
}

export interface Sessions {
  list(userId: string | number): Promise<SessionInfo[]>
  /** Ends all of a user's sessions, or all but one, and gives their number. */
  revoke(userId: string | number, options?: { except?: string }): Promise<number>
}
