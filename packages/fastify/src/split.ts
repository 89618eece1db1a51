import type { SplitRoute } from '@millpond/node'
import type { Suite } from '@millpond/suite'
import type { FastifyInstance, RouteOptions } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { attach, refuseSecond } from './binding.ts'
import { SPLIT } from './hooks.ts'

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
    if (route)
      options.config = { ...options.config, ...route.options, [SPLIT]: route } as RouteOptions['config']
  }
}
