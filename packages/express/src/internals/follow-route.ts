import type { Request } from 'express'
import { declaredIn, type ExpressRoute } from './layers.ts'
import type { Position } from './position.ts'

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
