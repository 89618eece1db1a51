import { type Exchange, type Logger, MillpondError } from '@millpond/core'

// The session of a WebSocket's handshake outlives its request. The app reloads and saves it for as long as the
// connection lasts, with no response to report a failure in or to carry a cookie.

/** What a host says of a request that opens a lasting connection. */
export interface Connection {
  /**
   * The request went through the host's routes, and its session ends as any route's does. Otherwise the app called
   * the middleware itself and expects what express-session does: only `save` stores a change, and `reload` fails
   * once the session has ended.
   */
  readonly isRouted: boolean
  /** The answer to the handshake has yet to leave. */
  readonly canSetCookie: boolean
}

const connections = new WeakMap<Exchange, Connection>()
const warned = new WeakSet<Logger>()

export function noteConnection(exchange: Exchange, connection: Connection): void {
  connections.set(exchange, connection)
}

export const connectionOf = (exchange: Exchange): Connection | undefined => connections.get(exchange)

export const endedError = (): MillpondError =>
  new MillpondError(
    'MILLPOND_SESSION_ENDED',
    'The session has ended: it was destroyed, revoked or timed out.',
  )

export function warnOfNoCookie(logger: Logger): void {
  if (warned.has(logger)) return
  warned.add(logger)
  logger.warn(
    'A session was created on an open WebSocket or Socket.IO connection, which cannot set a cookie, so no other ' +
      'request will find it. Create or regenerate sessions over HTTP, or store something during the handshake.',
  )
}
