import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import type { TLSSocket } from 'node:tls'
import {
  type Callback,
  type Logger,
  type MaybePromise,
  messageOf,
  type Outgoing,
  Phase,
  pathOf,
  type Stage,
} from '@millpond/core'
import { beforeHead, takesReadyHead } from '@millpond/node'
import type { Application, Request, Response } from 'express'
import type { EarlyPaths } from './early.ts'
import { EXCHANGE, ExpressExchange } from './exchange.ts'
import { makeDictionary } from './internals/dictionary.ts'
import { provideSession } from './session.ts'

/** Express 4 parses the query in a middleware. Parsed on demand, a parser's error is a callback's error. */
const LATE_QUERY: PropertyDescriptor = {
  configurable: true,
  get(this: Request) {
    return this.app.get('query parser fn')?.(/\?(.*)/.exec(this.url)?.[1] ?? '') ?? {}
  },
}

/**
 * A request that Express has not seen yet. Most of Express's cost lies in changing the prototypes of the request
 * and the response, so that is put off until the app's own code needs them.
 */
class FrontExchange extends ExpressExchange {
  readonly #app: Application
  readonly #providesSession: boolean
  #isAhead = true
  #isDressed = false
  /** Express's own getters are needed only behind a proxy. */
  readonly #isDirect: boolean

  constructor(req: IncomingMessage, res: ServerResponse, app: Application, providesSession: boolean) {
    super(req as Request, res as Response, req)
    this.#app = app
    this.#providesSession = providesSession
    this.#isDirect = !app.get('trust proxy')
    if (!this.#isDirect) this.#dress()
  }

  get #isBare(): boolean {
    return this.#isAhead && this.#isDirect
  }

  override get ip(): string {
    return this.#isBare ? (this.raw.socket.remoteAddress ?? '') : super.ip
  }

  override get trustsProxy(): boolean {
    return !this.#isBare && super.trustsProxy
  }

  override get scheme(): string {
    if (!this.#isBare) return super.scheme
    return (this.raw.socket as TLSSocket).encrypted ? 'https' : 'http'
  }

  override get host(): string {
    return this.#isBare ? (this.headers.host ?? '') : super.host
  }

  override get app(): RequestListener {
    this.#dress()
    return super.app
  }

  override call<Result>(callback: Callback<Result>): MaybePromise<Result> {
    this.#dress()
    return super.call(callback)
  }

  override expectAnswer(): void {
    this.leaveFront()
    super.expectAnswer()
  }

  override sendValue(value: unknown): void {
    this.leaveFront()
    super.sendValue(value)
  }

  override get takesReadyHead(): boolean {
    return this.#isAhead && this.stagesIgnorePlainHits && takesReadyHead(this.reply)
  }

  /** From now on it is like any other request. */
  leaveFront(): void {
    if (!this.#isAhead) return
    this.#isAhead = false
    this.#dress()
    if (Object.hasOwn(this.request, 'query')) Reflect.deleteProperty(this.request, 'query')
    makeDictionary(this.request)
    makeDictionary(this.reply)
    for (const phase of Object.values(Phase)) this.attach(phase, this.stage(phase))
  }

  /** Ahead of Express, nothing yet watches for the headers to leave. */
  protected override end(outgoing: Outgoing): void {
    if (this.#isAhead) beforeHead(this.reply, () => this.leave(outgoing.status))
    super.end(outgoing)
  }

  protected override watch(stage: Stage): void {
    if (!this.#isAhead) super.watch(stage)
    else if (stage.close) this.watchClose()
  }

  #dress(): void {
    if (this.#isDressed) return
    this.#isDressed = true
    const { request, reply } = this
    const { request: requestPrototype, response: responsePrototype } = this.#app as unknown as Record<
      string,
      object
    >
    // `sendFile` and `render` report their errors through `next`.
    const next = (error: unknown): void => this.fail(error)
    Object.setPrototypeOf(Object.assign(request, { res: reply, next }), requestPrototype as object)
    Object.setPrototypeOf(
      Object.assign(reply, { locals: Object.create(null), [EXCHANGE]: this }),
      responsePrototype as object,
    )
    if (this.#providesSession) provideSession(request)
    if (!('query' in request)) Object.defineProperty(request, 'query', LATE_QUERY)
  }
}

/** A request listener that answers early hits itself, and gives all else to the app. */
export function frontOf(app: Application, early: EarlyPaths, logger: Logger): RequestListener {
  return (req, res) => {
    const request = req as Request
    request.originalUrl = req.url as string
    const known = early.find(request)
    if (!known?.route.ahead || early.root !== app) return void app(request, res as Response)

    const exchange = new FrontExchange(req, res, app, known.route.providesSession)
    request.params = { ...known.params }
    exchange.place = known.place
    known.route.prepare(exchange)
    exchange.run(known.route.ahead, (error?: unknown) => {
      // Express would throw as it set its first header.
      if (res.headersSent) {
        if (error)
          logger.error(`${pathOf(exchange.url)} failed after its response had begun: ${messageOf(error)}`)
        if (error && !res.writableEnded) res.destroy()
        return
      }
      exchange.leaveFront()
      exchange.pendingError = error
      app(request, res as Response)
    })
  }
}
