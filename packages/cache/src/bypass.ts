import { andThen, type Exchange, type MaybePromise, type Stage } from '@millpond/core'
import type { CachePolicy } from './options/policy.ts'
import type { Outcome, Reason } from './outcomes.ts'
import { tagsFor, takeTags } from './purge/tags.ts'
import type { ResponseCache } from './response-cache.ts'

/** A response that the cache neither supplies nor stores. */
export class Bypass implements Stage {
  readonly #engine: ResponseCache
  readonly #policy: CachePolicy
  readonly #outcome: Outcome
  readonly #reason: Reason

  constructor(engine: ResponseCache, policy: CachePolicy, outcome: Outcome, reason: Reason) {
    this.#engine = engine
    this.#policy = policy
    this.#outcome = outcome
    this.#reason = reason
  }

  respond(exchange: Exchange): MaybePromise<void> {
    exchange.privacy.readInvitations(this.#policy.targets)
    return andThen(exchange.privacy.identify(), () => this.#label(exchange))
  }

  #label(exchange: Exchange): MaybePromise<void> {
    const fromHeaders = takeTags(exchange)
    const { edges } = this.#engine
    if (!edges) return
    // A CDN may keep what we do not, and a purge has to find it there.
    const own = this.#engine.orNothing(() => tagsFor(exchange, this.#policy.tags, 'cache.tags()'))
    return andThen(own, (tags = []) => edges.label(exchange, [...tags, ...fromHeaders]))
  }

  leave(exchange: Exchange): void {
    this.#engine.report(exchange, this.#outcome, this.#reason)
  }
}
