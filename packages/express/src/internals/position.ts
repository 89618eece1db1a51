import type { NextFunction, Request } from 'express'
import type { Declared } from '../declared.ts'
import { routerNextOf } from './app.ts'
import { declaredIn, type ExpressRoute } from './layers.ts'
import { surveyOf } from './survey.ts'

// The same `pond.route` acts differently in a route and mounted with `use`, and Express does not tell middleware which
// it is. So it looks for itself among the route's private steps, and then among the router's layers.
//
// Where neither shows it, it counts as wrapped by a function of the app's, and nothing is assumed about its neighbours.

/** Where one of our middleware stands, for the request that it is handling. */
export interface Position {
  /** The Express route that it is part of. There is none if it is mounted with `use`. */
  readonly route: ExpressRoute | undefined
  /** Its index among the route's steps, or -1. */
  readonly index: number
  /** It is called by a function that shows nothing of it. */
  readonly isWrapped: boolean
}

/** The route in which each middleware was last found. A route's steps are only ever added to. */
const inRoutes = new WeakMap<Declared, Position>()

const MOUNTED: Position = { route: undefined, index: -1, isWrapped: false }

/** `req.route` may be left over from an earlier route, so it counts only if it holds the middleware. */
export function positionOf(req: Request, declared: Declared, next: NextFunction): Position {
  const route: ExpressRoute | undefined = req.route
  const known = route && inRoutes.get(declared)
  if (known && known.route === route) return known
  const index = route?.stack?.findIndex((step) => declaredIn(step) === declared) ?? -1
  if (index !== -1) {
    const position = { route, index, isWrapped: false }
    inRoutes.set(declared, position)
    return position
  }
  if (surveyOf(req.app).mounted.has(declared)) return MOUNTED
  // Outside a route, middleware is given the router's own `next`.
  return { route: next === routerNextOf(req) ? undefined : route, index, isWrapped: true }
}
