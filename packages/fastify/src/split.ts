import type { SplitRoute } from '@millpond/node'
import type { Suite } from '@millpond/suite'
import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { attach, refuseSecond } from './binding.ts'
import { SPLIT } from './hooks.ts'
import { configOf } from './internals/symbols.ts'

/** Marks the routes that were declared after the suite was mounted. */
const SEEN = Symbol('millpond.seen')

/** Fastify under a framework that runs each route's last steps itself. It is not part of `millpond/fastify`. */
export class SplitFastify {
  readonly #app: FastifyInstance
  #declaring: SplitRoute | undefined

  constructor(app: FastifyInstance) {
    this.#app = app
  }

  /** Adds a suite that was built from `options`. Its owner closes it. */
  async mount(suite: Suite, options: object): Promise<void> {
    const plugin = async (app: FastifyInstance): Promise<void> => {
      refuseSecond(app)
      app.addHook('onRoute', (route) => this.#addOptions(route))
      await attach(app, suite, options)
    }
    await this.#app.register(fastifyPlugin(plugin, { fastify: '5.x', name: 'millpond' }))
  }

  /** Calls `listener` after each response from a route that is older than the suite, where only limits on arrival apply. */
  watchOthers(listener: (request: FastifyRequest, status: number) => void): void {
    this.#app.addHook('onRequest', (request, { raw }, done) => {
      if (!(SEEN in configOf(request))) raw.once('finish', () => listener(request, raw.statusCode))
      done()
    })
  }

  /** Every Fastify route that `register` declares is this route. */
  declare<Result>(route: SplitRoute, register: () => Result): Result {
    this.#declaring = route
    try {
      return register()
    } finally {
      this.#declaring = undefined
    }
  }

  #addOptions(options: RouteOptions): void {
    const route = this.#declaring
    const own = route && { ...route.options, [SPLIT]: route }
    options.config = { ...options.config, ...own, [SEEN]: true } as RouteOptions['config']
  }
}
