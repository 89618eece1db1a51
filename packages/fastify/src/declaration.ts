import { compileRoute, type PluginName, type Route } from '@millpond/suite'
import type { FastifyInstance, RouteOptions } from 'fastify'
import {
  beginExchange,
  type Config,
  EXCHANGE,
  type Host,
  millpondOnSendFirst,
  type Request,
  ROUTE,
  routePluginsOf,
  SCOPE,
  type Scope,
} from './hooks.ts'
import { isHeadTwin, runLast } from './internals/route-hooks.ts'
import { configOf } from './internals/symbols.ts'

// A route is set up in two onRoute hooks. The first wraps the handler, so that whatever later hooks wrap around
// it also runs on a hit. The second runs after all the app's hooks, and reads the options that they have left.

const DECLARATION = Symbol('millpond.declaration')

type Handler = RouteOptions['handler']
type MarkedConfig = Config & { [DECLARATION]?: Declaration | undefined }
type PluginOptions = Partial<Record<PluginName, unknown>>

/** A route as the first hook found it. */
class Declaration {
  readonly config: PluginOptions
  readonly handler: Handler
  readonly wrapper: Handler
  /** Names its counters. A route's HEAD twin has the same place. */
  readonly place: string
  readonly isTwin: boolean
  /** What the second hook read, and what it made of that. */
  options: PluginOptions = {}
  route: Route | undefined

  constructor(app: FastifyInstance, options: RouteOptions) {
    const config: MarkedConfig = { ...options.config }
    // A hook may declare a copy of another route under a second URL. Its handler is then wrapped already.
    const original = config[DECLARATION]
    this.config = config
    this.handler = options.handler
    this.wrapper = original?.wrapper ?? this.#wrap(options.handler.bind(app))
    this.place = original?.place ?? placeOf(options)
    this.isTwin = isHeadTwin(options)
    if (!original) options.handler = this.wrapper
  }

  /** Wrapping the handler puts the lookup after every hook, whenever and wherever that hook was added. */
  #wrap(handler: OmitThisParameter<Handler>): Handler {
    return (request: Request, reply) => {
      // @fastify/websocket calls a route's handler with a socket in the request's place.
      if (request[EXCHANGE] === undefined) return handler(request, reply)
      const config: MarkedConfig = configOf(request)
      const route = config[DECLARATION]?.wrapper === this.wrapper ? config[ROUTE] : this.route
      if (!route || route.isIdle) return handler(request, reply)
      const exchange = request[EXCHANGE] ?? beginExchange(request, reply, config, route)
      return exchange.runHandler(route.handle, handler)
    }
  }
}

const declarations = new WeakMap<RouteOptions, Declaration>()
/** The last GET route of each context, for its HEAD twins. */
const lastGet = new WeakMap<FastifyInstance, Declaration>()

const isRead = (method: string): boolean => method === 'GET' || method === 'HEAD'

function placeOf({ method, url, constraints = {} }: RouteOptions): string {
  const methods = [method].flat()
  return `${methods.some(isRead) ? 'GET' : methods} ${url.replace(/\/$/, '')} ${Object.values(constraints)}`
}

/** The host is in every key already. */
function constraintsOf({ constraints = {} }: RouteOptions): string {
  const others = Object.entries(constraints).filter(([name]) => name !== 'host')
  return others.map(([name, value]) => `${name}=${String(value)}`).join()
}

/** One plugin's options for a route. `get` is given if the route is a HEAD twin. */
function optionOf(name: PluginName, config: MarkedConfig, own: Declaration, get?: Declaration): unknown {
  const declared = own.config[name]
  // A hook that replaces the whole config, without copying from it, does not take the route's own options away.
  const value = config[DECLARATION] || name in config ? config[name] : declared
  // HEAD runs the GET handler, so what a hook gives to GET alone holds for HEAD too.
  const followsGet = get && value === declared && (declared === undefined || declared === get.config[name])
  return followsGet ? get.options[name] : value
}

export function millpondOnRoute(this: Host, options: RouteOptions): void {
  const declaration = new Declaration(this, options)
  declarations.set(options, declaration)
  options.config = { ...options.config, [DECLARATION]: declaration } as RouteOptions['config']
  runLast(this, millpondOnRouteLast)
}

function millpondOnRouteLast(this: Host, options: RouteOptions): void {
  const declaration = declarations.get(options) as Declaration
  const { plugins, cachedPaths } = this[SCOPE] as Scope
  const config = (options.config ?? {}) as MarkedConfig
  const methods = [options.method].flat()
  const get = declaration.isTwin ? lastGet.get(this) : undefined
  if (methods.includes('GET')) lastGet.set(this, declaration)
  declaration.options = Object.fromEntries(
    routePluginsOf(plugins).map((name) => [name, optionOf(name, config, declaration, get)]),
  )
  const route = compileRoute(plugins, declaration.options, {
    label: `${methods} ${options.url} config`,
    place: declaration.place,
    constraints: constraintsOf(options),
    readsOnly: methods.every(isRead),
  })
  declaration.route = route
  if (route.isIdle && options.handler === declaration.wrapper) options.handler = declaration.handler
  const isWrapped = !route.isIdle || options.handler !== declaration.handler
  const marks = { [ROUTE]: route, [DECLARATION]: isWrapped ? declaration : undefined }
  options.config = { ...config, ...marks } as RouteOptions['config']
  if (route.isIdle) return
  if (route.isCached) cachedPaths.add(options.url)
  options.onSend = [millpondOnSendFirst, options.onSend ?? []].flat()
}
