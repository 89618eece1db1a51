import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { andThen, type Callback, type MaybePromise, type Outgoing, Phase, type Stage } from '@millpond/core'
import type { Application, Request, Response } from 'express'
import { makeDictionary } from './dictionary.ts'
import type { EarlyPaths } from './early.ts'
import { EXCHANGE, ExpressExchange, type Patched } from './exchange.ts'

/**
 * A request that Express has not seen yet. Most of Express's cost lies in changing the prototypes of the request
 * and the response, so that is put off until the app's own code needs them.
 */
class FrontExchange extends ExpressExchange {
  readonly #app: Application
  #isAhead = true
  #isDressed = false
  /** Express's own getters are needed only behind a proxy. */
  readonly #isDirect: boolean

  constructor(req: IncomingMessage, res: ServerResponse, app: Application) {
    super(req as Request, res as Response, req)
    this.#app = app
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

  override sendAsIs(status: number, head: readonly string[], body: Buffer): boolean {
    const { reply } = this
    if (!this.#isAhead || !this.stagesIgnorePlainHits || reply.getHeaderNames().length > 0) return false
    reply.writeHead(status, head as string[]).end(body)
    return true
  }

  override send(outgoing: Outgoing): void {
    if (!this.#isAhead) {
      super.send(outgoing)
      return
    }
    this.attempt(() =>
      andThen(this.respond(outgoing), () => {
        this.status = outgoing.status
        this.frame(outgoing)
        this.leave(outgoing.status)
        this.reply.end(outgoing.body)
      }),
    )
  }

  /** From now on it is like any other request. */
  leaveFront(): void {
    if (!this.#isAhead) return
    this.#isAhead = false
    this.#dress()
    makeDictionary(this.request)
    makeDictionary(this.reply)
    ;(this.reply as Patched)[EXCHANGE] = this
    for (const phase of Object.values(Phase)) this.attach(phase, this.stage(phase))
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
    Object.setPrototypeOf(Object.assign(request, { res: reply }), requestPrototype as object)
    Object.setPrototypeOf(Object.assign(reply, { locals: Object.create(null) }), responsePrototype as object)
    // Express 4 parses the query in a middleware.
    if (!('query' in request))
      Object.assign(request, {
        query: this.#app.get('query parser fn')?.(/\?(.*)/.exec(this.url)?.[1] ?? '') ?? {},
      })
  }
}

/** A request listener that answers early hits itself, and gives all else to the app. */
export function frontOf(app: Application, early: EarlyPaths): RequestListener {
  return (req, res) => {
    const request = req as Request
    request.originalUrl = req.url as string
    const known = early.find(request)
    if (!known?.route.ahead) return void app(request, res as Response)

    const exchange = new FrontExchange(req, res, app)
    request.params = { ...known.params }
    exchange.place = known.place
    known.route.prepare(exchange)
    exchange.run(known.route.ahead, (error?: unknown) => {
      exchange.leaveFront()
      exchange.pendingError = error
      app(request, res as Response)
    })
  }
}
