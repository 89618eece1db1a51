import {
  type Exchange,
  isOutage,
  isPromise,
  isRecord,
  type MaybePromise,
  messageOf,
  noop,
  type Outgoing,
  Phase,
  problem,
  type Stage,
  type Step,
} from '@millpond/core'
import { connectionRulesOf } from './connection.ts'
import type { LoadedSession, SessionManager } from './manager.ts'
import { ResponseCookies } from './response-cookies.ts'
import { asSession, SessionObject } from './session-object.ts'
import { SessionState } from './state.ts'
import type { Session } from './types.ts'

// A session is loaded before the handler runs, and the app changes it as a plain object. The client may send
// its next request, to any instance, as soon as it sees this response's headers.
//
// So the response is held until the changes are stored, and a cookie is only ever sent for a stored session.
// If they cannot be stored, the response becomes an error and loses its `Location`. Without this, a login
// could redirect to a page that does not know the user yet, or report a success that was never saved.
//
// Changes that the app makes after the headers have left are stored when the response closes. state.ts does
// the writing.
//
// A session that is due to be extended is touched as the response begins, and not as it is loaded. On Express
// the route, which may say `touch: false`, is not known before then.

/** A slow request waits no longer than this many milliseconds for its route before it touches the session. */
const LONGEST_TOUCH_DELAY = 10_000
/** A poll that comes just before its session ends still gets this long to reach its route. */
const SHORTEST_TOUCH_DELAY = 1000

/** One request's session, as a stage of the response pipeline. */
class SessionStage implements Stage {
  readonly #manager: SessionManager | undefined
  readonly #loaded: LoadedSession | undefined
  readonly #failure: unknown
  #state: SessionState | undefined
  #hasResponded = false
  #hasFailed = false
  /** Set while a touch is due and has been put off. */
  #touchTimer: NodeJS.Timeout | undefined
  /** False on a route that says `touch: false`. */
  touches = true
  close: Stage['close']

  constructor(manager: SessionManager | undefined, loaded?: LoadedSession, failure?: unknown) {
    this.#manager = manager
    this.#loaded = loaded
    this.#failure = failure
  }

  /**
   * False for the empty placeholder that the app gets if it reads `request.session` before the session is
   * loaded.
   */
  get hasManager(): boolean {
    return this.#manager !== undefined
  }

  get loadFailure(): unknown {
    return this.#failure
  }

  get ignoresPlainHits(): boolean {
    return !this.#state && !this.#loaded?.needsCookie && !this.#touchTimer
  }

  /** Touches the session with the response, or sooner if the session might end before that. */
  scheduleTouch({ request }: Exchange, { stored }: LoadedSession, touchAfter: number): void {
    const shortest = Math.min(SHORTEST_TOUCH_DELAY, touchAfter)
    const delay = Math.min(LONGEST_TOUCH_DELAY, Math.max(shortest, (stored.expiresAt - Date.now()) / 2))
    // An upgraded connection has no response to wait for.
    this.#touchTimer = setTimeout(() => this.#touch(), request.headers.upgrade ? 0 : delay).unref()
    this.close = this.#close
  }

