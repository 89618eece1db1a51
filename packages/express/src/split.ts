import type { Step } from '@millpond/core'
import type { SplitRoute, SplitSteps } from '@millpond/node'
import { compileRoute, type Suite } from '@millpond/suite'
import type { Application, Request, RequestHandler } from 'express'
import { Declared, Source } from './declared.ts'
import { EarlyPaths } from './early.ts'
import { ExpressExchange } from './exchange.ts'
import { watchErrors } from './internals/errors.ts'
import { followRoute } from './internals/follow-route.ts'
import { hoistCors } from './internals/hoist.ts'
import { type Layer, layersOf } from './internals/layers.ts'
import { mark } from './internals/marks.ts'
import { ReachedRoute } from './internals/patterns.ts'
import { type Position, positionOf } from './internals/position.ts'
import { suiteMiddleware } from './middleware.ts'
import { restoreOnExitIfEntered } from './pass-on.ts'
import { idOf } from './routing.ts'

/** What tells a route from the others. The framework may put several on one path, and choose in its handlers. */
export interface SplitPlace {
  /** Names its counters, in the same way on every instance. */
  readonly place: string
  /** What, besides the URL and the host, leads a request to it. It joins the cache key. */
  readonly constraints: string | undefined
  /** Whether a request is meant for it, as far as that shows on arrival. It may err towards no. */
  readonly accepts: ((req: Request) => boolean) | undefined
}

/** The framework calls `arrive` only once it has chosen the route, so nothing here touches a request for another. */
class ExpressSplitSteps implements SplitSteps {
  readonly #exchange: ExpressExchange
  readonly #declared: Declared
  readonly #position: Position
  readonly #early: EarlyPaths

  constructor(exchange: ExpressExchange, declared: Declared, position: Position, early: EarlyPaths) {
    this.#exchange = exchange
    this.#declared = declared
    this.#position = position
    this.#early = early
  }

  async arrive(): Promise<void> {
    const declared = this.#declared
    const position = this.#position
    const { route } = declared
    const { request } = this.#exchange
    const req = request.native
    this.#exchange.passed.push({ declared, route: position.route })
    const known = this.#early.find(req)
    const hasArrived = known?.route === route && known.place === request.place
    if (route.isCached) {
      request.place = new ReachedRoute(req, position.route, declared, idOf(req.app, position, declared))
      request.hasLeftRoute = false
      if (route.isEarly && request.isRead) this.#early.learn(req, route, request.place, declared)
    }
    route.prepare(this.#exchange)
    if (route.arrive && !hasArrived) await this.#run(route.arrive)
  }

  handle(): Promise<void> {
    return this.#run(this.#declared.route.handle)
  }

  watchReads(): (() => void) | undefined {
    return this.#declared.route.earlyReads?.watch(this.#exchange)
  }

  noteUnseenReads(cause: string): void {
    this.#declared.route.earlyReads?.noteUnseen(this.#exchange, cause)
  }

  watchHooks(): (() => void) | undefined {
    return this.#exchange.privacy.watchHooks()
  }

  noteFailure(): void {
    this.#exchange.response.hasFailed = true
    this.#exchange.response.noteFailure()
  }

  #run(step: Step): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#exchange.run(step, (error) => (error ? reject(error) : resolve()))
    })
  }
}

/** Express under a framework that runs each route's steps itself. It is not part of `millpond/express`. */
export class SplitExpress {
  readonly #app: Application
  readonly #suite: Suite
  readonly #source = new Source()
  readonly #early = new EarlyPaths()
  readonly #layer: Layer | undefined
  /** Where the layers of the framework's middleware begin, until its first route ends them. */
  #middlewareFrom: number | undefined

  /** Mounts the suite. Its owner closes it. */
  constructor(app: Application, suite: Suite) {
    this.#app = app
    this.#suite = suite
    app.use(suiteMiddleware(suite, this.#source, this.#early))
    this.#layer = layersOf(app).at(-1)
  }

  /** Calls `listener` after each response from outside the framework's routes, where only limits on arrival apply. */
  watchOthers(listener: (req: Request, status: number) => void): void {
    this.#app.use((req, res, next) => {
      res.once('finish', () => {
        const { passed } = ExpressExchange.on(res) as ExpressExchange
        if (!passed.some(({ route }) => route)) listener(req, res.statusCode)
      })
      next()
    })
  }

  /** The app has been set up. The framework is about to add its middleware, and then its routes. */
  beforeRoutes(): void {
    hoistCors(this.#app, this.#layer)
    this.#middlewareFrom = layersOf(this.#app).length
  }

  /** The middleware that goes before the framework's handler in one Express route. */
  route(split: SplitRoute, { place, constraints, accepts }: SplitPlace): RequestHandler {
    this.#noteMiddleware()
    const declared = new Declared({
      source: this.#source,
      plugins: this.#suite.plugins,
      options: split.options,
      logger: this.#suite.logger,
      accepts,
      compile: (plugins, options) =>
        compileRoute(plugins, options, {
          label: split.label,
          place,
          constraints,
          inheritedHeaders: split.inheritedHeaders,
        }),
    })
    const middleware: RequestHandler = (req, res, next) => {
      // The suite is mounted above every route, and has made the exchange.
      const exchange = ExpressExchange.on(res) as ExpressExchange
      const position = positionOf(req, declared, next)
      // These wrap the framework's handler, so they cannot wait until it runs.
      restoreOnExitIfEntered(declared, position)
      if (declared.route.isCached) {
        watchErrors(req.app, ExpressExchange.noteFailure)
        followRoute(req, position, ExpressExchange.follow)
      }
      split.begin(req, new ExpressSplitSteps(exchange, declared, position, this.#early))
      next()
    }
    mark(middleware, declared)
    return middleware
  }

  #noteMiddleware(): void {
    if (this.#middlewareFrom === undefined) return
    for (const { route } of layersOf(this.#app).slice(this.#middlewareFrom))
      if (route) this.#source.middlewareRoutes.add(route)
    this.#middlewareFrom = undefined
  }
}
