import type { RequestListener } from 'node:http'
import type * as suite from '@millpond/suite'
import { compileSeparate, membersOf, Suite } from '@millpond/suite'
import type { Application, NextFunction, Request, Response } from 'express'
import { Declared, Source } from './declared.ts'
import { nameLimitsByPlace } from './limit-places.ts'
import { routeMiddleware, suiteMiddleware } from './middleware.ts'

/** Express's request. A callback may annotate it with its route's own types. */
type AppRequest = Request<Record<string, string>>

/** The options of the whole suite. */
export type MillpondOptions = suite.SuiteOptions<AppRequest, Response>
/** A route's options, for `pond.route`. */
export type MillpondRouteOptions = suite.SuiteRouteOptions<AppRequest, Response>
/** The options of the separate `cache` middleware. */
export type CacheOptions = suite.CacheOptions<AppRequest, Response> & suite.SharedOptions
/** The options of the separate `rateLimit` middleware. */
export type RateLimitOptions = suite.RateLimitOptions<AppRequest, Response> & suite.SharedOptions
/** The options of the separate `session` middleware. */
export type SessionOptions = suite.SessionOptions & suite.SharedOptions
/** The options of the separate `admin` middleware. */
export type AdminOptions = suite.AdminOptions & suite.SharedOptions
/** The options of the separate `headers` middleware. */
export type HeadersOptions = suite.HeadersOptions<AppRequest, Response> & suite.SharedOptions
/** A route's `cache`. */
export type CacheRouteOptions = suite.CacheRouteOptions<AppRequest, Response>
/** One limit in a route's `rateLimit`. */
export type RateLimitRouteOptions = suite.LimitOptions<AppRequest, Response>
/** A route's `headers`. */
export type HeadersRouteOptions = suite.HeadersOptions<AppRequest, Response>

// Other packages declare `session` on the request too, and TypeScript refuses two declarations that differ. So the
// global `Express.Request` only inherits ours, and gives way to theirs. The request that handlers get extends that
// one, and has both.

type Has<Owner, Name> = Name extends keyof Owner ? true : false

/** express-session declares its own `session`, which has to fit the inherited one. cookie-session inherits one too. */
type InheritedSession =
  Has<CookieSessionInterfaces.CookieSessionRequest, 'session'> extends true
    ? Record<never, never>
    : { session: Has<Express.Request, 'sessionStore'> extends true ? unknown : suite.Session }

/** An app that uses express-rate-limit may have declared a `rateLimit` of its own. */
type InheritedRateLimit =
  Has<Express.Request, 'rateLimit'> extends true
    ? Record<never, never>
    : {
        /** The tightest of the limits that counted this request. */
        rateLimit?: suite.RateLimitInfo
      }

declare global {
  namespace CookieSessionInterfaces {
    interface CookieSessionRequest {}
  }
  namespace Express {
    interface Request extends InheritedSession {
      sessionID: string
    }
  }
}

declare module 'express-serve-static-core' {
  interface Request extends InheritedRateLimit {
    get session(): suite.Session & Express.Request['session']
    set session(session: Express.Request['session'])
  }
}

/** Generic, so that the handlers after it keep the parameter types that Express infers from the path. */
export type Middleware = <Params, ResBody, ReqBody, Query>(
  req: Request<Params, ResBody, ReqBody, Query>,
  res: Response<ResBody>,
  next: NextFunction,
) => void

export interface Pond extends Middleware, suite.Millpond {
  /** A route's own options. Put it after the route's authentication. */
  route(options?: MillpondRouteOptions): Middleware
  /** A listener for `http.createServer`. It answers `early` hits before Express, and so before all middleware. */
  front(app: Application): RequestListener
}

/** The whole suite, for `app.use`. */
export default function millpond(options: MillpondOptions = {}): Pond {
  const suite = new Suite(options)
  return Object.assign(
    suiteMiddleware(suite),
    membersOf(() => suite.plugins, [suite]),
  ) as unknown as Pond
}

/** Separate middleware share their state, so a write through one purges what another has stored. */
const separates = new Source()

function separate(only: suite.PluginName, options: object): Middleware & suite.Millpond {
  const suite = new Suite(options, { only, shared: true })
  try {
    const { plugins, logger } = suite
    const declared = new Declared({
      source: separates,
      plugins,
      options: {},
      logger,
      compile: compileSeparate,
    })
    nameLimitsByPlace(declared, plugins.rateLimit)
    const registration = { adapters: [], close: async () => declared.close() }
    return Object.assign(
      routeMiddleware(declared) as Middleware,
      membersOf(() => plugins, [suite, registration]),
    )
  } catch (error) {
    void suite.close()
    throw error
  }
}

/** Caches the responses of whatever comes after it. Put it after authentication. */
export function cache(options: CacheOptions = {}): Middleware & suite.Millpond {
  return separate('cache', options)
}

export function rateLimit(
  options: RateLimitOptions | readonly suite.RateLimitOptions<AppRequest, Response>[],
): Middleware & suite.Millpond {
  return separate('rateLimit', options)
}

export function session(options: SessionOptions = {}): Middleware & suite.Millpond {
  return separate('session', options)
}

/** Goes at the top of the app, with the `redis` and `prefix` of the middleware that it is to work on. */
export function admin(options: AdminOptions = {}): Middleware & suite.Millpond {
  return separate('admin', options)
}

export function headers(options: HeadersOptions = {}): Middleware & suite.Millpond {
  return separate('headers', options)
}
