import {
  type Exchange,
  isOutage,
  isPromise,
  isRecord,
  type MaybePromise,
  messageOf,
  type Outgoing,
  Phase,
  problem,
  type Stage,
  type Step,
} from '@millpond/core'
import type { Arrival, Keeper } from './manager.ts'
import { asSession, SessionObject } from './session-object.ts'
import { SessionState } from './state.ts'
import type { Session } from './types.ts'

/** Holds a request's session, and commits it before the response's headers leave. */
class SessionStage implements Stage {
  readonly #keeper: Keeper | undefined
  readonly #arrival: Arrival | undefined
  readonly #failure: unknown
  #state: SessionState | undefined
  #hasResponded = false
  #hasFailed = false
  close: Stage['close']

  constructor(keeper: Keeper | undefined, arrival?: Arrival, failure?: unknown) {
    this.#keeper = keeper
    this.#arrival = arrival
    this.#failure = failure
  }

  /** False for the stand-in that a request gets if it looks before its session is loaded. */
  get isLoaded(): boolean {
    return this.#keeper !== undefined
  }

  get ignoresPlainHits(): boolean {
    return !this.#state && !this.#arrival?.needsCookie
  }

  /** Nothing is parsed, and nothing has to be watched, until the app looks. */
  stateFor(exchange: Exchange): SessionState {
    if (this.#state) return this.#state
    try {
      this.#state = new SessionState(this.#keeper, this.#arrival, this.#failure)
    } catch {
      // A record that is not JSON is no session.
      this.#state = new SessionState(this.#keeper, undefined)
    }
    if (!this.#keeper) return this.#state
    exchange.privacy.noteSessionRead()
    this.close = this.#commitLate
    exchange.attach(Phase.session, this)
    return this.#state
  }

  respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    const state = this.#state
    if (!this.#keeper || this.#hasResponded) return
    this.#hasResponded = true
    const isUntouched = !state || (state.isSettled && !state.failure)
    if (state && (!isUntouched || state.isStored)) exchange.privacy.noteSession(true)
    // A background refresh borrows a visitor's session, and has no client to give a cookie to.
    if (exchange.subrequest) return
    if (isUntouched && !this.#arrival?.needsCookie) return this.#sendCookie(exchange, false)
    return this.#commit(exchange, outgoing)
  }

  async #commit(exchange: Exchange, outgoing: Outgoing): Promise<void> {
    const arrival = this.#arrival
    try {
      await this.#state?.finish()
      // A slow response must not put a dead session's cookie over the one from a later login.
      const isLive =
        arrival?.needsCookie &&
        (await Promise.resolve(this.#keeper?.store.load(arrival.id)).catch(() => undefined))
      this.#sendCookie(exchange, !!isLive)
    } catch (error) {
      this.#hasFailed = true
      this.#keeper?.note('failure')
      exchange.removeHeader('location')
      if (!isOutage(error)) {
        this.#sendCookie(exchange, false)
        throw error
      }
      exchange.setHeader('retry-after', '1')
      Object.assign(outgoing, problem(exchange, 503, 'The session store cannot be reached.'))
    }
  }

  #sendCookie(exchange: Exchange, renews: boolean): void {
    const { cookie } = this.#keeper as Keeper
    const state = this.#state
    const arrival = this.#arrival
    const id = state ? (state.isStored ? state.id : undefined) : arrival?.id
    if (id !== undefined && (renews || id !== arrival?.id)) cookie.set(exchange, id)
    else if (state?.hasEnded && exchange.headers.cookie?.includes(cookie.name)) cookie.expire(exchange)
    const oldName = arrival?.old?.cookieName
    if (oldName && oldName !== cookie.name && (renews || state?.hasEnded)) cookie.expire(exchange, oldName)
  }

  /** For changes made after the headers left, or with no response at all. It is too late for a new cookie. */
  #commitLate(exchange: Exchange): void {
    const state = this.#state
    if (!state || this.#hasFailed || exchange.subrequest || state.isSettled) return
    const lost = (why: string): void =>
      this.#keeper?.logger.error(`A late change to a session was lost: ${why}`)
    if (state.isStored) state.finish().catch((error) => lost(messageOf(error)))
    else if (exchange.isAnswered)
      lost('the headers had left, so the new session could not be given a cookie.')
  }
}

function stateOf(exchange: Exchange): SessionState {
  if (!exchange.stage(Phase.session)) exchange.attach(Phase.session, new SessionStage(undefined))
  return (exchange.stage(Phase.session) as SessionStage).stateFor(exchange)
}

/** `request.session`. Where sessions are off, it is an empty object that is never stored. */
export const sessionOf = (exchange: Exchange): Session => asSession(stateOf(exchange).object)

export const detachedSession = (): Session => asSession(new SessionState(undefined, undefined).object)

/** `request.session = null` ends the session, and an object replaces its fields. */
export function assignSession(exchange: Exchange, value: unknown): void {
  const state = stateOf(exchange)
  if (value === state.object) return
  if (!isRecord(value)) state.destroy().catch(() => {})
  else {
    SessionObject.fill(state.object, '{}')
    Object.assign(state.object, value)
  }
}

/** The step that loads a request's session, unless an earlier one has. */
export function sessionStep(keeper: Keeper, next: Step): Step {
  function begin(exchange: Exchange, arrival: Arrival | undefined, failure?: unknown): void {
    exchange.privacy.noteSession(arrival !== undefined || failure !== undefined)
    exchange.attach(Phase.session, new SessionStage(keeper, arrival, failure))
    next(exchange)
  }

  function load(exchange: Exchange): MaybePromise<void> {
    const found = keeper.find(exchange)
    if (!isPromise(found)) return begin(exchange, found)
    // A request that never looks at its session does not mind.
    const failed = (error: unknown): void => {
      if (!isOutage(error)) throw error
      begin(exchange, undefined, Object.assign(error, { statusCode: 503 }))
    }
    return found.then((arrival) => begin(exchange, arrival), failed)
  }

  return (exchange) => {
    const stage = exchange.stage(Phase.session) as SessionStage | undefined
    if (stage?.isLoaded) next(exchange)
    else exchange.attempt(load)
  }
}
