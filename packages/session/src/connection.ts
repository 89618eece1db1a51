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

/** The rules for a request's session, if the request opens a lasting connection. */
export function connectionRulesOf(exchange: Exchange, logger: Logger): ConnectionRules | undefined {
  const connection = connections.get(exchange)
  return connection && new ConnectionRules(connection, logger)
}

/** Every way in which a connection's session differs from a request's. */
export class ConnectionRules {
  readonly #connection: Connection
  readonly #logger: Logger
  #waitingSaves = 0

  constructor(connection: Connection, logger: Logger) {
    this.#connection = connection
    this.#logger = logger
  }

  /** Whether changes that the app has not saved are stored when the response closes. */
  get savesOnClose(): boolean {
    return this.#connection.isRouted
  }

  /** A connection's messages share one session. One message's reload must not drop what another is about to save. */
  get keepsChangesOnReload(): boolean {
    return this.#waitingSaves > 0
  }

  noteSaveQueued(): void {
    this.#waitingSaves++
  }

  noteSaveBegun(): void {
    this.#waitingSaves--
  }

  /** A reload has found that the session has ended. */
  reportEnded(): void {
    if (this.#connection.isRouted) return
    throw new MillpondError(
      'MILLPOND_SESSION_ENDED',
      'The session has ended: it was destroyed, revoked or timed out.',
    )
  }

  /** A connection outlasts an outage and may try again, unless it has let go of a session that it failed to end. */
  mayRetry(hasLetGo: boolean): boolean {
    return !hasLetGo
  }

  /** A new session has been stored. */
  noteCreated(): void {
    if (this.#connection.canSetCookie || warned.has(this.#logger)) return
    warned.add(this.#logger)
    this.#logger.warn(
      'A session was created on an open WebSocket or Socket.IO connection, which cannot set a cookie, so no other ' +
        'request will find it. Create or regenerate sessions over HTTP, or store something during the handshake.',
    )
  }
}
