import type { Application, NextFunction, Request } from 'express'
import type { Declared } from './declared.ts'
import {
  allLayers,
  declaredIn,
  type ExpressRoute,
  isMountedApp,
  type Layer,
  layersOn,
} from './internals/layers.ts'
import { hasHiddenCache, surveyOf } from './survey.ts'

export { patternOf } from './internals/patterns.ts'

export function rootOf(app: Application): Application {
  const { parent } = app as { parent?: Application }
  return parent ? rootOf(parent) : app
}

const isCached = (layer: Layer): boolean =>
  (layer.route?.stack ?? [layer]).some((step) => declaredIn(step)?.route.isCached)

/** Express has no way to ask which route a path would reach, so this walks its router. It errs towards yes. */
export function mayReachCache(app: Application, path: string): boolean {
  for (const [layer] of layersOn(app, path)) {
    if (isMountedApp(layer) || isCached(layer)) return true
  }
  return hasHiddenCache(app)
}

/** Where one of our middleware stands, for the request that it is handling. */
export interface Position {
  /** The Express route that it is part of. There is none if it is mounted with `use`. */
  readonly route: ExpressRoute | undefined
  /** Its index among the route's steps, or -1. */
  readonly index: number
  /** It is called by a function that shows nothing of it. */
  readonly isWrapped: boolean
}

const MOUNTED: Position = { route: undefined, index: -1, isWrapped: false }

/** `req.route` may be left over from an earlier route, so it counts only if it holds the middleware. */
export function positionOf(req: Request, declared: Declared, next: NextFunction): Position {
  const route: ExpressRoute | undefined = req.route
  const index = route?.stack.findIndex((step) => declaredIn(step) === declared) ?? -1
  if (index !== -1) return { route, index, isWrapped: false }
  if (surveyOf(req.app).mounted.has(declared)) return MOUNTED
  // Outside a route, middleware is given the router's own `next`.
  return { route: next === req.next ? undefined : route, index, isWrapped: true }
}

/** Names a route by its path, and by its rank among the app's cached routes with that path. */
export function idOf(app: Application, { route, isWrapped }: Position, declared: Declared): string {
  let id = declared.ids.get(route ?? declared)
  if (id === undefined) {
    const path = String(route?.path ?? '')
    // Nothing shows which routes have a wrapped cache, so such a route is ranked among all with its path.
    const isUnmarked = isWrapped && route !== undefined
    const peers = [...allLayers(app, false)].filter(
      (layer) => String(layer.route?.path ?? '') === path && (isUnmarked || isCached(layer)),
    )
    const rank = peers.findIndex((layer) => (route ? layer.route === route : declaredIn(layer) === declared))
    id = `${app.path()}${path}${isUnmarked ? ` ~${rank}` : rank > 0 ? ` #${rank}` : ''}`
    declared.ids.set(route ?? declared, id)
  }
  return id
}

const followed = new WeakSet<object>()
/** The route in which each request has passed a wrapped cache. */
const passedIn = new WeakMap<Request, ExpressRoute>()

/** Has the rest of a route report whether the request is in it. Once it calls `next()` for the last time, it is not. */
export function followRoute(
  request: Request,
  { route, index, isWrapped }: Position,
  report: (req: Request, isInside: boolean) => void,
): void {
  if (!route) return
  if (isWrapped) passedIn.set(request, route)
  if (followed.has(route)) return
  followed.add(route)
  for (const step of route.stack.slice(index + 1)) {
    const { handle } = step
    if (handle.length > 3 || declaredIn(step)) continue
    step.handle = (req, res, next) => {
      // Any step may be the one that wraps the cache, so all are followed, and only the later ones report.
      if (isWrapped && passedIn.get(req) !== route) return handle(req, res, next)
      report(req, true)
      return handle(req, res, (error?: unknown) => {
        report(req, !!error && error !== 'route' && error !== 'router')
        next(error)
      })
    }
  }
}
