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

declare module 'fastify' {
  interface FastifyInstance {
    readonly millpond: suite.Millpond
  }
  interface FastifyRequest {
    session: suite.Session
  }
  interface FastifyContextConfig extends MillpondRouteOptions {}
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