  #touch(): void {
    if (!this.#touchTimer) return
    clearTimeout(this.#touchTimer)
    this.#touchTimer = undefined
    if (this.touches) this.#manager?.touch(this.#loaded as LoadedSession).catch(noop)
  }

  /**
   * The state is made when the app first reads `request.session`, so other requests never parse the session.
   */
  stateFor(exchange: Exchange): SessionState {
    if (this.#state) return this.#state
    try {
      this.#state = new SessionState(this.#manager, exchange.request, this.#loaded, this.#failure)
    } catch {
      // A record that is not JSON is no session.
      this.#state = new SessionState(this.#manager, exchange.request)
    }
    if (!this.#manager) return this.#state
    exchange.privacy.noteSessionRead()
    this.#state.connection = connectionRulesOf(exchange, this.#manager.logger)
    this.close = this.#close
    exchange.pipeline.attach(Phase.session, this)
    return this.#state
  }

  respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    const state = this.#state
    if (!this.#manager || this.#hasResponded) return
    this.#hasResponded = true
    this.#touch()
    const isUntouched = !state || (state.isSettled && !state.failure)
    if (state && (!isUntouched || state.isStored)) exchange.privacy.noteSession(true)
    // A background refresh runs with a visitor's cookies. It must not change their session, and has no client.
    if (exchange.request.subrequest) return
    const keepsCookie = !state || (!state.hasEnded && !state.cookie.wasWritten && !state.isNew)
    if (isUntouched && keepsCookie && !this.#loaded?.needsCookie) return
    return this.#commit(exchange, outgoing)
  }

  async #commit(exchange: Exchange, outgoing: Outgoing): Promise<void> {
    const { response } = exchange
    const cookies = new ResponseCookies(this.#manager as SessionManager, exchange, this.#loaded, this.#state)
    try {
      await this.#state?.finish()
      await cookies.send()
    } catch (error) {
      this.#hasFailed = true
      this.#manager?.note('failure')
      response.removeHeader('location')
      if (!isOutage(error)) {
        // What was stored before the failure, as by `regenerate`, still needs its cookie.
        await cookies.send().catch(noop)
        throw error
      }
      response.setHeader('retry-after', '1')
      Object.assign(outgoing, problem(response, 503, 'The session store cannot be reached.'))
    }
  }

  #close(exchange: Exchange): void {
    this.#touch()
    if (this.#state?.connection?.savesOnClose !== false) this.#commitLate(exchange)
  }

  /** For changes made after the headers left, or with no response at all. It is too late for a new cookie. */
  #commitLate(exchange: Exchange): void {
    const state = this.#state
    if (!state || this.#hasFailed || exchange.request.subrequest || state.isSettled) return
    const lost = (why: string): void =>
      this.#manager?.logger.error(`A late change to a session was lost: ${why}`)
    if (state.isStored) state.finish().catch((error) => lost(messageOf(error)))
    else if (exchange.response.isAnswered && state.hasUnstoredFields)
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

/** Why the request's session could not be loaded, if it could not. */
export const loadFailureOf = (exchange: Exchange): unknown =>
  (exchange.pipeline.stage(Phase.session) as SessionStage | undefined)?.loadFailure

export const detachedSession = (): Session => asSession(new SessionState().object)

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

/** Says whether this request extends the session that it has loaded. */
export function setTouches(exchange: Exchange, touches: boolean): void {
  const stage = exchange.pipeline.stage(Phase.session) as SessionStage | undefined
  if (stage) stage.touches = touches
}

/** The step of a route that says whether it extends the session, whichever middleware has loaded that. */
export function touchStep(touches: boolean, next: Step): Step {
  return (exchange) => {
    setTouches(exchange, touches)
    next(exchange)
  }
}

/** The step that loads a request's session, unless an earlier one has. */
export function sessionStep(manager: SessionManager, next: Step): Step {
  function begin(exchange: Exchange, loaded: LoadedSession | undefined, failure?: unknown): void {
    exchange.privacy.noteSession(loaded !== undefined || failure !== undefined)
    const stage = new SessionStage(manager, loaded, failure)
    if (loaded?.stored.isDue) stage.scheduleTouch(exchange, loaded, manager.policy.touchAfter)
    exchange.pipeline.attach(Phase.session, stage)
    next(exchange)
  }

  function load(exchange: Exchange): MaybePromise<void> {
    const loading = manager.find(exchange.request)
    if (!isPromise(loading)) return begin(exchange, loading)
    // In an outage the request goes on. It fails with a 503 only if the app reads its session.
    const failed = (error: unknown): void => {
      if (!isOutage(error)) throw error
      begin(exchange, undefined, Object.assign(error, { statusCode: 503 }))
    }
    return loading.then((loaded) => begin(exchange, loaded), failed)
  }

  return (exchange) => {
    const stage = exchange.pipeline.stage(Phase.session) as SessionStage | undefined
    if (stage?.hasManager) next(exchange)
    else exchange.attempt(load)
  }
}
