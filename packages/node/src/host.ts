import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import { HostRequest, type HostResponse, type Step } from '@millpond/core'
import {
  compileRoute,
  type Millpond,
  membersOf,
  type Route,
  Suite,
  type SuiteOptions,
  type SuiteRouteOptions,
} from '@millpond/suite'
import { type Next, NodeExchange } from './exchange.ts'
import { HitExchange } from './hit-exchange.ts'
import { NodeResponse } from './response.ts'
import { provideSession } from './session.ts'

/** Who a request is from, as a trusted proxy tells it. */
export interface Forwarded {
  readonly ip: string
  readonly scheme: string
  readonly host: string
}

/** What Millpond has to know of a server that does its own routing. */
export interface NodeApp {
  /** Serves any request. Background refreshes, warming and ESI are sent through it. */
  readonly listener: RequestListener
  /** Whether a GET for this path might reach a cached route. A write purges its URL only then. */
  reachesCache(path: string): boolean
  /** Only for a server behind proxies that it trusts. */
  forwardedOf?(req: IncomingMessage): Forwarded
  /** Where it listens, so that a path can be warmed before the first request. */
  origin?(): string | undefined
  /** Its handlers only pass requests on to an origin. */
  readonly isProxy?: boolean
}

class NodeRequest extends HostRequest<IncomingMessage> {
  readonly #app: NodeApp
  readonly #forwarded: Forwarded | undefined
  readonly #url: string
  /** The URL that the server had rewritten the client's to when it chose the route. */
  #rewritten: string | undefined
  route = ''
  /** The route whose options were last applied to the request. */
  preparedBy: Route | undefined

  constructor(req: IncomingMessage, app: NodeApp) {
    super(req, req)
    this.#app = app
    this.#forwarded = app.forwardedOf?.(req)
    this.#url = (req as { originalUrl?: string }).originalUrl ?? (req.url as string)
  }

  /** A handler may change `req.url` afterwards, as a proxy does, and the request stays on its route. */
  enter(pattern: string): void {
    this.route = pattern
    this.#rewritten = this.raw.url === this.#url ? undefined : this.raw.url
  }

  override get url(): string {
    return this.#url
  }

  override get routeId(): string {
    return this.#rewritten === undefined ? this.route : `${this.route} ${this.#rewritten}`
  }

  get app(): RequestListener {
    return this.#app.listener
  }

  reachesCache(path: string): boolean {
    return this.#rewritten !== undefined || this.#app.reachesCache(path)
  }

  override get isProxied(): boolean {
    return this.#app.isProxy === true
  }

  override get trustsProxy(): boolean {
    return this.#forwarded !== undefined
  }

  override get ip(): string {
    return this.#forwarded?.ip ?? super.ip
  }

  override get scheme(): string {
    return this.#forwarded?.scheme ?? super.scheme
  }

  override get host(): string {
    return this.#forwarded?.host ?? super.host
  }
}

/**
 * Millpond's part in one route of a plain `node:http` server.
 *
 * An error can come after the response has begun, so `next` may be called with one although it has been called before,
 * and has to look at `res.headersSent`. A server that rewrites `req.url` before Millpond has seen the request keeps
 * the client's in `req.originalUrl`.
 */
export class NodeRoute {
  readonly #app: NodeApp
  readonly #pattern: string
  readonly #route: Route

  constructor(app: NodeApp, pattern: string, route: Route) {
    this.#app = app
    this.#pattern = pattern
    this.#route = route
  }

  /** Runs every plugin, and calls `next` unless one of them has answered. */
  serve(req: IncomingMessage, res: ServerResponse, next: Next): void {
    const { arrive, handle } = this.#route
    const exchange = this.#exchangeOf(req, res)
    const toApp = handingOver(exchange, next)
    if (arrive) exchange.run(arrive, (error) => (error ? toApp(error) : exchange.run(handle, toApp)))
    else exchange.run(handle, toApp)
  }

  /** `serve` in two parts, for a server that has code of its own to run between them, such as authentication. */
  arrive(req: IncomingMessage, res: ServerResponse, next: Next): void {
    const exchange = this.#exchangeOf(req, res)
    exchange.run(this.#route.arrive ?? proceed, handingOver(exchange, next))
  }

  /** The second part. It may be called on another route than `arrive` was, if the route is not known until then. */
  handle(req: IncomingMessage, res: ServerResponse, next: Next): void {
    const exchange = this.#exchangeOf(req, res)
    exchange.run(this.#route.handle, handingOver(exchange, next))
  }

  /** For a server that reads requests itself. If this gives nothing, the request has to come to `serve`. */
  findHit(req: IncomingMessage, response: HostResponse): HitExchange | undefined {
    const { hits } = this.#route
    if (!hits) return undefined
    const request = new NodeRequest(req, this.#app)
    const exchange = new HitExchange(request, response, hits)
    request.enter(this.#pattern)
    this.#route.prepare(exchange)
    return exchange.find() ? exchange : undefined
  }

  /** The server calls this when its handler fails, before it ends the response, so that half a body is not stored. */
  noteFailure(res: ServerResponse): void {
    NodeExchange.on(res)?.response.noteFailure()
  }

  /** What the handler still writes goes nowhere, so it may as well end its response. */
  dropsStream(res: ServerResponse): boolean {
    return NodeExchange.on(res)?.response.dropsStream === true
  }

  /** The server calls this before it answers with a file from its own disk. */
  noteFile(res: ServerResponse): void {
    const exchange = NodeExchange.on(res)
    if (exchange) exchange.response.isFile = true
  }

  #exchangeOf(req: IncomingMessage, res: ServerResponse): NodeExchange {
    let exchange = NodeExchange.on(res) as NodeExchange<NodeRequest> | undefined
    if (!exchange) {
      exchange = new NodeExchange(new NodeRequest(req, this.#app), new NodeResponse(res))
      exchange.remember()
    }
    const { request } = exchange
    request.enter(this.#pattern)
    if (request.preparedBy === this.#route) return exchange
    request.preparedBy = this.#route
    if (this.#route.providesSession) provideSession(Object.assign(req, { res }))
    this.#route.prepare(exchange)
    return exchange
  }
}

const proceed: Step = (exchange) => exchange.proceed()

function handingOver({ response }: NodeExchange, next: Next): Next {
  return (error) => {
    response.handOver()
    if (error) response.noteFailure()
    next(error)
  }
}

/** The suite, for a plain `node:http` server. */
export class NodeHost {
  readonly #app: NodeApp
  readonly suite: Suite
  readonly pond: Millpond

  constructor(options: SuiteOptions<IncomingMessage, ServerResponse>, app: NodeApp, isTrial = false) {
    const suite = new Suite(options, { isTrial })
    suite.serve({ app: app.listener, origin: () => app.origin?.() })
    this.#app = app
    this.suite = suite
    this.pond = membersOf(() => suite.plugins, [suite])
  }

  /**
   * `pattern` names the route in metrics and in stored entries. With `method` it also names its counters, so both
   * must be the same on every instance. A request that has no route takes one whose pattern is empty.
   * `label` names the options in errors.
   */
  route(
    method: string,
    pattern: string,
    options: SuiteRouteOptions<IncomingMessage, ServerResponse> = {},
    label?: string,
  ): NodeRoute {
    const place = `${method} ${pattern}`
    return new NodeRoute(
      this.#app,
      pattern,
      compileRoute(this.suite.plugins, options, { label: label ?? (pattern && place), place }),
    )
  }
}
