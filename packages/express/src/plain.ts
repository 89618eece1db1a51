import { type CorsMiddleware, type Logger, messageOf, pathOf, problem } from '@millpond/core'
import type { Request, Response } from 'express'
import type { Source } from './declared.ts'
import { ExpressExchange } from './exchange.ts'
import { routerNextOf } from './internals/app.ts'
import { ExpressRequest } from './request.ts'
import { ExpressResponse } from './response.ts'

// Middleware is also called with Node's own request and response: by connect, polka, Socket.IO or the app itself.
// There is no router to read then. The request may still go on to an Express app, which takes the exchange over.

class PlainRequest extends ExpressRequest {
  readonly #source: Source

  constructor(req: Request, source: Source) {
    super(req, req)
    this.#source = source
    this.hasGetters = req.app !== undefined
  }

  override get route(): string {
    return isRouted(this.native) ? super.route : ''
  }

  override corsMiddleware(): CorsMiddleware[] {
    return isRouted(this.native) ? super.corsMiddleware() : []
  }

  override reachesCache(path: string): boolean {
    return isRouted(this.native) ? super.reachesCache(path) : this.#source.cachedCount > 0
  }
}

export class PlainResponse extends ExpressResponse {
  readonly #logger: Logger

  constructor(res: Response, logger: Logger) {
    super(res)
    this.#logger = logger
  }

  /** A second call of `next` would run the handler again, or be ignored and leave the client waiting. */
  protected override report(error: unknown): void {
    const { request } = this.exchange
    const req = request.native as Request
    if (isRouted(req) && routerNextOf(req)) {
      super.report(error)
      return
    }
    this.#logger.error(`${pathOf(request.url)} failed after its handler had answered: ${messageOf(error)}`)
    if (!this.native.headersSent) this.send(problem(this, 500, 'The response could not be completed.'))
  }
}

/** An Express app is routing the request. */
export const isRouted = (req: Request): boolean => req.baseUrl !== undefined && req.app !== undefined

export function plainExchange(req: Request, response: PlainResponse, source: Source): ExpressExchange {
  req.originalUrl ??= req.url
  const exchange = new ExpressExchange(new PlainRequest(req, source), response)
  exchange.remember()
  return exchange
}
