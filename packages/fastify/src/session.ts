import { conflict } from '@millpond/core'
import { assignSession, detachedSession, type Session, sessionOf } from '@millpond/suite'
import { EXCHANGE, type Host, type Request } from './hooks.ts'

const PROVIDED = Symbol('millpond.session')

/** For requests that no plugin has a part in. */
const detached = new WeakMap<Request, Session>()

export function provideSession(app: Host): void {
  if (app.hasDecorator(PROVIDED)) return
  if (app.hasRequestDecorator('session')) {
    throw conflict('session', 'another plugin has added request.session; remove it, or leave this option out')
  }
  app.decorate(PROVIDED, true)
  app.decorateRequest('session', {
    getter(this: Request): Session {
      const exchange = this[EXCHANGE]
      if (exchange) return sessionOf(exchange)
      if (!detached.has(this)) detached.set(this, detachedSession())
      return detached.get(this) as Session
    },
    setter(this: Request, value: unknown): void {
      const exchange = this[EXCHANGE]
      if (exchange) assignSession(exchange, value)
    },
  })
}
