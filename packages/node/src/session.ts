import type { IncomingMessage, ServerResponse } from 'node:http'
import { assignSession, sessionOf } from '@millpond/suite'
import { NodeExchange } from './exchange.ts'

const OWNER = Symbol('millpond.sessionOwner')

type Request = IncomingMessage & { res?: ServerResponse; [OWNER]?: NodeExchange }

const exchangeOf = (req: Request): NodeExchange => req[OWNER] ?? (NodeExchange.on(req.res) as NodeExchange)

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

/** For a request that has its response in `res`, as Express's does, and whose exchange has been remembered. */
export function provideSession(req: IncomingMessage): void {
  if (!Object.hasOwn(req, 'session')) Object.defineProperties(req, PROPERTIES)
}

/** For any other request. Socket.IO keeps a handshake's request for the whole connection, and takes its `res` away. */
export function provideSessionFrom(exchange: NodeExchange): void {
  const req: Request = exchange.request.raw
  if (Object.hasOwn(req, 'session')) return
  Object.defineProperty(req, OWNER, { value: exchange })
  provideSession(req)
}
