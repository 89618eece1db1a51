import { type Exchange, monotonic, noop, pathOf } from '@millpond/core'
import { domainOf } from './cookie-object.ts'
import type { LoadedSession, SessionManager } from './manager.ts'
import { domainMatches, isInPath, mayHaveLostPrefix } from './scope.ts'
import type { SessionState } from './state.ts'
import type { OwnCookie } from './stores/store.ts'

// A browser keeps whichever cookie it was sent last. So before a response sets or expires the cookie, it has to
// be sure that the browser does not hold a better one that this request never saw. That can be so in two ways.
//
// - The request left with an id that another request has since replaced, as at a login. The store marks such an
//   id, and a late request that finds the mark leaves the cookie alone. The mark does not lead to the new session.
// - The request is outside `cookie.path`, where the browser does not send the cookie.
//
// The visitor may never get the login's response: a browser drops the first one when a form is sent twice. So a login
// is the exception to both, and a new form's CSRF token is kept under the spare name, which cannot hide a login.

/** For how many milliseconds after an id was replaced a request that brings it counts as late. */
const LATE_FOR = 30_000
/** Within this many, it probably left together with the login, and what it stores is of no use. */
const TOGETHER_FOR = 2000

/** The session's cookies on one response, decided once the session's changes are stored. */
export class ResponseCookies {
  readonly #manager: SessionManager
  readonly #exchange: Exchange
  readonly #loaded: LoadedSession | undefined
  readonly #state: SessionState | undefined

  constructor(
    manager: SessionManager,
    exchange: Exchange,
    loaded: LoadedSession | undefined,
    state: SessionState | undefined,
  ) {
    this.#manager = manager
    this.#exchange = exchange
    this.#loaded = loaded
    this.#state = state
  }

  async send(): Promise<void> {
    const state = this.#state
    if (state?.isNew) await this.#sendNew(state)
    else if (state?.hasEnded) await this.#expire(state)
    else if (this.#loaded && (this.#loaded.needsCookie || state?.cookie.wasWritten))
      await this.#resend(this.#loaded)
  }

  async #sendNew(state: SessionState): Promise<void> {
    const { request } = this.#exchange
    const { cookie, store } = this.#manager
    const ids = this.#manager.idsIn(request)
    const lateBy = await this.#lateBy()
    const isLate = lateBy < LATE_FOR
    const isLoggingIn = state.hasEnded && state.isLogin
    // Another request ended the session first, and `regenerate` was left with nothing to keep.
    const isInVain = state.hasEnded && !state.endedLoaded && this.#loaded !== undefined && state.isEmpty
    if (isInVain || (lateBy < TOGETHER_FOR && !isLoggingIn)) return state.discard()

    // A request that has brought the cookie is within its path, whatever a proxy has made of the URL.
    const isOutside = ids.length === 0 && !state.isLogin && !isInPath(request, cookie.settings.path)
    if (isOutside) {
      const isKept = !request.isRead || mayHaveLostPrefix(request)
      this.#warnOfPath(isKept)
      if (!isKept) return state.discard()
    }
    if (state.hasEnded && !isLate) {
      const unmarked = ids.filter((id) => id !== state.replacedId)
      await Promise.allSettled(unmarked.map(async (id) => store.setReplaced(id, true)))
    }
    const isSpare = isOutside || (isLate && !isLoggingIn)
    this.#set(state.id, state.cookie.own, isSpare ? cookie.spareName : cookie.name)
  }

  async #expire(state: SessionState): Promise<void> {
    const { request } = this.#exchange
    const { cookie, store } = this.#manager
    // No session has taken the old one's place, so this was a logout.
    if (state.replacedId) await Promise.resolve(store.setReplaced(state.replacedId, false)).catch(noop)
    if ((await this.#lateBy()) < LATE_FOR) return
    if (cookie.isIn(request.headers.cookie))
      cookie.expire(this.#exchange, cookie.name, domainOf(cookie.settings, this.#loaded?.stored.cookie))
    this.#expireOtherNames()
  }

  /** The visitor may have logged in again while this request ran, so the session has to exist still. */
  async #resend({ id, stored }: LoadedSession): Promise<void> {
    const { store, cookie } = this.#manager
    const hasSpare = cookie.hasSpareIn(this.#exchange.request.headers.cookie)
    // Without an answer from the store, a spare cookie waits for another response.
    if (hasSpare && (await this.#lateBy().catch(() => 0)) < LATE_FOR) return
    const loading = Promise.resolve(store.load(id))
    // New attributes have just been stored, so they are sent even if the store has failed since.
    const assumed = this.#state?.cookie.wasWritten ? { ...stored, cookie: this.#state.cookie.own } : undefined
    const current = await loading.catch(() => assumed)
    if (current) this.#set(id, current.cookie, cookie.name)
  }

  /**
   * How long after another request replaced one of its ids this request arrived. It is negative if that happened
   * while this one ran, and infinite if it did not happen.
   */
  async #lateBy(): Promise<number> {
    const { request } = this.#exchange
    const ids = this.#state?.endedLoaded ? [] : this.#manager.idsIn(request)
    const marks = await Promise.all(ids.map((id) => this.#manager.store.replacedAgo(id)))
    const running = monotonic() - request.arrivedAt
    return Math.min(...marks.filter((ago) => ago !== undefined)) - running
  }

  #set(id: string, own: OwnCookie | undefined, name: string): void {
    const { cookie } = this.#manager
    const { headers, host } = this.#exchange.request
    const [before, after] = [
      domainOf(cookie.settings, this.#loaded?.stored.cookie),
      domainOf(cookie.settings, own),
    ]
    // To a browser, a cookie for another domain is another cookie. The former one is expired first, in case the
    // browser takes the two for the same.
    if (name === cookie.name && before !== after && cookie.isIn(headers.cookie))
      cookie.expire(this.#exchange, cookie.name, before)
    cookie.set(this.#exchange, name, id, own)
    if (name === cookie.name) this.#expireOtherNames()
    if (after && host && !domainMatches(host, after))
      this.#manager.warnOnce(
        'domain',
        `A session's cookie for the domain ${after} was sent from the host ${JSON.stringify(host)}, and a browser ` +
          'refuses that. Give cookie.domain that host or a parent of it. If a proxy has changed the Host header, ' +
          'have it send X-Forwarded-Host, and let the app trust it.',
      )
  }

  /** An old package's cookie and the spare one have served their purpose. */
  #expireOtherNames(): void {
    const { cookie } = this.#manager
    const { domain } = cookie.settings
    const oldName = this.#loaded?.old?.cookieName
    if (oldName && oldName !== cookie.name) cookie.expire(this.#exchange, oldName, domain)
    if (cookie.hasSpareIn(this.#exchange.request.headers.cookie))
      cookie.expire(this.#exchange, cookie.spareName, domainOf(cookie.settings, this.#loaded?.stored.cookie))
  }

  #warnOfPath(isKept: boolean): void {
    const { method, url } = this.#exchange.request
    const outcome = isKept ? 'It counts only if the visitor has no session.' : 'It was dropped.'
    this.#manager.warnOnce(
      'path',
      `${method} ${JSON.stringify(pathOf(url))} wrote to the session outside session.cookie.path ` +
        `(${this.#manager.cookie.settings.path}), where the browser does not send the cookie. ${outcome} ` +
        'Widen the path, or give the route `session: false`. If this is a login, call regenerate() first. ' +
        'If a proxy takes a prefix off the path, have it send X-Forwarded-Prefix.',
    )
  }
}
