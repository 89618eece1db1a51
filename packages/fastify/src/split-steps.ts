import type { Step } from '@millpond/core'
import type { SplitRoute, SplitSteps } from '@millpond/node'
import type { FastifyExchange } from './exchange.ts'

/** The steps that would run in a handler's place, for a framework that runs them from inside its handler. */
export class FastifySplitSteps implements SplitSteps {
  readonly #exchange: FastifyExchange
  readonly #step: Step
  /** What the framework's handler returned. */
  #result: unknown

  constructor(exchange: FastifyExchange, step: Step) {
    this.#exchange = exchange
    this.#step = step
  }

  /** Calls the framework's handler, and gives Fastify its result. */
  run(route: SplitRoute, handler: () => unknown): unknown {
    route.begin(this.#exchange.request.native, this)
    this.#result = handler()
    return this.#result
  }

  handle(): Promise<void> {
    return new Promise((resolve, reject) => {
      // The exchange watches for the handler's end. The framework's handler may not have returned its promise yet.
      const resume = async (): Promise<unknown> => {
        await resolve()
        return this.#result
      }
      const outcome = this.#exchange.runHandler(this.#step, resume)
      if (outcome instanceof Promise) outcome.catch(reject)
    })
  }

  noteFailure(): void {
    this.#exchange.response.sender.noteFailure()
  }
}
