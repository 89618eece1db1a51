import type { Exchange, Stage } from '@millpond/core'
import type { Engine } from '../engine.ts'
import type { Outcome, Reason } from '../outcomes.ts'
import { takeTags } from '../purge/tags.ts'

/** A response that the cache neither supplies nor stores. */
export class Pass implements Stage {
  readonly #engine: Engine
  readonly #outcome: Outcome
  readonly #reason: Reason

  constructor(engine: Engine, outcome: Outcome, reason: Reason) {
    this.#engine = engine
    this.#outcome = outcome
    this.#reason = reason
  }

  respond(exchange: Exchange): void {
    takeTags(exchange)
  }

  leave(exchange: Exchange): void {
    this.#engine.report(exchange, this.#outcome, this.#reason)
  }
}
