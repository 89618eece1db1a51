import type { IncomingMessage } from 'node:http'
import { assignSession, sessionOf } from '@millpond/suite'
import { NodeExchange } from './exchange.ts'

const exchangeOf = (req: IncomingMessage): NodeExchange => NodeExchange.on(req) as NodeExchange

/** Accessors, so that we know whether the app has looked. */
const PROPERTIES: PropertyDescriptorMap = {
  session: {
    configurable: true,
    get(this: IncomingMessage) {
      return sessionOf(exchangeOf(this))
    },
    set(this: IncomingMessage, value: unknown) {
      assignSession(exchangeOf(this), value)
    },
  },
  sessionID: {
    configurable: true,
    get(this: IncomingMessage) {
      return sessionOf(exchangeOf(this)).id
    },
  },
}

/** For a request whose exchange has been remembered. */
export function provideSession(req: IncomingMessage): void {
  if (!Object.hasOwn(req, 'session')) Object.defineProperties(req, PROPERTIES)
}
