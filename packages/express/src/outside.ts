import type { Server } from 'node:http'
import { isOutage, messageOf, type Step } from '@millpond/core'
import { isAccepted, isUpgrade, type Next, provideSessionFrom, Upgrade } from '@millpond/node'
import { type Connection, loadFailureOf, noteConnection, type Route, setTouches } from '@millpond/suite'
import type { Application, Request, Response } from 'express'
import { type Declared, Off, type Source } from './declared.ts'
import { ExpressExchange } from './exchange.ts'
import { HandshakeResponse } from './handshake.ts'
import { engineRoleOf } from './internals/engine-io.ts'
import { addPrototypes, hasPrototypes } from './internals/prototypes.ts'
import { isRouted, PlainResponse, plainExchange } from './plain.ts'

// What middleware does when something other than Express calls it.
//
// - A plain request gets every plugin.
// - The handshake of a WebSocket or of Socket.IO gets limits and its session. It has no page to cache or to tag.
// - Socket.IO's later requests get the session alone, and do not extend it. So every transport behaves alike.

/** A connection's handshake, for the middleware that it meets one after another. */
interface Handshake {
  readonly exchange: ExpressExchange
  readonly connection: Connection
}

const handshakes = new WeakMap<Request, Handshake>()

/** The app that each pond is mounted in. */
export const mountedIn = new WeakMap<Source, Application>()

const isResponse = (res: Partial<Response> | undefined): boolean => typeof res?.getHeaderNames === 'function'

/** Express itself has called the middleware, with its own request and response. */
export const isInExpress = (req: Request, res: Response | undefined): boolean =>
  isRouted(req) && res?.app !== undefined

/** The Express app that answers the server's other requests, if the server shows it. */
function appBehind({ socket }: Request): Application | undefined {
  return (socket as { server?: Server } | undefined)?.server?.listeners('request').find(hasPrototypes)
}

/** One middleware's way with the requests that Express is not routing. */
export class Outside {
  readonly #declared: Declared
  /** The Express app that the middleware also serves. A handshake follows its `trust proxy`. */
  app: Application | undefined

  constructor(declared: Declared) {
    this.#declared = declared
  }

  run(req: Request, res: Response, next: Next): void {
    const role = engineRoleOf(req)
    if (role || isUpgrade(req) || !isResponse(res)) this.#connect(req, res, next, role === 'follow-up')
    else this.#serve(req, res, next)
  }

  #stepOf(route: Route): Step {
    return this.#declared === this.#declared.source.suite ? route.admit : route.handle
  }

  #serve(req: Request, res: Response, next: Next): void {
    const { route, source, logger } = this.#declared
    const exchange =
      (ExpressExchange.on(res) as ExpressExchange | undefined) ??
      plainExchange(req, new PlainResponse(res, logger), source)
    exchange.response.handOver()
    if (route.providesSession) provideSessionFrom(exchange)
    route.prepare(exchange)
    exchange.run(this.#stepOf(route), (error) => {
      if (this.#declared === source.suite) route.watchWrites(exchange)
      next(error)
    })
  }

  #connect(req: Request, res: Response, next: Next, isFollowUp: boolean): void {
    const declared = this.#declared
    const { source } = declared
    const { providesSession } = declared.route
    const route = declared.only((providesSession ? Off.session : 0) | (isFollowUp ? 0 : Off.rateLimit))
    const known = handshakes.get(req)
    const { exchange } = known?.connection.canSetCookie ? known : this.#begin(req, res)
    const { request, response } = exchange
    // The app's callbacks are written for Express's request, and read `req.ip` or call `req.get`.
    const app =
      req.app !== undefined
        ? undefined
        : (this.app ?? source.entry ?? mountedIn.get(source) ?? appBehind(req))
    if (app) addPrototypes(app, req, response.native, (error?: unknown) => exchange.fail(error))
    request.hasGetters = req.app !== undefined
    if (providesSession) provideSessionFrom(exchange)

    exchange.run(this.#stepOf(route), (error) => {
      if (isFollowUp) setTouches(exchange, false)
      if (response instanceof HandshakeResponse) response.closeUnlessConnected()
      // Socket.IO tells nobody why its middleware failed.
      if (error && !isOutage(error) && !response.isAnswered)
        declared.logger.error(`A WebSocket handshake failed: ${messageOf(error)}`)
      // The app may not look at the session until the connection is open, and would take its user for a guest.
      next(error ?? (isFollowUp ? undefined : loadFailureOf(exchange)))
    })
  }

  #begin(req: Request, res: Response): Handshake {
    const { source, logger } = this.#declared
    let handshake: Handshake
    if (isUpgrade(req)) {
      const { socket } = req
      const refusal = !isAccepted(socket) ? 'response' : engineRoleOf(req) ? 'error' : 'close'
      const exchange = plainExchange(req, new HandshakeResponse(req, socket, refusal, logger), source)
      handshake = { exchange, connection: new Upgrade(exchange, { isRouted: false, logger }) }
    } else {
      const canAnswer = isResponse(res) && !res.headersSent
      const response = canAnswer
        ? new PlainResponse(res, logger)
        : new HandshakeResponse(req, undefined, 'error', logger)
      const exchange = plainExchange(req, response, source)
      if (canAnswer) response.handOver()
      handshake = { exchange, connection: new Polling(canAnswer ? res : undefined) }
      noteConnection(exchange, handshake.connection)
    }
    handshakes.set(req, handshake)
    return handshake
  }
}

/** A connection that began with an ordinary request. Middleware that runs after its answer has no response. */
class Polling implements Connection {
  readonly isRouted = false
  readonly #res: Response | undefined

  constructor(res: Response | undefined) {
    this.#res = res
  }

  get canSetCookie(): boolean {
    return this.#res?.writableFinished === false
  }
}
