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
import type { FoundSession, SessionManager } from './manager.ts'
import { asSession, SessionObject } from './session-object.ts'
import { SessionState } from './state.ts'
import type { Session } from './types.ts'

/** Holds a request's session, and commits it before the response's headers leave. */
class SessionStage implements Stage {
  readonly #manager: SessionManager | undefined
  readonly #session: FoundSession | undefined
  readonly #failure: unknown
  #state: SessionState | undefined
  #hasResponded = false
  #hasFailed = false
  close: Stage['close']

  constructor(manager: SessionManager | undefined, session?: FoundSession, failure?: unknown) {
    this.#manager = manager
    this.#session = session
    this.#failure = failure
  }

  /** False for the stand-in that a request gets if it looks before its session is loaded. */
  get isLoaded(): boolean {
    return this.#manager !== undefined
  }

  get ignoresPlainHits(): boolean {
    return !this.#state && !this.#session?.needsCookie
  }

  /** Nothing is parsed, and nothing has to be watched, until the app looks. */
  stateFor(exchange: Exchange): SessionState {
    if (this.#state) return this.#state
    try {
      this.#state = new SessionState(this.#manager, this.#session, this.#failure)
    } catch {
      // A record that is not JSON is no session.
      this.#state = new SessionState(this.#manager, undefined)
    }
    if (!this.#manager) return this.#state
    exchange.privacy.noteSessionRead()
    this.close = this.#commitLate
    exchange.pipeline.attach(Phase.session, this)
    return this.#state
  }

  respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    const state = this.#state
    if (!this.#manager || this.#hasResponded) return
    this.#hasResponded = true
    const isUntouched = !state || (state.isSettled && !state.failure)
    if (state && (!isUntouched || state.isStored)) exchange.privacy.noteSession(true)
    // A background refresh borrows a visitor's session, and has no client to give a cookie to.
    if (exchange.request.subrequest) return
    if (isUntouched && !this.#session?.needsCookie) return this.#sendCookie(exchange, false)
    return this.#commit(exchange, outgoing)
  }

  async #commit(exchange: Exchange, outgoing: Outgoing): Promise<void> {
    const session = this.#session
    try {
      await this.#state?.finish()
      // A slow response must not put a dead session's cookie over the one from a later login.
      const isLive =
        session?.needsCookie &&
        (await Promise.resolve(this.#manager?.store.load(session.id)).catch(() => undefined))
      this.#sendCookie(exchange, !!isLive)
    } catch (error) {
      this.#hasFailed = true
      this.#manager?.note('failure')
      exchange.response.removeHeader('location')
      if (!isOutage(error)) {
        this.#sendCookie(exchange, false)
        throw error
      }
      exchange.response.setHeader('retry-after', '1')
      Object.assign(outgoing, problem(exchange.response, 503, 'The session store cannot be reached.'))
    }
  }

  #sendCookie(exchange: Exchange, renews: boolean): void {
    const { cookie } = this.#manager as SessionManager
    const state = this.#state
    const session = this.#session
    const id = state ? (state.isStored ? state.id : undefined) : session?.id
    if (id !== undefined && (renews || id !== session?.id)) cookie.set(exchange, id)
    else if (state?.hasEnded && exchange.request.headers.cookie?.includes(cookie.name))
      cookie.expire(exchange)
    const oldName = session?.old?.cookieName
    if (oldName && oldName !== cookie.name && (renews || state?.hasEnded)) cookie.expire(exchange, oldName)
  }

  /** For changes made after the headers left, or with no response at all. It is too late for a new cookie. */
  #commitLate(exchange: Exchange): void {
    const state = this.#state
    if (!state || this.#hasFailed || exchange.request.subrequest || state.isSettled) return
    const lost = (why: string): void =>
      this.#manager?.logger.error(`A late change to a session was lost: ${why}`)
    if (state.isStored) state.finish().catch((error) => lost(messageOf(error)))
    else if (exchange.response.isAnswered)
      lost('the headers had left, so the new session could not be given a cookie.')
  }
}

function stateOf(exchange: Exchange): SessionState {
  if (!exchange.pipeline.stage(Phase.session))
    exchange.pipeline.attach(Phase.session, new SessionStage(undefined))
  return (exchange.pipeline.stage(Phase.session) as SessionStage).stateFor(exchange)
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
export function sessionStep(manager: SessionManager, next: Step): Step {
  function begin(exchange: Exchange, session: FoundSession | undefined, failure?: unknown): void {
    exchange.privacy.noteSession(session !== undefined || failure !== undefined)
    exchange.pipeline.attach(Phase.session, new SessionStage(manager, session, failure))
    next(exchange)
  }

  function load(exchange: Exchange): MaybePromise<void> {
    const found = manager.find(exchange.request)
    if (!isPromise(found)) return begin(exchange, found)
    // A request that never looks at its session does not mind.
    const failed = (error: unknown): void => {
      if (!isOutage(error)) throw error
      begin(exchange, undefined, Object.assign(error, { statusCode: 503 }))
    }
    return found.then((session) => begin(exchange, session), failed)
  }

  return (exchange) => {
    const stage = exchange.pipeline.stage(Phase.session) as SessionStage | undefined
    if (stage?.isLoaded) next(exchange)
    else exchange.attempt(load)
  }
}
