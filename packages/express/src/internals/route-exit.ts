import type { NextFunction, Request } from 'express'
import { declaredIn, type ExpressRoute, stepsFor } from './layers.ts'
import { warnOfMissing } from './missing.ts'

// Express does not say when a route passes a request on to later routes. To see that, the functions in the route's
// private list of steps are wrapped. It is done only in routes that turn a plugin off.
//
// Without that list, Millpond warns, and what the route turns off stays off for the routes after it.

/** Runs as the request leaves its route. `skipsRouter` is for `next('router')`. */
export type Exit = (skipsRouter: boolean, next: NextFunction) => void

/** For each route, the index from which its steps are wrapped. */
const wrappedFrom = new WeakMap<ExpressRoute, number>()

/** Wraps the app's steps from index `from` on. As each begins, `exitOf` says whether this request's exit matters. */
export function watchExit(
  route: ExpressRoute,
  from: number,
  exitOf: (req: Request, route: ExpressRoute) => Exit | undefined,
): void {
  if (!route.stack) {
    warnOfMissing('route.stack', "a route's false still holds after it has called next()")
    return
  }
  const until = wrappedFrom.get(route) ?? route.stack.length
  if (from >= until) return
  wrappedFrom.set(route, from)
  for (const step of route.stack.slice(from, until)) {
    const { handle } = step
    if (handle.length > 3 || declaredIn(step)) continue
    step.handle = (req, res, next) => {
      const exit = exitOf(req, route)
      if (!exit) return handle(req, res, next)
      return handle(req, res, (signal?: unknown) => {
        const isLeaving = signal
          ? signal === 'route' || signal === 'router'
          : stepsFor(route, req.method).findLast((each) => each.handle.length <= 3) === step
        if (isLeaving) exit(signal === 'router', (error?: unknown) => next(error || signal))
        else next(signal)
      })
    }
  }
}
