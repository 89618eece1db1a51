import type { Duration, MaybePromise, Size } from '@millpond/core'
import type { RedisSource } from '@millpond/redis'
import type { ExpressSessionStore, SessionStore } from './stores/plugged/contract.ts'

/** The app's own fields. Declare them with `declare module 'millpond'`. */
export interface SessionData {
  [field: string]: unknown
}

type Done = (error?: Error) => void

export interface SessionMethods {
  /** The same for as long as the session lasts. Reading it stores nothing. */
  readonly id: string
  /** Ends the session and starts another, with the fields in `keep` alone. Do this at login. With 'cookie' in `keep`, what was set on `cookie` is kept too. */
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

/** One session's cookie. What is set here is stored with the session, and lasts across requests. */
export interface SessionCookie {
  /**
   * The milliseconds that the cookie has left. Setting it makes the cookie and the session end after that time,
   * in place of `idleTimeout` and `absoluteTimeout`. With `null` the cookie ends with the browser.
   */
  get maxAge(): number | null | undefined
  set maxAge(milliseconds: number | null | false | undefined)
  /** When the cookie ends, or `null` if with the browser. Setting it is another way to set `maxAge`. */
  get expires(): Date | null | undefined
  set expires(date: Date | null | false | undefined)
  /** A domain whose subdomains all get the cookie. With none, only the host that set it does. */
  domain?: string | undefined
  /** What `maxAge` was when it was set. */
  readonly originalMaxAge: number | null
  readonly path: string
  readonly secure: boolean
  readonly httpOnly: boolean
  readonly sameSite: 'lax' | 'strict' | 'none'
  readonly partitioned: boolean
}

/** The second part lets an app that keeps data in an undeclared `cookie` field still compare it and cast it. */
type CookieOrData = SessionCookie | (SessionCookie & (string | number | boolean))

interface WithCookie {
  /** This session's cookie. Assigning a value to it makes it a field of the app's, like any other. */
  get cookie(): CookieOrData
  set cookie(data: unknown)
}

type DeclaredField = keyof { [Field in keyof SessionData as string extends Field ? never : Field]: true }

/** An app that has declared a field named `cookie` keeps its own type for it. */
export type Session = SessionMethods &
  Partial<SessionData> &
  ('cookie' extends DeclaredField ? unknown : WithCookie)

export interface SessionRouteOptions {
  /**
   * With `false`, requests to the route can use the session but do not extend its idle deadline. It is for
   * routes that a page polls. Default: `true`.
   */
  touch?: boolean
}

export interface SessionCookieOptions {
  /** The cookie's name. Default: `'millpond.sid'`. */
  name?: string
  /** The path beneath which the browser sends the cookie. Default: `'/'`. */
  path?: string
  /** A domain whose subdomains all get the cookie. Default: only the host that set it. */
  domain?: string
  /**
   * Whether the browser sends the cookie over HTTPS only. `'auto'` says so where the request came over HTTPS.
   * It is always on for a `__Host-` or `__Secure-` name, `sameSite: 'none'` and `partitioned`.
   * Default: `'auto'`.
   */
  secure?: boolean | 'auto'
  /** Whether the cookie is hidden from the page's scripts. Default: `true`. */
  httpOnly?: boolean
  /** Which requests from other sites carry the cookie. Default: `'lax'`. */
  sameSite?: 'lax' | 'strict' | 'none'
  /** Whether the browser keeps a separate cookie for each site that embeds this one. Default: `false`. */
  partitioned?: boolean
  /** How long the browser keeps the cookie. With `false`, until it closes. Default: `absoluteTimeout`. */
  maxAge?: Duration | false
}

/** Where to find the sessions that another package left behind: in Redis through connect-redis, or in `store`. */
export interface MigrateOptions {
  /** The package that made the old sessions. */
  from: 'express-session' | '@fastify/session'
  /** The secrets that signed the old cookies. Default: the session's `secret`. */
  secret?: string | readonly string[]
  /**
   * The old cookie's name. Default: `'connect.sid'` for express-session, `'sessionId'` for @fastify/session.
   */
  cookieName?: string
  /** The old store's key prefix. Default: `'sess:'`. */
  prefix?: string
  /** The Redis that holds the old sessions. Default: the session's `store` if that is one for express-session, or else its Redis. */
  redis?: RedisSource
}

export interface SessionOptions {
  /**
   * Signs the cookie, and has 32 characters or more. Of a list of up to 8, the first signs and all verify.
   * Required, here or in `MILLPOND_SESSION_SECRET`.
   */
  secret?: string | readonly string[]
  /**
   * The cookie's name and attributes. Default: `millpond.sid`, `HttpOnly`, `SameSite=Lax`, and `Secure` on
   * HTTPS.
   */
  cookie?: SessionCookieOptions
  /** A session ends once it has gone unused for this long. Default: `'1d'`. */
  idleTimeout?: Duration
  /** A session ends this long after it was created or regenerated, even if it is in use. Default: `'30d'`. */
  absoluteTimeout?: Duration
  /** Gives the id of the session's user, which `sessions.list` and `sessions.revoke` need. Default: none. */
  user?: (data: Partial<SessionData>) => string | number | null | undefined
  /** The most that one session may hold, as JSON. At most `'4mb'`. Default: `'64kb'`. */
  maxSize?: Size
  /**
   * Without Redis: the most memory for all sessions. Beyond it the least recently used ends.
   * Default: `'64mb'`.
   */
  memorySize?: Size
  /**
   * Takes over another package's sessions as their visitors return, so that they stay logged in.
   * Default: none.
   */
  migrate?: MigrateOptions | readonly MigrateOptions[]
  /**
   * Keeps sessions somewhere other than Redis: any store for express-session, or a `SessionStore` of your own.
   * Default: Redis if there is one, and otherwise this process's memory.
   */
  store?: SessionStore | ExpressSessionStore
  /** The longest that a call to `store` may take. Default: `'5s'`. */
  storeTimeout?: Duration
  /** A Redis for sessions alone, best one that does not evict. Default: the suite's. */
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
  revoke(
    userId: string | number,
    options?: {
      /** The id of a session to keep, usually the current one. Default: none. */
      except?: string
    },
  ): Promise<number>
}
