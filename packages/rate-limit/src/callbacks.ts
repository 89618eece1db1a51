import {
  andThen,
  type Callback,
  type Exchange,
  type MaybePromise,
  monotonic,
  noop,
  orElse,
  Phase,
  SECOND,
} from '@millpond/core'
import type { Counters } from './counters.ts'
import type { Limit } from './limit.ts'

// A callback that reads `request.user` before authentication has run sees nobody, and raises no error. Millpond cannot
// wait for authentication by itself, because requests that fail it would then go uncounted. So it looks for the
// mistake: when a response is over it may ask the callback again, and warns if the answer has changed.

type CallbackName = 'key' | 'skip' | 'limit' | 'cost'

/** The app's callbacks may be costly. So after this many, only one answer a second is watched for each limit. */
const FREE_RECHECKS = 100

class Rechecks {
  made = 0
  lastAt = 0
  hasWarned = false

  get isDue(): boolean {
    return !this.hasWarned && (this.made < FREE_RECHECKS || monotonic() - this.lastAt >= SECOND)
  }
}

const rechecks = new WeakMap<Limit, Rechecks>()

export const isNoKey = (key: unknown): boolean => key === undefined || key === null || key === ''

/** It does not read the session, which would count as a use of it. */
function hasSession({ request }: Exchange): boolean {
  const property = Object.getOwnPropertyDescriptor(request.native, 'session')
  return Boolean(property?.value ?? property?.get)
}

/** How many of the usual places for a visitor's identity are filled. */
function identitiesOf(exchange: Exchange): number {
  const { user, auth } = exchange.request.native as { user?: unknown; auth?: unknown }
  const { locals } = exchange.response.native as { locals?: { user?: unknown } }
  return [user, auth, locals?.user, hasSession(exchange)].filter(Boolean).length
}

function textOf(name: CallbackName, answer: unknown): string {
  if (name === 'skip') return String(Boolean(answer))
  return isNoKey(answer) ? '' : String(answer)
}

function recheck(
  exchange: Exchange,
  of: Limit,
  name: CallbackName,
  first: unknown,
  counters: Counters,
): void {
  const state = rechecks.get(of) ?? new Rechecks()
  if (!state.isDue) return
  rechecks.set(of, state)
  state.made++
  state.lastAt = monotonic()
  const identities = identitiesOf(exchange)
  const stage = exchange.pipeline.stage(Phase.session)
  // A write may put a user into a session that the key has already seen.
  const mayFindKey =
    name === 'key' && isNoKey(first) && (exchange.request.isRead || !(stage || hasSession(exchange)))
  const compare = (second: unknown): void => {
    if (textOf(name, second) === textOf(name, first) || state.hasWarned) return
    state.hasWarned = true
    counters.logger.warn(
      `The ${name} function of the limit "${of.name}" ran before what it reads was set, such as the user or the ` +
        `session${name === 'key' ? ', so the limit did not count by that' : ''}. Give the limit \`afterHooks: true\`. On ` +
        'Express, also put its pond.route or rateLimit() after the session and authentication middleware.',
    )
  }
  exchange.response.onceClosed(() => {
    // The callback saw the placeholder of Millpond's session, and has been asked again with the real one.
    if (stage && stage !== exchange.pipeline.stage(Phase.session)) return
    const mayDiffer = mayFindKey || identitiesOf(exchange) > identities
    if (!mayDiffer || state.hasWarned || mayHaveLoggedIn(exchange)) return
    orElse(() => andThen(exchange.call(of[name] as Callback<unknown>), compare), noop)
  })
}

/** A request that logs its visitor in changes the answer too, but has been counted rightly. */
function mayHaveLoggedIn({ request, response }: Exchange): boolean {
  if (response.getHeader('set-cookie') === undefined) return false
  return (
    !request.isRead || request.headers.cookie === undefined || response.getHeader('location') !== undefined
  )
}

/** The value of one of a limit's options for this request. */
export function ask(
  exchange: Exchange,
  of: Limit,
  name: CallbackName,
  counters: Counters,
): MaybePromise<unknown> {
  const option = of[name]
  if (typeof option !== 'function') return option
  return andThen(exchange.call(option), (answer) => {
    recheck(exchange, of, name, answer, counters)
    return answer
  })
}
