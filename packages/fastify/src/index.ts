import type * as suite from '@millpond/suite'
import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { bind } from './binding.ts'

/** A callback may annotate it with narrower `Params`, and with its own `Querystring`, `Body` and `Headers`. */
type Request = FastifyRequest<{ Params: Record<string, string> }>

/** The options of the whole suite. */
export type MillpondOptions = suite.SuiteOptions<Request, FastifyReply>
/** A route's options, which go in its `config`. */
export type MillpondRouteOptions = suite.SuiteRouteOptions<Request, FastifyReply>
/** The options of the separate `cache` plugin. */
export type CacheOptions = suite.CacheOptions<Request, FastifyReply> & suite.SharedOptions
/** The options of the separate `rateLimit` plugin. */
export type RateLimitOptions = suite.RateLimitOptions<Request, FastifyReply> & suite.SharedOptions
/** The options of the separate `session` plugin. */
export type SessionOptions = suite.SessionOptions & suite.SharedOptions
/** The options of the separate `admin` plugin. */
export type AdminOptions = suite.AdminOptions & suite.SharedOptions
/** The options of the separate `headers` plugin. */
export type HeadersOptions = suite.HeadersOptions<Request, FastifyReply> & suite.SharedOptions
/** A route's `cache`. */
export type CacheRouteOptions = suite.CacheRouteOptions<Request, FastifyReply>
/** One limit in a route's `rateLimit`. */
export type RateLimitRouteOptions = suite.LimitOptions<Request, FastifyReply>
/** A route's `headers`. */
export type HeadersRouteOptions = suite.HeadersOptions<Request, FastifyReply>

// Other plugins declare `request.session` and `config.rateLimit` too, and TypeScript refuses two declarations that
// differ. So ours are inherited, and give way where the app has loaded such a plugin's types. Each plugin is known by
// a method that it adds to the app.

type Unless<Method, Ours> = [Extract<keyof FastifyInstance, Method>] extends [never] ? Ours : unknown

interface InheritedRequest {
  session: Unless<'decryptSession' | 'createSecureSession', suite.Session>
  /** The tightest of the limits that counted this request. */
  rateLimit?: suite.RateLimitInfo
}

interface InheritedConfig extends Omit<MillpondRouteOptions, 'rateLimit'> {
  /** Limits that add to the suite's. `false` exempts the route from the suite's. Default: only the suite's. */
  rateLimit?: Unless<'createRateLimit', MillpondRouteOptions['rateLimit']>
}

type IfDeclared<Field extends keyof suite.Session> = string extends Field
  ? never
  : undefined extends suite.Session[Field]
    ? Exclude<Field, number | 'cookie'>
    : never

/** The fields that the app has declared in `SessionData`, without the session's methods. */
type DeclaredFields = { [Field in keyof suite.Session as IfDeclared<Field>]: suite.Session[Field] }

declare module 'fastify' {
  interface FastifyInstance {
    readonly millpond: suite.Millpond
  }
  interface FastifyRequest extends InheritedRequest {}
  interface FastifyContextConfig extends InheritedConfig {}
  /** @fastify/session's `request.session` has these fields. */
  interface Session extends DeclaredFields {}
}

// @ts-expect-error This takes effect only in an app that has loaded that plugin's types.
declare module '@fastify/rate-limit' {
  interface RateLimitOptions extends Omit<RateLimitRouteOptions, 'ban' | 'ipv6Subnet'> {}
}

/** The other `get` already takes any field, and ours would hide the types that it gives. */
type WithOurSession<Data> = Partial<Data> & {
  [Name in keyof suite.Session as Exclude<Name, 'get'>]: suite.Session[Name]
}

// @fastify/passport loads this plugin's types, also in an app that uses our sessions. Its `request.session` is made of
// `Partial<SessionData>`, and a `Partial` in its namespace is the one way to give that our methods.
// @ts-expect-error This takes effect only in an app that has loaded that plugin's types.
declare module '@fastify/secure-session' {
  type Partial<Data> = WithOurSession<Data>
}

function pluginOf<Options extends object>(only?: suite.PluginName): FastifyPluginAsync<Options> {
  const plugin = async (app: FastifyInstance, options: Options): Promise<void> => bind(app, options, only)
  return fastifyPlugin(plugin, { fastify: '5.x', name: only ? `millpond-${only}` : 'millpond' })
}

export const cache: FastifyPluginAsync<CacheOptions> = pluginOf('cache')
export const rateLimit: FastifyPluginAsync<
  RateLimitOptions | readonly suite.RateLimitOptions<Request, FastifyReply>[]
> = pluginOf('rateLimit')
export const session: FastifyPluginAsync<SessionOptions> = pluginOf('session')
export const admin: FastifyPluginAsync<AdminOptions> = pluginOf('admin')
export const headers: FastifyPluginAsync<HeadersOptions> = pluginOf('headers')

/** The whole suite. Await its registration before declaring routes. */
const millpond: FastifyPluginAsync<MillpondOptions> = pluginOf()

export default millpond
