import type { SplitRoute, SplitSteps } from '@millpond/node'
import type { Route } from '@millpond/suite'
import type { FastifyExchange } from './exchange.ts'
import { arrivesLate } from './hooks.ts'

/** The steps that would run in a handler's place, for a framework that runs them from inside its handler. */
export class FastifySplitSteps implements SplitSteps {
  readonly #exchange: FastifyExchange
  readonly #route: Route
  /** What the framework's handler returned. */
  #result: unknown

  constructor(exchange: FastifyExchange, route: Route) {
    this.#exchange = exchange
    this.#route = route
  }

  /** Calls the framework's handler, and gives Fastify its result. */
  run(route: SplitRoute, handler: () => unknown): unknown {
    route.begin(this.#exchange.request.native, this)
    this.#result = handler()
    return this.#result
  }

  arrive(): Promise<void> | undefined {
    const { arrive } = this.#route
    if (!arrive || !arrivesLate(this.#route, this.#exchange)) return undefined
    return new Promise((resolve, reject) => {
      this.#exchange.runHook(arrive, (error) => (error ? reject(error) : resolve()))
    })
  }

  handle(): Promise<void> {
    return new Promise((resolve, reject) => {
      // The exchange watches for the handler's end. The framework's handler may not have returned its promise yet.
      const resume = async (): Promise<unknown> => {
        await resolve()
        return this.#result
      }
      const outcome = this.#exchange.runHandler(this.#route.handle, resume)
      if (outcome instanceof Promise) outcome.catch(reject)
    })
  }

  watchReads(): (() => void) | undefined {
    return this.#route.earlyReads?.watch(this.#exchange)
  }

  noteUnseenReads(cause: string): void {
    this.#route.earlyReads?.noteUnseen(this.#exchange, cause)
  }

  watchHooks(): (() => void) | undefined {
    return this.#exchange.privacy.watchHooks()
  }

  noteFailure(): void {
    this.#exchange.response.sender.noteFailure()
  }
}
