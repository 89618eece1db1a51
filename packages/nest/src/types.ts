import type { IncomingHttpHeaders } from 'node:http'
import type * as suite from '@millpond/suite'
import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common'

/**
 * What a request has on both platforms. Callbacks get the platform's own request, and may annotate it with that
 * type, or with any type that names what they read.
 */
export interface MillpondRequest {
  readonly method: string
  readonly url: string
  readonly ip: string
  readonly headers: IncomingHttpHeaders
  readonly params: Record<string, string>
  readonly query: Record<string, unknown>
  readonly body: unknown
  readonly session: suite.Session
  /** The tightest of the limits that counted this request. */
  readonly rateLimit?: suite.RateLimitInfo | undefined
  /** What a guard has left here. */
  readonly user?: unknown
}

/** The options of the whole suite. */
export type MillpondOptions<Request = MillpondRequest, Reply = unknown> = suite.SuiteOptions<Request, Reply>

/** The options of a route, or of every route of a controller. */
export type MillpondRouteOptions<Request = MillpondRequest, Reply = unknown> = suite.SuiteRouteOptions<
  Request,
  Reply
>

/** A provider that makes the suite's options. */
export interface MillpondOptionsFactory<Request = MillpondRequest, Reply = unknown> {
  /** Called once, as the app is created. */
  createMillpondOptions(): MillpondOptions<Request, Reply> | Promise<MillpondOptions<Request, Reply>>
}

/** Where the suite's options come from. Give one of `useFactory`, `useClass` and `useExisting`. */
export interface MillpondAsyncOptions<Request = MillpondRequest, Reply = unknown> {
  /** The modules that export what the options are made from. */
  imports?: ModuleMetadata['imports']
  /** Makes the options from the providers that `inject` names. */
  useFactory?(
    ...providers: never[]
  ): MillpondOptions<Request, Reply> | Promise<MillpondOptions<Request, Reply>>
  /** The providers that `useFactory` is given, in order. */
  inject?: FactoryProvider['inject']
  /** A class that Nest creates, and that makes the options. */
  useClass?: Type<MillpondOptionsFactory<Request, Reply>>
  /** A provider of one of the `imports`, which makes the options. */
  useExisting?: Type<MillpondOptionsFactory<Request, Reply>> | string | symbol
}

// The platforms' requests get `session` and `rateLimit` here as they do from `millpond/express` and `millpond/fastify`,
// and give way to other packages' declarations in the same cases. Those two entries cannot be imported for it, because
// an app has the types of only one platform. An app may load either beside this, so the types have to be the same.

type Has<Owner, Name> = Name extends keyof Owner ? true : false

interface WithRateLimit {
  /** The tightest of the limits that counted this request. */
  rateLimit?: suite.RateLimitInfo
}

type ExpressSession =
  Has<CookieSessionInterfaces.CookieSessionRequest, 'session'> extends true
    ? Record<never, never>
    : { session: Has<Express.Request, 'sessionStore'> extends true ? unknown : suite.Session }

type ExpressRateLimit = Has<Express.Request, 'rateLimit'> extends true ? Record<never, never> : WithRateLimit

interface FastifyMembers<App> extends WithRateLimit {
  session: [Extract<keyof App, 'decryptSession' | 'createSecureSession'>] extends [never]
    ? suite.Session
    : unknown
}

declare global {
  namespace CookieSessionInterfaces {
    interface CookieSessionRequest {}
  }
  namespace Express {
    interface Request extends ExpressSession {}
  }
}

declare module 'express-serve-static-core' {
  interface Request extends ExpressRateLimit {}
}

declare module 'fastify' {
  interface FastifyInstance {}
  interface FastifyRequest extends FastifyMembers<FastifyInstance> {}
}
