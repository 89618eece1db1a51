import type { RequestListener } from 'node:http'
import { type Callback, type Logger, type MaybePromise, messageOf, pathOf } from '@millpond/core'
import { provideSession } from '@millpond/node'
import type { Application, Request, Response } from 'express'
import type { EarlyPaths } from './early.ts'
import { ExpressExchange } from './exchange.ts'
import { makeDictionary } from './internals/dictionary.ts'
import { addPrototypes, removeLateQuery } from './internals/prototypes.ts'
import { ExpressRequest } from './request.ts'
import { ExpressResponse } from './response.ts'

// Most of Express's cost lies in changing the prototypes of the request and the response. Ahead of Express they
// are plain Node objects, and stay so until the app's own code needs them.

class FrontRequest extends ExpressRequest {
  readonly #app: Application

  constructor(req: Request, app: Application) {
    super(req, req)
    this.#app = app
    this.hasGetters = false
  }

  override get expressApp(): Application {
    return this.#app
  }
}

class FrontResponse extends ExpressResponse {
  override handOver(): void {
    ;(this.exchange as FrontExchange).becomeExpress(true)
    super.handOver()
  }
}

/** A request that Express has not seen yet. */
class FrontExchange extends ExpressExchange {
  readonly #app: Application
  readonly #providesSession: boolean

  constructor(req: Request, res: Response, app: Application, providesSession: boolean) {
    super(new FrontRequest(req, app), new FrontResponse(res))
    this.#app = app
    this.#providesSession = providesSession
    if (app.get('trust proxy')) this.becomeExpress(false)
  }

  override call<Result>(callback: Callback<Result>): MaybePromise<Result> {
    this.becomeExpress(false)
    return super.call(callback)
  }

  /** `isHandingOver` says that Express itself is about to take over. */
  becomeExpress(isHandingOver: boolean): void {
    const { request, response } = this
    if (!request.hasGetters) {
      request.hasGetters = true
      this.remember()
      addPrototypes(this.#app, request.native, response.native, (error?: unknown) => this.fail(error))
      if (this.#providesSession) provideSession(request.native)
    }
    if (!isHandingOver) return
    removeLateQuery(request.native)
    makeDictionary(request.native)
    makeDictionary(response.native)
  }
}

/** A request listener that answers early hits itself, and gives all else to the app. */
export function frontOf(app: Application, early: EarlyPaths, logger: Logger): RequestListener {
  return (rawRequest, rawResponse) => {
    const req = rawRequest as Request
    const res = rawResponse as Response
    req.originalUrl = req.url
    const known = early.find(req)
    if (!known?.route.ahead || early.root !== app) return void app(req, res)

    const exchange = new FrontExchange(req, res, app, known.route.providesSession)
    req.params = { ...known.params }
    exchange.request.place = known.place
    known.route.prepare(exchange)
    exchange.run(known.route.ahead, (error?: unknown) => {
      // Express would throw as it set its first header.
      if (res.headersSent) {
        if (error)
          logger.error(`${pathOf(req.originalUrl)} failed after its response had begun: ${messageOf(error)}`)
        if (error && !res.writableEnded) res.destroy()
        return
      }
      exchange.response.handOver()
      exchange.pendingError = error
      app(req, res)
    })
  }
}
