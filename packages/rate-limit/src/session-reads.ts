import { andThen, type Exchange, type MaybePromise, orElse, Phase, type Step } from '@millpond/core'
import { chargesFor } from './charges.ts'
import type { Counters } from './counters.ts'
import type { Limit, LimitCharge } from './limit.ts'

// Limits are decided before the session is loaded, so that a refusal costs no session lookup. A callback that reads
// `request.session` then gets an empty placeholder, which appears in the pipeline. When that happens, the session is
// loaded and the callbacks are asked again. Later requests load it first.

/** Makes a step that loads the request's session, and then calls `next`. */
export type SessionLoader = (next: Step) => Step

type Charging = (exchange: Exchange, limits: readonly Limit[]) => MaybePromise<LimitCharge[]>

const hasCallback = ({ key, skip, limit, cost }: Limit): boolean =>
  [key, skip, limit, cost].some((option) => typeof option === 'function')

const hasSession = ({ pipeline }: Exchange): boolean => pipeline.stage(Phase.session) !== undefined

/** `chargesFor`, with the session loaded for the callbacks that read it. */
export function chargesWithSession(
  counters: Counters,
  all: readonly Limit[],
  loadSession: SessionLoader | undefined,
): Charging {
  const plain: Charging = (exchange, limits) => chargesFor(exchange, limits, counters)
  if (!loadSession || !all.some(hasCallback)) return plain
  let readsSession = false

  const loaded: Charging = (exchange, limits) => {
    readsSession = true
    // If the load fails, its step fails the request, and this stays pending.
    return new Promise<unknown>((resolve) => loadSession(resolve)(exchange)).then(() =>
      plain(exchange, limits),
    )
  }

  return (exchange, limits) => {
    if (hasSession(exchange)) return plain(exchange, limits)
    if (readsSession) return loaded(exchange, limits)
    // A callback such as `request.session.user.id` throws at the placeholder.
    const failed = (error: unknown): undefined => {
      if (!hasSession(exchange)) throw error
    }
    return andThen(
      orElse(() => plain(exchange, limits), failed),
      (charges) => (charges && !hasSession(exchange) ? charges : loaded(exchange, limits)),
    )
  }
}
