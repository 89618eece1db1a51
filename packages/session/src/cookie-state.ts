import { type CookieHolder, cookieObjectOf } from './cookie-object.ts'
import { SessionObject } from './session-object.ts'
import type { OwnCookie } from './stores/store.ts'

/**
 * Whether `regenerate(keep)` takes the cookie's attributes along. @fastify/passport's `keepSessionInfo` asks for
 * that by naming 'session' and every enumerable property, which with other packages includes `cookie`.
 */
function keepsCookie(keep: readonly string[], previous: SessionObject): boolean {
  if (keep.includes('cookie')) return true
  return keep.includes('session') && Object.keys(previous).every((field) => keep.includes(field))
}

/** What the app has set on its session's cookie, during one request. */
export class CookieState {
  /** All that is set, by this request or an earlier one. */
  own: OwnCookie | undefined
  /** The part of `own` that is not stored yet. */
  changes: OwnCookie | undefined
  /** This request has stored a change, which the browser has to be sent. */
  wasWritten = false
  /** What `own` was for each session object from before a `regenerate`. */
  #retired: Map<SessionObject, OwnCookie | undefined> | undefined
  #objects: Map<SessionObject, object> | undefined

  constructor(own: OwnCookie | undefined) {
    this.own = own
  }

  /** The app has set a lifetime that is over already, such as `maxAge = 0`. */
  get isOver(): boolean {
    const lifetime = this.changes?.lifetime
    return !!lifetime && lifetime.expires <= Date.now()
  }

  reset(own?: OwnCookie): void {
    this.own = own
    this.changes = undefined
  }

  change(attributes: OwnCookie): void {
    const own = { ...this.own, ...attributes }
    if (JSON.stringify(own) === JSON.stringify(this.own ?? {})) return
    this.own = own
    this.changes = { ...this.changes, ...attributes }
  }

  /** For `regenerate`. The old object goes on showing the old attributes. */
  retire(previous: SessionObject, keep: readonly string[]): void {
    const { own } = this
    this.#retired = (this.#retired ?? new Map()).set(previous, own)
    this.reset(keepsCookie(keep, previous) ? own : undefined)
    if (own) SessionObject.showCookie(previous)
  }

  /** The `cookie` of one session object. */
  objectFor(session: SessionObject, settings: CookieHolder['settings'], createdAt: () => number): object {
    this.#objects ??= new Map()
    const cookie =
      this.#objects.get(session) ??
      cookieObjectOf({
        settings,
        createdAt,
        own: () => (this.#retired?.has(session) ? this.#retired.get(session) : this.own),
        // As with fields, what the app sets through an object from before `regenerate` reaches the new session.
        change: (attributes) => {
          const retired = this.#retired
          if (retired?.has(session)) retired.set(session, { ...retired.get(session), ...attributes })
          this.change(attributes)
        },
        setData: (name, value) => {
          const data = Object.getOwnPropertyDescriptor(session, 'cookie')?.value
          Reflect.set(session, 'cookie', { ...data, [name]: value })
        },
      })
    this.#objects.set(session, cookie)
    return cookie
  }
}
