import type { AddressInfo } from 'node:net'
import { conflict, type Logger } from '@millpond/core'
import {
  compileRoute,
  type Millpond,
  type PluginName,
  type Plugins,
  type Route,
  Suite,
} from '@millpond/suite'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { CachedPaths } from './cached-paths.ts'
import { FastifyExchange, type RouteShape } from './exchange.ts'
import { configOf, putOnSendFirst } from './internals.ts'

const SCOPE = Symbol('millpond.scope')
const ROUTE = Symbol('millpond.route')
const SHAPE = Symbol('millpond.shape')
const EXCHANGE = Symbol('millpond.exchange')
const WARNED = Symbol('millpond.warned')

/** Fastify reads these options of `register` itself, and passes them on all the same. */
const REGISTER_OPTIONS = ['logLevel', 'logSerializers']

/** The plugins of one encapsulation context, those that it inherits included. */
interface Scope {
  plugins: Plugins
  readonly suites: Suite[]
  readonly parent: Scope | undefined
  readonly cachedPaths: CachedPaths
  readonly logger: Logger
}

interface Config {
  method?: unknown
  url?: string
  cache?: unknown
  headers?: unknown
  [ROUTE]?: { route: Route; cachedPaths: CachedPaths }
  [SHAPE]?: RouteShape
  [WARNED]?: true
}

type Host = FastifyInstance & { [SCOPE]?: Scope }
type Request = FastifyRequest & { [EXCHANGE]?: FastifyExchange | null }

function beginExchange(request: Request, reply: FastifyReply, config: Config): FastifyExchange {
  const { route, cachedPaths } = config[ROUTE] as NonNullable<Config[typeof ROUTE]>
  config[SHAPE] ??= { cachedPaths, ...putOnSendFirst(request, millpondOnSend.name) }
  const exchange = new FastifyExchange(request, reply, config[SHAPE])
  request[EXCHANGE] = exchange
  route.prepare(exchange)
  return exchange
}

function millpondOnRequest(
  this: Host,
  request: Request,
  reply: FastifyReply,
  done: (error?: Error) => void,
): void {
  const config: Config = configOf(request)
  const route = config[ROUTE]?.route
  if (!route) warnIfUnseen(this, config)
  if (!route || route.isIdle || request[EXCHANGE]) {
    done()
    return
  }
  const exchange = beginExchange(request, reply, config)
  if (route.early) exchange.runHook(route.early, done)
  else done()
}

function millpondOnSend(
  request: Request,
  _reply: FastifyReply,
  payload: unknown,
  done: (error?: Error | null, payload?: unknown) => void,
): void {
  const exchange = request[EXCHANGE]
  // There is none if an onRequest hook that comes before ours has answered.
  if (exchange) exchange.onSend(payload, done)
  else done()
}

function warnIfUnseen(app: Host, config: Config): void {
  if (config[WARNED] || !(config.cache || config.headers)) return
  config[WARNED] = true
  app[SCOPE]?.logger.error(
    `${config.method} ${config.url} was declared before Millpond had loaded, so its options do nothing. ` +
      'Write `await app.register(millpond)` above the routes.',
  )
}

function millpondOnRoute(this: Host, options: RouteOptions): void {
  const { plugins, cachedPaths } = this[SCOPE] as Scope
  const config = (options.config ?? {}) as Config
  if (config[ROUTE]) return
  const own = Object.fromEntries(Object.keys(plugins).map((name) => [name, config[name as PluginName]]))
  const route = compileRoute(plugins, own, {
    label: `${options.method} ${options.url} config`,
    constraints: constraintsOf(options),
    readsOnly: [options.method].flat().every((method) => method === 'GET' || method === 'HEAD'),
  })
  options.config = { ...config, [ROUTE]: { route, cachedPaths } } as RouteOptions['config']
  if (route.isIdle) return
  if (route.isCached) cachedPaths.add(options.url)

  // Wrapping the handler puts the lookup after every hook, whenever and wherever that hook was added.
  const handler = options.handler.bind(this)
  options.handler = (request: Request, reply) =>
    (request[EXCHANGE] ?? beginExchange(request, reply, configOf(request))).runHandler(route.handle, handler)
  options.onSend = [millpondOnSend, options.onSend ?? []].flat()
}

/** The host is in every key already. */
function constraintsOf({ constraints = {} }: RouteOptions): string {
  const others = Object.entries(constraints).filter(([name]) => name !== 'host')
  return others.map(([name, value]) => `${name}=${String(value)}`).join()
}

function originOf({ server }: FastifyInstance): string | undefined {
  const listening = server.address() as AddressInfo | string | null
  if (typeof listening !== 'object' || !listening) return undefined
  const { address, port } = listening
  const host = ['0.0.0.0', '::'].includes(address)
    ? 'localhost'
    : address.includes(':')
      ? `[${address}]`
      : address
  return `${'setSecureContext' in server ? 'https' : 'http'}://${host}:${port}`
}

function suiteWith(scope: Scope, name: PluginName): Suite {
  const own = scope.suites.find((suite) => suite.plugins[name])
  return own ?? (scope.parent ? suiteWith(scope.parent, name) : (scope.suites[0] as Suite))
}

function openScope(app: Host, logger: Logger): Scope {
  const parent = app[SCOPE]
  const cachedPaths = parent?.cachedPaths ?? new CachedPaths()
  const scope: Scope = { plugins: parent?.plugins ?? {}, suites: [], parent, cachedPaths, logger }
  const millpond: Millpond = {
    get cache() {
      return suiteWith(scope, 'cache').cache
    },
    async close() {
      await Promise.all(scope.suites.map((suite) => suite.close()))
    },
  }
  app.decorate(SCOPE, scope)
  app.decorate('millpond', millpond)
  if (parent) return scope
  if (!app.hasRequestDecorator(EXCHANGE)) app.decorateRequest(EXCHANGE, null)
  app.addHook('onRequest', millpondOnRequest)
  app.addHook('onRoute', millpondOnRoute)
  return scope
}

/** Adds the suite, or one of its plugins, to an app. */
export function bind(app: Host, options: object, only?: PluginName): void {
  const existing = Object.hasOwn(app, SCOPE) ? app[SCOPE] : undefined
  if (existing?.suites.some((suite) => !only || suite.plugins[only])) {
    throw conflict(only ?? 'millpond', 'it is registered twice in one Fastify context; register it once')
  }
  const own = Object.fromEntries(Object.entries(options).filter(([name]) => !REGISTER_OPTIONS.includes(name)))
  // Fastify's stand-in for a logger that is off has no level, and would swallow our warnings.
  const suite = new Suite(own, { only, logger: app.log.level ? app.log : undefined })
  app.addHook('preClose', () => suite.quiesce())
  app.addHook('onClose', () => suite.close())
  suite.serve({ app: app.routing, origin: () => originOf(app) })

  const scope = existing ?? openScope(app, suite.logger)
  scope.suites.push(suite)
  scope.plugins = { ...scope.plugins, ...suite.plugins }
}
