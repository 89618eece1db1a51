import { type Logger, MillpondError } from '@millpond/core'
import { compileRoute, type PluginName, type Route } from '@millpond/suite'
import type { FastifyInstance, RouteOptions } from 'fastify'
import {
  beginExchange,
  type Config,
  EXCHANGE,
  type Host,
  millpondOnError,
  millpondOnSendFirst,
  type Request,
  ROUTE,
  routePluginsOf,
  SCOPE,
  type Scope,
  SPLIT,
  withReuse,
} from './hooks.ts'
import { type Handler, named, watchHandler } from './internals/handler-slot.ts'
import { isNestHandler } from './internals/nest-handler.ts'
import { isHeadTwin, runLast } from './internals/route-hooks.ts'
import { configOf } from './internals/symbols.ts'
import { FastifySplitSteps } from './split-steps.ts'

// A route is set up in two onRoute hooks. The first wraps the handler, so that whatever later hooks wrap around
// it also runs on a hit. The second runs after all the app's hooks, and reads the options that they have left.

const DECLARATION = Symbol('millpond.declaration')

type MarkedConfig = Config & { [DECLARATION]?: Declaration | undefined }
type PluginOptions = Partial<Record<PluginName, unknown>>

/** A route as the first hook found it. */
class Declaration {
  readonly config: PluginOptions
  handler: Handler
  wrapper: Handler
  readonly stopWatching: () => void
  /** A request has come through to the wrapper, so no hook has replaced it. */
  isReached = false
  readonly #original: Declaration | undefined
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
    this.#original = original
    this.wrapper = original?.wrapper ?? this.#wrap(app, options.handler)
    this.place = original?.place ?? placeOf(options)
    this.isTwin = isHeadTwin(options)
    if (!original) options.handler = this.wrapper
    this.stopWatching = watchHandler(options, (handler) => {
      this.handler = handler
      this.wrapper = this.#wrap(app, handler)
      return this.wrapper
    })
  }

  /** Wrapping the handler puts the lookup after every hook, whenever and wherever that hook was added. */
  #wrap(app: FastifyInstance, given: Handler): Handler {
    const handler = given.bind(app)
    const wrapper: Handler = (request: Request, reply) => {
      this.isReached = true
      // @fastify/websocket calls a route's handler with a socket in the request's place.
      if (request[EXCHANGE] === undefined) return handler(request, reply)
      const config: MarkedConfig = configOf(request)
      const route = config[DECLARATION]?.wrapper === this.wrapper ? config[ROUTE] : this.route
      if (!route || route.isIdle) return handler(request, reply)
      const exchange = request[EXCHANGE] ?? beginExchange(request, reply, config, route)
      const split = config[SPLIT]
      if (split) return new FastifySplitSteps(exchange, route).run(split, () => handler(request, reply))
      return exchange.runHandler(route.handle, handler)
    }
    return named(wrapper, given)
  }

  /** A hook has read the wrapper and set another function. Only a request can show whether that calls the wrapper. */
  warnIfNeverReached(outer: Handler, label: string, logger: Logger): Handler {
    const isSettled = (): boolean => this.isReached || this.#original?.isReached === true
    const check = (status: number): void => {
      if (isSettled() || status >= 300) return
      this.isReached = true
      logger.warn(
        `${label} answered without calling the handler that it was declared with, so its cache, preconditions and ` +
          'afterHooks limits did not run. If an onRoute hook replaces the handler, add that hook before Millpond.',
      )
    }
    return named(function (request, reply) {
      if (!isSettled()) reply.raw?.once('finish', () => check(reply.statusCode))
      return outer.call(this, request, reply)
    }, outer)
  }
}

const declarations = new WeakMap<RouteOptions, Declaration>()
/** The last GET route of each context, for its HEAD twins. */
const lastGet = new WeakMap<FastifyInstance, Declaration>()

const isRead = (method: string): boolean => method === 'GET' || method === 'HEAD'

/** Nest's list of versions may hold a symbol, which `String` refuses inside a list. */
const textOf = (constraint: unknown): string => [constraint].flat().map(String).join()

function placeOf({ method, url, constraints = {} }: RouteOptions): string {
  const methods = [method].flat()
  return `${methods.some(isRead) ? 'GET' : methods} ${url.replace(/\/$/, '')} ${Object.values(constraints).map((value) => textOf(value ?? ''))}`
}

