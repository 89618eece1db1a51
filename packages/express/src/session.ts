import { assignSession, sessionOf } from '@millpond/suite'
import type { Request, Response } from 'express'
import { ExpressExchange } from './exchange.ts'

const exchangeOf = (req: Request): ExpressExchange => ExpressExchange.of(req, req.res as Response)

/** Accessors, so that we know whether the app has looked. */
const PROPERTIES: PropertyDescriptorMap = {
  session: {
    configurable: true,
    get(this: Request) {
      return sessionOf(exchangeOf(this))
    },
    set(this: Request, value: unknown) {
      assignSession(exchangeOf(this), value)
    },
  },
  sessionID: {
    configurable: true,
    get(this: Request) {
      return sessionOf(exchangeOf(this)).id
    },
  },
}

export function provideSession(req: Request): void {
  if (!Object.hasOwn(req, 'session')) Object.defineProperties(req, PROPERTIES)
}
