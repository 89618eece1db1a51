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
import { checkAddressIn } from './address.ts'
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

  isDueAt(time: number): boolean {
    return !this.hasWarned && (this.made < FREE_RECHECKS || time - this.lastAt >= SECOND)
  }
}

const rechecks = new WeakMap<Limit, Rechecks>()

export const isNoKey = (key: unknown): boolean => key === undefined || key === null || key === ''

/** What the hosts and Millpond fill in on a request as it goes along. */
const ROUTINE = /^(?:_.*|aborted|baseUrl|complete|next|params|rateLimit|route|url)$/

/** The properties that have a value. It calls no getter, as that would count as a use of a session. */
function filledIn(owner: object | undefined, prefix = ''): [string, unknown][] {
  return Object.entries(Object.getOwnPropertyDescriptors(owner ?? {}))
    .filter(([name, { value, get }]) => (value || get) && !ROUTINE.test(name))
    .map(([name, { value, get }]) => [prefix + name, value ?? get])
}

/** What the app has put on the request so far, and in Express's `res.locals`. */
function stateOf({ request, response }: Exchange): Map<string, unknown> {
  const { locals } = response.native as { locals?: object }
  return new Map([...filledIn(request.native as object), ...filledIn(locals, 'locals.')])
}

/** Calls the callback. It gives `first` unless the callback reads one of the `changed` properties. */
function answerFrom(
  exchange: Exchange,
  callback: Callback<unknown>,
  changed: string[],
  first: unknown,
): MaybePromise<unknown> {
  const names = new Set(changed.flatMap((name) => (name.startsWith('locals.') ? ['locals', 'res'] : name)))
  let hasRead = false
  const watched = (native: unknown): object =>
    new Proxy(native as object, {
      get(target, name) {
        hasRead ||= names.has(name as string)
        return Reflect.get(target, name)
      },
    })
  const answer = exchange.call((request, reply) => callback(watched(request), watched(reply)))
  return andThen(answer, (second) => (hasRead ? second : first))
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
  if (!state.isDueAt(exchange.request.arrivedAt)) return
  rechecks.set(of, state)
  state.made++
  state.lastAt = monotonic()
  const before = stateOf(exchange)
  const stage = exchange.pipeline.stage(Phase.session)
  // A write may put a user into a session that the key has already seen.
  const mayFindKey =
    name === 'key' && isNoKey(first) && (exchange.request.isRead || !(stage || before.has('session')))
  const compare = (second: unknown): void => {
    if (textOf(name, second) === textOf(name, first) || state.hasWarned) return
    state.hasWarned = true
    counters.logger.warn(
      `The ${name} function of the limit "${of.name}" ran before what it reads was set, such as the user, the ` +
        `session or the body${name === 'key' ? ', so the limit did not count by that' : ''}. Give the limit \`afterHooks: true\`. On ` +
        'Express, also put its pond.route or rateLimit() after the middleware that sets it.',
    )
  }
  exchange.response.onceClosed(() => {
    if (name === 'key')
      orElse(() => checkAddressIn(textOf(name, first), exchange.request, of, counters), noop)
    // The callback saw the placeholder of Millpond's session, and has been asked again with the real one.
    if (stage && stage !== exchange.pipeline.stage(Phase.session)) return
    if (state.hasWarned || mayHaveLoggedIn(exchange)) return
    const changed = [...stateOf(exchange)].flatMap(([property, value]) =>
      before.get(property) === value ? [] : property,
    )
    if (!mayFindKey && changed.length === 0) return
    const callback = of[name] as Callback<unknown>
    const askAgain = (): unknown =>
      mayFindKey ? exchange.call(callback) : answerFrom(exchange, callback, changed, first)
    orElse(() => andThen(askAgain(), compare), noop)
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
  if (rechecks.get(of)?.isDueAt(exchange.request.arrivedAt) === false) return exchange.call(option)
  return andThen(exchange.call(option), (answer) => {
    recheck(exchange, of, name, answer, counters)
    return answer
  })
}
