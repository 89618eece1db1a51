import { NodeExchange } from '@millpond/node'
import type { Request, Response } from 'express'
import { makeDictionary } from './internals/dictionary.ts'
import { ExpressRequest } from './request.ts'
import { ExpressResponse } from './response.ts'

export class ExpressExchange extends NodeExchange<ExpressRequest, ExpressResponse> {
  /** What went wrong before Express had the request, for its error handlers. */
  pendingError: unknown

  /** The request's exchange. The first of our middleware that it meets makes it. */
  static of(req: Request, res: Response): ExpressExchange {
    const known = NodeExchange.on(req)
    if (known) return known as ExpressExchange
    makeDictionary(req)
    makeDictionary(res)
    const exchange = new ExpressExchange(new ExpressRequest(req, req), new ExpressResponse(res))
    exchange.remember()
    exchange.response.handOver()
    return exchange
  }

  static follow(req: Request, isInside: boolean): void {
    const exchange = NodeExchange.on(req) as ExpressExchange | undefined
    if (exchange) exchange.request.hasLeftRoute = !isInside
  }
}
