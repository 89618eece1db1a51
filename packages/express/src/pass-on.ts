import type { NextFunction, Request } from 'express'
import { type Declared, Off } from './declared.ts'
import { ExpressExchange, type Passed } from './exchange.ts'
import { type ExpressRoute, isGuard } from './internals/layers.ts'
import type { Position } from './internals/position.ts'
import { type Exit, watchExit } from './internals/route-exit.ts'
import { offBeyond } from './look-ahead.ts'

// A route that says `rateLimit: false`, `session: false` or `headers: false` speaks for its own responses. If its
// handler calls `next()`, another route answers, and that one must not lose its limit, session or header policy.
// So as the request leaves the route, the earlier middleware run again with just the plugins that were turned off.

/** A cache is not restored: a lookup this late would skip nothing, and not caching is safe. */
const RESTORED = Off.headers | Off.session | Off.rateLimit

/** One earlier middleware, and the plugins that it is to run again. */
interface Rerun extends Passed {
  readonly plugins: number
}

/** What a route has turned off, and what no middleware on either side of it turns off too. */
function rerunsFor(exchange: ExpressExchange, route: ExpressRoute, skipsRouter: boolean): Rerun[] {
  const { passed, request } = exchange
  const reruns: Rerun[] = []
  const own = passed.filter((each) => each.route === route).map(({ declared }) => declared)
  for (const source of new Set(own.map((declared) => declared.source))) {
    let off = 0
    for (const declared of own) if (declared.source === source) off |= declared.off & RESTORED
    if (off !== 0 && !skipsRouter) off &= ~offBeyond(request.native, source, route)
    for (const earlier of passed.toReversed()) {
      const { declared } = earlier
      if (earlier.route === route) continue
      // A pond turns off its own limits and sessions, but anyone's header policy.
      const affected = declared.source === source ? RESTORED : Off.headers
      off &= ~(declared.off & affected)
      if (off & affected) reruns.unshift({ ...earlier, plugins: off & affected })
    }
  }
  return reruns
}

function runEach(exchange: ExpressExchange, [first, ...rest]: Rerun[], next: NextFunction): void {
  if (!first) return void next()
  const { declared, route, plugins } = first
  const part = declared.only(plugins)
  const isSuite = declared === declared.source.suite
  if (plugins & Off.headers) part.prepare(exchange, !route && !isSuite)
  exchange.run(isSuite ? part.admit : part.handle, (error) =>
    error ? next(error) : runEach(exchange, rest, next),
  )
}

function exitOf(req: Request, route: ExpressRoute): Exit | undefined {
  const exchange = ExpressExchange.on(req.res) as ExpressExchange | undefined
  if (exchange?.passed.at(-1)?.route !== route) return undefined
  return (skipsRouter, next) => {
    const reruns = exchange.response.isAnswered ? [] : rerunsFor(exchange, route, skipsRouter)
    // What this route has turned off has no say in what a later one restores.
    const others = exchange.passed.filter((each) => each.route !== route)
    exchange.passed.splice(0, exchange.passed.length, ...others)
    runEach(exchange, reruns, next)
  }
}

/** Middleware that is mounted with `use`, or in a guard such as `app.all('/api/*')`, speaks for later routes too. */
export function restoreOnExit(declared: Declared, { route, index }: Position): void {
  if (declared.off & RESTORED && route && !isGuard(route)) watchExit(route, index + 1, exitOf)
}

/** The exit of a route that the request may only enter once the route's handler has begun. */
function lateExitOf(req: Request, route: ExpressRoute): Exit {
  return (skipsRouter, next) => {
    const exit = exitOf(req, route)
    if (exit) exit(skipsRouter, next)
    else next()
  }
}

/** For a framework's route. Its handler may pass over a request for another version, which has then lost nothing. */
export function restoreOnExitIfEntered(declared: Declared, { route, index }: Position): void {
  if (declared.off & RESTORED && route) watchExit(route, index + 1, lateExitOf)
}
