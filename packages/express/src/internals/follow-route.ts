import type { Request } from 'express'
import { declaredIn, type ExpressRoute } from './layers.ts'
import { warnOfMissing } from './missing.ts'
import type { Position } from './position.ts'

// A cached route may pass a request on with `next()`. What answers it then may lie behind authentication that a hit
// would skip, so it must not be stored. Express does not say when that happens, so the functions in the route's private
// list of steps are wrapped.
//
// Without that list, Millpond warns, and takes every request to have left the route.

const followed = new WeakSet<object>()
/** The route in which each request has passed a wrapped cache. */
const passedIn = new WeakMap<Request, ExpressRoute>()

/** Calls `report` with true as each later step of the route begins, and with false as one passes the request on. */
export function followRoute(
  request: Request,
  { route, index, isWrapped }: Position,
  report: (req: Request, isInside: boolean) => void,
): void {
  if (!route) return
  if (!route.stack) {
    warnOfMissing(
      'route.stack',
      'Millpond cannot tell which route has answered, and stores no responses of routes',
    )
    report(request, false)
    return
  }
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
