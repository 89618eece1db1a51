import type { Logger } from '@millpond/core'
import { isUpgrade, NodeExchange, Upgrade } from '@millpond/node'
import type { Request, Response } from 'express'
import type { Declared } from './declared.ts'
import { makeDictionary } from './internals/dictionary.ts'
import type { ExpressRoute } from './internals/layers.ts'
import { ExpressRequest } from './request.ts'
import { ExpressResponse } from './response.ts'

export interface Passed {
  readonly declared: Declared
  /** The Express route that it is part of. There is none if it is mounted with `use`. */
  readonly route: ExpressRoute | undefined
}

export class ExpressExchange extends NodeExchange<ExpressRequest, ExpressResponse> {
  /** What went wrong before Express had the request, for its error handlers. */
  pendingError: unknown
  /** Our middleware that the request has been through, in order. */
  readonly passed: Passed[] = []

  /** The request's exchange. The first of our middleware that it meets makes it. */
  static of(req: Request, res: Response, logger: Logger): ExpressExchange {
    const known = NodeExchange.on(res) as ExpressExchange | undefined
    if (known) {
      // It may have been made before Express had the request.
      known.request.hasGetters = true
      return known
    }
    makeDictionary(req)
    makeDictionary(res)
    const exchange = new ExpressExchange(new ExpressRequest(req, req), new ExpressResponse(res))
    exchange.remember()
    exchange.response.handOver()
    // Packages such as express-ws send a WebSocket's handshake through the app's routes.
    if (isUpgrade(req)) new Upgrade(exchange, { isRouted: true, logger })
    return exchange
  }

  static noteFailure(req: Request): void {
    NodeExchange.on(req.res)?.response.noteFailure()
  }

  static follow(req: Request, isInside: boolean): void {
    const exchange = NodeExchange.on(req.res) as ExpressExchange | undefined
    if (exchange) exchange.request.hasLeftRoute = !isInside
  }
}
