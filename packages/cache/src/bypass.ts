import type { CacheStorage } from '@millpond/cache-store'
import type { Edges } from '@millpond/cdn'
import { andThen, type Exchange, type MaybePromise, type Stage } from '@millpond/core'
import type { AutoVary } from './auto-vary/route.ts'
import type { CachePolicy } from './options/policy.ts'
import type { Outcome, Reason } from './outcomes.ts'
import { tagsFor, takeTags } from './purge/tags.ts'
import { addVary } from './read/apply-entry.ts'
import type { Reporter } from './reporter.ts'

export interface BypassParts {
  readonly policy: CachePolicy
  readonly storage: Pick<CacheStorage, 'errors'>
  readonly reporter: Reporter
  readonly autoVary: AutoVary | undefined
  readonly edges: Edges | undefined
}

/** A response that the cache neither supplies nor stores. */
export class Bypass implements Stage {
  readonly #parts: BypassParts
  readonly #outcome: Outcome
  readonly #reason: Reason

  constructor(parts: BypassParts, outcome: Outcome, reason: Reason) {
    this.#parts = parts
    this.#outcome = outcome
    this.#reason = reason
  }

  respond(exchange: Exchange): MaybePromise<void> {
    exchange.privacy.readInvitations(this.#parts.policy.targets)
    return andThen(exchange.privacy.identify(), () => this.#label(exchange))
  }

  leave(exchange: Exchange): void {
    // A CDN may keep this response, and it depends on the same headers as those that we keep.
    const names = exchange.request.isRead ? this.#parts.autoVary?.names : undefined
    if (names?.length) addVary(exchange.response, names.join(', '))
    this.#parts.reporter.report(exchange, this.#outcome, this.#reason)
  }

  /** A CDN may keep what we do not, and a purge has to find it there. */
  #label(exchange: Exchange): MaybePromise<void> {
    const { edges, storage, policy } = this.#parts
    const fromHeaders = takeTags(exchange.response)
    if (!edges) return
    const own = storage.errors.orNothing(() => tagsFor(exchange, policy.tags, 'cache.tags()'))
    return andThen(own, (tags = []) => edges.label(exchange, [...tags, ...fromHeaders]))
  }
}
