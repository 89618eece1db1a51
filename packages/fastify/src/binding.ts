import type { AddressInfo } from 'node:net'
import { conflict } from '@millpond/core'
import { joinPlugins, membersOf, type PluginName, Suite, targetOf } from '@millpond/suite'
import type { FastifyInstance } from 'fastify'
import { CachedPaths } from './cached-paths.ts'
import { millpondOnRoute } from './declaration.ts'
import { EXCHANGE, type Host, millpondOnRequest, SCOPE, type Scope } from './hooks.ts'
import { isLoading } from './internals/boot.ts'
import { provideSession } from './session.ts'

/** Fastify reads these options of `register` itself, and passes them on all the same. */
const REGISTER_OPTIONS = ['logLevel', 'logSerializers']

/** The registrations made in each scope itself. */
const registered = new WeakMap<Scope, Suite[]>()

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

/** Says whether the app became ready, once its last onReady hook has run or it has been closed. */
function startOf(app: FastifyInstance): Promise<boolean> {
  return new Promise((resolve) => {
    app.addHook('onReady', async () => void app.ready((error) => resolve(!error)))
    app.addHook('onClose', async () => resolve(false))
  })
}

const counts = new WeakMap<object, number>()

/** Registrations that can have limits are told apart by their order. */
function placeOf({ server }: FastifyInstance, only: PluginName | undefined): string {
  const count = counts.get(server) ?? 0
  if (!only || only === 'rateLimit') counts.set(server, count + 1)
  return count === 0 ? '' : String(count)
}

function openScope(app: Host, { logger }: Suite): Scope {
  const parent = app[SCOPE]
  const scope: Scope = {
    plugins: parent?.plugins ?? {},
    cachedPaths: parent?.cachedPaths ?? new CachedPaths(),
    logger,
    declined: new Set(parent?.declined),
  }
  const suites: Suite[] = []
  registered.set(scope, suites)
  app.decorate(SCOPE, scope)
  app.decorate(
    'millpond',
    membersOf(() => scope.plugins, suites),
  )
  if (parent) return scope
  if (!app.hasRequestDecorator(EXCHANGE)) app.decorateRequest(EXCHANGE, null)
  app.addHook('onRequest', millpondOnRequest)
  app.addHook('onRoute', millpondOnRoute)
  return scope
}

const ownScopeOf = (app: Host): Scope | undefined => (Object.hasOwn(app, SCOPE) ? app[SCOPE] : undefined)

export function refuseSecond(app: Host, only?: PluginName): void {
  const existing = ownScopeOf(app)
  if (existing && registered.get(existing)?.some((suite) => !only || suite.plugins[only])) {
    throw conflict(only ?? 'millpond', 'it is registered twice in one Fastify context; register it once')
  }
}

/** Adds the suite, or one of its plugins, to an app. */
export async function bind(app: Host, options: object, only?: PluginName): Promise<void> {
  refuseSecond(app, only)
  const own = Array.isArray(options)
    ? options
    : Object.fromEntries(Object.entries(options).filter(([name]) => !REGISTER_OPTIONS.includes(name)))
  // Fastify's stand-in for a logger that is off has no level, and would swallow our warnings.
  const suite = new Suite(own, {
    only,
    logger: app.log.level ? app.log : undefined,
    place: placeOf(app, only),
  })
  app.addHook('preClose', () => suite.quiesce())
  app.addHook('onClose', () => suite.close())
  await attach(app, suite, own, only)
}

/** Gives an app's routes the plugins of a suite that was built from the options `own`. */
export async function attach(app: Host, suite: Suite, own: object, only?: PluginName): Promise<void> {
  const start = startOf(app)
  suite.serve({
    app: app.routing,
    origin: () => originOf(app),
    starting: () => (isLoading(app) ? start : undefined),
  })

  const scope = ownScopeOf(app) ?? openScope(app, suite)
  registered.get(scope)?.push(suite)
  if (suite.plugins.session?.isProvided) provideSession(app)
  for (const [name, value] of Object.entries(own)) if (value === false && !only) scope.declined.add(name)
  scope.plugins = joinPlugins(scope.plugins, suite.plugins)
  const { admin } = suite.plugins
  if (!admin) return
  admin.target = () => targetOf(scope.plugins, registered.get(scope) ?? [])
  await admin.ready
}
