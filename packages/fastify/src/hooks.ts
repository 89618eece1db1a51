import type { Logger } from '@millpond/core'
import type { SplitRoute } from '@millpond/node'
import { compileRoute, type PluginName, type Plugins, type Route } from '@millpond/suite'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { CachedPaths } from './cached-paths.ts'
import { Compressor } from './compressor.ts'
import { FastifyExchange } from './exchange.ts'
import { COMPRESS_HOOK, isCompressHook } from './internals/compress-hook.ts'
import { arrangeOnSend, configOf, dropOnRequest, fixNames } from './internals/symbols.ts'
import type { RouteShape } from './request.ts'
import type { Done } from './sender.ts'

export const SCOPE = Symbol('millpond.scope')
export const EXCHANGE = Symbol('millpond.exchange')
export const ROUTE = Symbol('millpond.route')
export const SPLIT = Symbol('millpond.split')
const SHAPE = Symbol('millpond.shape')

/** The plugins of one encapsulation context, those that it inherits included. */
export interface Scope {
  plugins: Plugins
  readonly cachedPaths: CachedPaths
  readonly logger: Logger
  /** The plugins for which the suite was given `false`. */
  readonly declined: Set<string>
}

export interface Config extends Partial<Record<PluginName, unknown>> {
  method?: unknown
  url?: string
  [ROUTE]?: Route
  /** Set where a framework runs the route's last steps from inside its handler. */
  [SPLIT]?: SplitRoute
  [SHAPE]?: RouteShape
}

export type Host = FastifyInstance & { [SCOPE]?: Scope }
export type Request = FastifyRequest & { [EXCHANGE]?: FastifyExchange | null }

export function millpondOnSendFirst(
  request: Request,
  _reply: FastifyReply,
  payload: unknown,
  done: Done,
): void {
  const exchange = request[EXCHANGE]
  // There is none if an onRequest hook that comes before ours has answered.
  if (exchange) exchange.response.sender.first(payload, done)
  else done()
}

function millpondOnSendBetween(request: Request, _reply: FastifyReply, payload: unknown, done: Done): void {
  request[EXCHANGE]?.response.sender.between(payload)
  done()
}

function millpondOnSendLast(request: Request, _reply: FastifyReply, payload: unknown, done: Done): void {
  const exchange = request[EXCHANGE]
  if (exchange) exchange.response.sender.last(payload, done)
  else done()
}

/** Wraps the onSend hook of @fastify/compress, so that it compresses a cached body once. Others stay as they are. */
export function withReuse<Hook>(hook: Hook): Hook {
  if (!isCompressHook(hook)) return hook
  const compressor = new Compressor(hook)
  const wrapper = (request: Request, reply: FastifyReply, payload: unknown, done: Done): void => {
    const exchange = request[EXCHANGE]
    if (exchange) exchange.response.sender.compress(compressor, payload, done)
    else hook(request, reply, payload, done)
  }
  fixNames({ [COMPRESS_HOOK]: wrapper })
  return wrapper as Hook
}

export function millpondOnError(
  request: Request,
  _reply: FastifyReply,
  _error: Error,
  done: () => void,
): void {
  request[EXCHANGE]?.response.sender.noteFailure()
  done()
}

fixNames({ millpondOnRequest, millpondOnSendFirst, millpondOnSendBetween, millpondOnSendLast })

export function beginExchange(
  request: Request,
  reply: FastifyReply,
  config: Config,
  route: Route,
): FastifyExchange {
  config[SHAPE] ??= {
    pattern: config.url ?? '',
    cachedPaths: ((request.server as Host)[SCOPE] as Scope).cachedPaths,
    ...arrangeOnSend(request, millpondOnSendFirst, millpondOnSendBetween, millpondOnSendLast),
  }
  const exchange = new FastifyExchange(request, reply, config[SHAPE])
  request[EXCHANGE] = exchange
  route.prepare(exchange)
  return exchange
}

/** The plugins that a route's `config` can have options for. */
export function routePluginsOf(plugins: Plugins): PluginName[] {
  const leavesLimits = plugins.rateLimit?.areAllDeclined
  return (Object.keys(plugins) as PluginName[]).filter(
    (name) => name !== 'admin' && !(name === 'rateLimit' && leavesLimits),
  )
}

/** The not-found handler, and routes declared before Millpond had loaded, get the suite's options. */
function adopt({ plugins, logger }: Scope, config: Config): Route {
  if (routePluginsOf(plugins).some((name) => config[name] !== undefined)) {
    logger.error(
      `${config.method} ${config.url} was declared before Millpond had loaded, so its options do nothing. ` +
        'Write `await app.register(millpond)` above the routes.',
    )
  }
  config[ROUTE] = compileRoute(plugins, {}, { label: '', place: '' })
  return config[ROUTE]
}

/** Under a framework, a route's own limits wait until the body is parsed, unless an early hit would skip them. */
export const arrivesLate = (route: Route, { request }: FastifyExchange): boolean =>
  !(route.isEarly && request.isRead)

export function millpondOnRequest(
  this: Host,
  request: Request,
  reply: FastifyReply,
  done: (error?: Error) => void,
): void {
  const config: Config = configOf(request)
  const route = config[ROUTE] ?? adopt(this[SCOPE] as Scope, config)
  if (route.isIdle) dropOnRequest(request, millpondOnRequest)
  const exchange =
    route.isIdle || request[EXCHANGE] ? undefined : beginExchange(request, reply, config, route)
  if (exchange && route.arrive)
    exchange.runHook(config[SPLIT] && arrivesLate(route, exchange) ? route.admit : route.arrive, done)
  else done()
}
