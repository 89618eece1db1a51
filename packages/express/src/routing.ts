import type { Route } from '@millpond/suite'
import type { Application, NextFunction, Request } from 'express'

// Express has no way to ask which route a path would reach, so this walks its router, in both 4 and 5.

interface Layer {
  name: string
  method?: string
  path?: string
  handle: Handle
  route?: ExpressRoute
  /** Older routers give true, and leave the part that matched in `path`. */
  match(path: string): boolean | { path: string } | undefined
}

interface ExpressRoute {
  path: unknown
  stack: Layer[]
}

interface Handle {
  (req: Request, res: unknown, next: NextFunction): unknown
  stack?: Layer[]
  set?: unknown
  _router?: Handle
  router?: Handle
  lazyrouter?: unknown
}

/** Our own middleware, with what each does. */
export const routesOf = new WeakMap<object, Route>()
/** The layers that hold the suite itself, which Express takes for a mounted app. */
const ownLayers = new WeakSet<object>()

function layersOf(owner: object): Layer[] {
  const handle = owner as Handle
  if (handle.stack || !handle.set) return handle.stack ?? []
  // Express 4 throws on reading `router`.
  return (handle.lazyrouter ? handle._router : handle.router)?.stack ?? []
}

export function markOwnLayer(app: Application): void {
  const layer = layersOf(app).at(-1)
  if (layer) ownLayers.add(layer)
}

export function rootOf(app: Application): Application {
  const { parent } = app as { parent?: Application }
  return parent ? rootOf(parent) : app
}

/** The pattern of the route that a request has reached, or nothing. */
export function patternOf({ route }: Request): string {
  return String(route?.path ?? '')
}

/** The layers that a path would meet, in order. */
function* layersOn(owner: object, path: string): Generator<Layer> {
  for (const layer of layersOf(owner)) {
    const matched = ownLayers.has(layer) ? undefined : partMatched(layer, path)
    if (matched === undefined) continue
    const rest = path.slice(matched.length)
    yield layer
    if (!layer.route) yield* layersOn(layer.handle, rest.startsWith('/') ? rest : `/${rest}`)
  }
}

function partMatched(layer: Layer, path: string): string | undefined {
  try {
    const match = layer.match(path)
    if (!match) return undefined
    return (match === true ? layer : match).path ?? ''
  } catch {
    // A parameter that cannot be decoded.
    return undefined
  }
}

/** Its routes are hidden in a closure. */
const isMountedApp = (layer: Layer): boolean => layer.name === 'mounted_app'

const isCached = (layer: Layer): boolean =>
  (layer.route?.stack ?? [layer]).some((step) => routesOf.get(step.handle)?.isCached)

export function mayReachCache(app: Application, path: string): boolean {
  for (const layer of layersOn(app, path)) {
    if (isMountedApp(layer) || isCached(layer)) return true
  }
  return false
}

function stepsFor({ stack }: ExpressRoute, method: string): Layer[] {
  const wanted = method === 'head' && !stack.some((step) => step.method === 'head') ? 'get' : method
  return stack.filter((step) => step.method === undefined || step.method === wanted)
}

/** Our middleware on the first route that a request will reach. */
export function routeAhead({ app, method, baseUrl, path }: Request): Route | undefined {
  const mount = (app as { path(): string }).path()
  for (const layer of layersOn(app, (baseUrl + path).slice(mount.length) || '/')) {
    // It may answer before any route that we can see.
    if (isMountedApp(layer)) return undefined
    const steps = layer.route ? stepsFor(layer.route, method.toLowerCase()) : [layer]
    const own = steps.map((step) => routesOf.get(step.handle)).find(Boolean)
    if (own || (layer.route && steps.length > 0)) return own
  }
  return undefined
}

function* allLayers(owner: object): Generator<Layer> {
  for (const layer of layersOf(owner)) {
    yield layer
    if (!layer.route) yield* allLayers(layer.handle)
  }
}

const ids = new WeakMap<object, string>()

/** The Express route that this middleware is part of. `req.route` may be left over from an earlier one. */
export function ownRoute({ route }: Request, middleware: object): ExpressRoute | undefined {
  const isUse = (route as ExpressRoute | undefined)?.stack.every((step) => step.handle !== middleware) ?? true
  return isUse ? undefined : route
}

/** Names a route by its path, and by its rank among the app's cached routes with that path. */
export function idOf(app: Application, route: ExpressRoute | undefined, middleware: object): string {
  let id = ids.get(route ?? middleware)
  if (id === undefined) {
    const path = String(route?.path ?? '')
    const peers = [...allLayers(app)].filter(
      (layer) => String(layer.route?.path ?? '') === path && isCached(layer),
    )
    const rank = peers.findIndex((layer) => (route ? layer.route === route : layer.handle === middleware))
    id = `${app.path()}${path}${rank > 0 ? ` #${rank}` : ''}`
    ids.set(route ?? middleware, id)
  }
  return id
}

const followed = new WeakSet<object>()

/** Has the rest of a route report whether the request is in it. Once it calls `next()` for the last time, it is not. */
export function followRoute(
  route: ExpressRoute,
  middleware: object,
  report: (req: Request, isInside: boolean) => void,
): void {
  if (followed.has(route)) return
  followed.add(route)
  for (const step of route.stack.slice(route.stack.findIndex(({ handle }) => handle === middleware) + 1)) {
    const { handle } = step
    if (handle.length > 3 || routesOf.has(handle)) continue
    step.handle = (req, res, next) => {
      report(req, true)
      return handle(req, res, (error?: unknown) => {
        report(req, !!error && error !== 'route' && error !== 'router')
        next(error)
      })
    }
  }
}
