import { argument, noop, option } from '@millpond/core'
import { compileRoute, type Route, type Suite } from '@millpond/suite'
import type { Application, RequestHandler } from 'express'
import { EarlyPaths } from './early.ts'
import { ExpressExchange } from './exchange.ts'
import { frontOf } from './front.ts'
import { followRoute, idOf, markOwnLayer, ownRoute, rootOf, routeAhead, routesOf } from './routing.ts'
import { provideSession } from './session.ts'

const expressApp = option(
  'an Express app',
  (app): app is Application => typeof app === 'function' && 'request' in app,
  (app) => app,
)

export function routeMiddleware(route: Route, early?: EarlyPaths): RequestHandler {
  const millpondRoute: RequestHandler = (req, res, next) => {
    const exchange = ExpressExchange.of(req, res)
    if (route.providesSession) provideSession(req)
    const own = ownRoute(req, millpondRoute)
    if (route.isCached) {
      exchange.place = { pattern: String(own?.path ?? ''), id: idOf(req.app, own, millpondRoute) }
      exchange.hasLeftRoute = false
      if (own) followRoute(own, millpondRoute, ExpressExchange.follow)
      if (route.isEarly) early?.learn(req, route, exchange.place)
    }
    route.prepare(exchange)
    exchange.run(route.handle, next)
  }
  routesOf.set(millpondRoute, route)
  return millpondRoute
}

/** The middleware for `app.use`, with the function that makes its routes' middleware. */
export function suiteMiddleware(suite: Suite): RequestHandler & { route(options?: unknown): RequestHandler } {
  const defaults = compileRoute(suite.plugins, {}, { label: '', place: '' })
  const early = new EarlyPaths()
  let hasOptOuts = false
  let limited = 0

  const millpond: RequestHandler = (req, res, next) => {
    const exchange = ExpressExchange.of(req, res)
    if (defaults.providesSession) provideSession(req)
    if (exchange.pendingError) return next(exchange.pendingError)
    early.noteEntry(req)
    const known = early.find(req)
    // Finding the route costs as much as routing does, so it is done only where some route would differ.
    const ahead = hasOptOuts && !known ? routeAhead(req) : undefined
    const step = known ? known.route.arrive : (ahead?.admit ?? defaults.admit)
    if (known) {
      req.params = { ...known.params }
      exchange.place = known.place
    }
    ;(known?.route ?? defaults).prepare(exchange)
    exchange.run(step ?? defaults.admit, (error?: unknown) => {
      if (known) defaults.prepare(exchange)
      defaults.watchWrites(exchange)
      next(error)
    })
  }

  function route(options: unknown = {}): RequestHandler {
    // The path is not known yet, so routes with limits of their own are told apart by their order.
    const place = (options as { rateLimit?: unknown } | null)?.rateLimit ? `route ${limited++}` : ''
    const compiled = compileRoute(suite.plugins, options, { label: '', place })
    hasOptOuts ||= compiled.optsOut
    return routeMiddleware(compiled, early)
  }

  return Object.assign(millpond, {
    route,
    front: (app: Application) => frontOf(argument(expressApp, app, 'front(app)'), early, suite.logger),
    // With these three, `app.use` takes us for a sub-app and hands us the app, which `cache.warm` needs.
    handle: millpond,
    set: noop,
    emit(_event: 'mount', app: Application): void {
      markOwnLayer(app)
      suite.serve({ app: (req, res) => rootOf(app)(req, res), origin: () => undefined })
    },
  })
}
