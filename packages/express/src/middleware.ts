import { noop } from '@millpond/core'
import { compileRoute, type Millpond, type Route, type Suite } from '@millpond/suite'
import type { Application, RequestHandler } from 'express'
import { EarlyPaths } from './early.ts'
import { ExpressExchange } from './exchange.ts'
import { cachingMiddleware, markOwnLayer, rootOf } from './routing.ts'

export function membersOf(suite: Suite): Millpond {
  return { cache: suite.cache, close: () => suite.close() }
}

export function routeMiddleware(route: Route, early?: EarlyPaths): RequestHandler {
  const millpondRoute: RequestHandler = (req, res, next) => {
    const exchange = ExpressExchange.of(req, res)
    if (route.early) early?.learn(req, route)
    route.prepare(exchange)
    exchange.run(route.handle, next)
  }
  if (route.isCached) cachingMiddleware.add(millpondRoute)
  return millpondRoute
}

/** The middleware for `app.use`, with the function that makes its routes' middleware. */
export function suiteMiddleware(suite: Suite): RequestHandler & { route(options?: unknown): RequestHandler } {
  const defaults = compileRoute(suite.plugins, {}, { label: '' })
  const early = new EarlyPaths()

  const millpond: RequestHandler = (req, res, next) => {
    const exchange = ExpressExchange.of(req, res)
    const known = early.find(req)
    const goOn = (error?: unknown): void => {
      defaults.prepare(exchange)
      defaults.watchWrites(exchange)
      next(error)
    }
    if (!known?.route.early) return goOn()
    req.params = { ...known.params }
    known.route.prepare(exchange)
    exchange.run(known.route.early, goOn)
  }

  return Object.assign(millpond, {
    route: (options: unknown = {}) =>
      routeMiddleware(compileRoute(suite.plugins, options, { label: '' }), early),
    // With these three, `app.use` takes us for a sub-app and hands us the app, which `cache.warm` needs.
    handle: millpond,
    set: noop,
    emit(_event: 'mount', app: Application): void {
      markOwnLayer(app)
      suite.serve({ app: (req, res) => rootOf(app)(req, res), origin: () => undefined })
    },
  })
}
