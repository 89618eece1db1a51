import { type MaybePromise, noop } from '../maybe.ts'
import type { Exchange } from './exchange.ts'
import type { CorsMiddleware } from './request.ts'

// Millpond may answer a request before the app's CORS middleware has had its turn, with a refusal or an early hit.
// A browser would hide that answer from the page. So Millpond calls the middleware itself, and the app's own rules
// still decide which origins may read the answer.

export const allowsOrigin = ({ response }: Exchange): boolean =>
  response.getHeader('access-control-allow-origin') !== undefined

/** The app's CORS middleware that may still add headers for this request. */
export function pendingCors(exchange: Exchange): readonly CorsMiddleware[] {
  const { request } = exchange
  return !request.hasOrigin || allowsOrigin(exchange) ? [] : request.corsMiddleware()
}

/** Resolves when the middleware has passed the request on, has failed, or has answered it. */
function run(exchange: Exchange, middleware: CorsMiddleware): Promise<void> {
  const { response } = exchange
  if (response.isAnswered || response.isGone) return Promise.resolve()
  return new Promise<void>((resolve, reject) => {
    response.onceClosed(resolve)
    const result = exchange.call((request, reply) => middleware(request, reply, () => resolve()))
    if (result instanceof Promise) result.catch(reject)
    // Middleware that fails, as some does for an origin that it rejects, only leaves the answer without its headers.
  }).catch(noop)
}

/** Runs the middleware and then `answer`, unless the middleware has answered by itself, as it does a preflight. */
export function afterCors(
  exchange: Exchange,
  middleware: readonly CorsMiddleware[],
  answer: () => MaybePromise<void>,
): MaybePromise<void> {
  const [first, ...rest] = middleware
  if (!first) return answer()
  const { response } = exchange
  response.expectAnswer()
  return run(exchange, first).then(() =>
    response.isAnswered || response.isGone ? undefined : afterCors(exchange, rest, answer),
  )
}