/** The host is in every key already. */
function constraintsOf({ constraints = {} }: RouteOptions): string {
  const others = Object.entries(constraints).filter(([name]) => name !== 'host')
  return others.map(([name, value]) => `${name}=${textOf(value)}`).join()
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

/** Another package may use the same name in `config`. Where our plugin is not wanted, what hooks put there is theirs. */
function isLeftToOthers(name: PluginName, { plugins, declined }: Scope): boolean {
  if (name === 'session') return !plugins.session?.manager
  if (name === 'headers') return !plugins.headers?.isOn && declined.has(name)
  return name === 'cache' && !plugins.cache?.responseCache && declined.has(name)
}

/** Adds the remedy to an error in an option that a hook has set. */
function explain(error: unknown, label: string, { options, config }: Declaration): unknown {
  if (!(error instanceof MillpondError)) return error
  const names = Object.keys(options) as PluginName[]
  const name = names.find((each) => error.path?.startsWith(`${label}.${each}`))
  if (!name || options[name] === config[name]) return error
  const { message } = error
  error.message += ` An onRoute hook set it. If it is another package's, give Millpond \`${name}: false\`.`
  if (error.stack) error.stack = error.stack.replace(message, () => error.message)
  return error
}

const warnedOfNest = new WeakSet<Scope>()

function warnOfSkippedGuards(scope: Scope, label: string): void {
  if (warnedOfNest.has(scope)) return
  warnedOfNest.add(scope)
  scope.logger.warn(
    `${label} is a cached NestJS route, and its hits are answered before its guards. Import MillpondModule from ` +
      'millpond/nest instead of registering the Fastify plugin.',
  )
}

export function millpondOnRoute(this: Host, options: RouteOptions): void {
  const declaration = new Declaration(this, options)
  declarations.set(options, declaration)
  options.config = { ...options.config, [DECLARATION]: declaration } as RouteOptions['config']
  runLast(this, millpondOnRouteLast)
}

function millpondOnRouteLast(this: Host, options: RouteOptions): void {
  const declaration = declarations.get(options) as Declaration
  declaration.stopWatching()
  const scope = this[SCOPE] as Scope
  const { plugins, cachedPaths, logger } = scope
  const config = (options.config ?? {}) as MarkedConfig
  const methods = [options.method].flat()
  const get = declaration.isTwin ? lastGet.get(this) : undefined
  if (methods.includes('GET')) lastGet.set(this, declaration)
  declaration.options = Object.fromEntries(
    routePluginsOf(plugins).map((name) => [
      name,
      isLeftToOthers(name, scope) ? declaration.config[name] : optionOf(name, config, declaration, get),
    ]),
  )
  const label = `${methods} ${options.url}`
  const optionsLabel = config[SPLIT]?.label ?? `${label} config`
  let route: Route
  try {
    route = compileRoute(plugins, declaration.options, {
      label: optionsLabel,
      place: declaration.place,
      constraints: constraintsOf(options),
      inheritedHeaders: config[SPLIT]?.inheritedHeaders,
      readsOnly: methods.every(isRead),
    })
  } catch (error) {
    throw explain(error, optionsLabel, declaration)
  }
  declaration.route = route
  if (route.isIdle && options.handler === declaration.wrapper) options.handler = declaration.handler
  const isWrapped = !route.isIdle || options.handler !== declaration.handler
  const marks = { [ROUTE]: route, [DECLARATION]: isWrapped ? declaration : undefined }
  options.config = { ...config, ...marks } as RouteOptions['config']
  if (route.isIdle) return
  if (options.handler !== declaration.wrapper && Object.values(declaration.options).some(Boolean))
    options.handler = declaration.warnIfNeverReached(options.handler, label, logger)
  if (route.isCached) {
    if (!config[SPLIT] && !route.isEarly && isNestHandler(declaration.handler))
      warnOfSkippedGuards(scope, label)
    cachedPaths.add(options.url)
    options.onError = [millpondOnError, options.onError ?? []].flat()
    options.onSend = [options.onSend ?? []].flat().map(withReuse)
  }
  options.onSend = [millpondOnSendFirst, options.onSend ?? []].flat()
}
