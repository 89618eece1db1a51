import { argument, option } from '@millpond/core'
import { provideSession } from '@millpond/node'
import { compileRoute, type Suite } from '@millpond/suite'
import type { Application, RequestHandler } from 'express'
import { Declared, Source } from './declared.ts'
import { EarlyPaths } from './early.ts'
import { ExpressExchange } from './exchange.ts'
import { frontOf } from './front.ts'
import { rootOf, subAppMembers } from './internals/app.ts'
import { watchErrors } from './internals/errors.ts'
import { followRoute } from './internals/follow-route.ts'
import { watchMounts } from './internals/layers.ts'
import { mark } from './internals/marks.ts'
import { patternOf, ReachedRoute } from './internals/patterns.ts'
import { type Position, positionOf } from './internals/position.ts'
import { hasPrototypes } from './internals/prototypes.ts'
import { noteSource, surveyOf, topOf } from './internals/survey.ts'
import { offAhead, routeAhead } from './look-ahead.ts'
import { isInExpress, mountedIn, Outside } from './outside.ts'
import { restoreOnExit } from './pass-on.ts'
import { idOf } from './routing.ts'

const expressApp = option(
  'an Express app',
  (app): app is Application => typeof app === 'function' && hasPrototypes(app),
  (app) => app,
)

const warned = new WeakSet<object>()

/** What a route turns off has to be known before the route is reached. This warns if the router does not show the route. */
function warnIfHidden(exchange: ExpressExchange, declared: Declared, { route, isWrapped }: Position): void {
  const request = exchange.request.native
  const { optsOut, declinesCache } = declared.route
  const app =
    (optsOut && declared.source.entry) ||
    (declinesCache && exchange.request.place instanceof ReachedRoute && exchange.request.place.app)
  if (!app || warned.has(route ?? declared.source)) return
  // A pond may serve several apps, and have been met last in another.
  if (topOf(app) !== topOf(request.app)) return
  const survey = surveyOf(app)
  if (!isWrapped && (route ? survey.routes.has(route) : survey.mounted.has(declared))) return
  warned.add(route ?? declared.source)
  declared.logger.warn(
    `The pond.route of ${patternOf(request) || '*'} cannot be seen from the top of the app, so what it turns off ` +
      'or loosens still applies until a request reaches it. Give it and its router to Express directly, not from ' +
      'inside another function, and mount its app after `app.use(pond)`, on the same app.',
  )
}

export function routeMiddleware(declared: Declared, early?: EarlyPaths): RequestHandler {
  const outside = new Outside(declared)
  const middleware: RequestHandler = (req, res, next) => {
    if (!isInExpress(req, res)) return outside.run(req, res, next)
    outside.app = req.app
    const exchange = ExpressExchange.of(req, res, declared.logger)
    noteSource(req.app, declared.source)
    const position = positionOf(req, declared, next)
    const route = declared.without(offAhead(req, declared, position))
    if (route.providesSession) provideSession(req)
    warnIfHidden(exchange, declared, position)
    exchange.passed.push({ declared, route: position.route })
    restoreOnExit(declared, position)
    if (route.isCached) {
      if (position.isWrapped) declared.source.hasHiddenCache = true
      exchange.request.place = new ReachedRoute(
        req,
        position.route,
        declared,
        idOf(req.app, position, declared),
      )
      exchange.request.hasLeftRoute = false
      watchErrors(req.app, ExpressExchange.noteFailure)
      followRoute(req, position, ExpressExchange.follow)
      // A mounted cache also sees the other methods, whose routes say nothing of the GET route.
      if (route.isEarly && (position.route || req.method === 'GET'))
        early?.learn(req, route, exchange.request.place)
    } else if (route.declinesCache && req.method === 'GET') early?.forget(req)
    route.prepare(exchange, !position.route)
    if (route.isCached === declared.route.isCached) return exchange.run(route.handle, next)
    // A later route has turned this cache off, but a write still has to purge what it has stored.
    exchange.run(route.handle, (error?: unknown) => {
      declared.route.watchWrites(exchange)
      next(error)
    })
  }
  mark(middleware, declared)
  return middleware
}

/** connect takes a pond for an app, and assigns its mount path to `route`. Only a function may replace ours. */
function withRoute<Route>(middleware: RequestHandler, given: Route): RequestHandler & { route: Route } {
  let route = given
  return Object.defineProperty(middleware, 'route', {
    configurable: true,
    enumerable: true,
    get: () => route,
    set(value: Route) {
      if (typeof value === 'function') route = value
    },
  }) as RequestHandler & { route: Route }
}

/** The middleware for `app.use`, with the function that makes its routes' middleware. */
export function suiteMiddleware(
  suite: Suite,
  source = new Source(),
  early = new EarlyPaths(),
): RequestHandler & { route(options?: unknown): RequestHandler } {
  const declare = (options: object, place: string): Declared =>
    new Declared({
      source,
      plugins: suite.plugins,
      options,
      logger: suite.logger,
      compile: (plugins, given) => compileRoute(plugins, given, { label: '', place }),
    })
  const entry = { declared: declare({}, ''), route: undefined }
  const defaults = entry.declared.route
  source.suite = entry.declared
  let limited = 0
  const outside = new Outside(entry.declared)

  const millpond: RequestHandler = (req, res, next) => {
    if (!isInExpress(req, res)) return outside.run(req, res, next)
    const exchange = ExpressExchange.of(req, res, suite.logger)
    if (defaults.providesSession) provideSession(req)
    if (exchange.pendingError) return next(exchange.pendingError)
    early.noteEntry(req)
    exchange.passed.push(entry)
    source.entry = req.app
    noteSource(req.app, source)
    const known = early.find(req)
    // Finding the route costs as much as routing does, so it is done only where some route would differ.
    const ahead = source.hasOptOuts && !known ? routeAhead(req, source) : undefined
    const step = known ? known.route.arrive : (ahead?.admit ?? defaults.admit)
    if (known) {
      req.params = { ...known.params }
      exchange.request.place = known.place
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
    const declared = declare(options as object, place)
    return routeMiddleware(declared, early)
  }

  return Object.assign(withRoute(millpond, route), {
    front: (app: Application) => frontOf(argument(expressApp, app, 'front(app)'), early, suite.logger),
    ...subAppMembers(millpond, (app) => {
      watchMounts(app)
      mountedIn.set(source, app)
      suite.serve({ app: (req, res) => rootOf(app)(req, res), origin: () => undefined })
    }),
  })
}
