import type { Socket } from 'node:net'
import { type buildConnector, Client, type Dispatcher } from 'undici'
import type { Dialer } from './dialer.ts'
import { disguiseContinue, dropLeadingSlash, readOnAfterFailedWrite } from './internals/socket.ts'

const CLIENT_OPTIONS: Client.Options = {
  // One request at a time. undici repeats those that it had sent behind one that failed.
  pipelining: 1,
  // `Call` keeps the time, because it knows when the wait is for the client.
  headersTimeout: 0,
  bodyTimeout: 0,
  keepAliveTimeout: 4000,
  keepAliveMaxTimeout: 60_000,
  maxHeaderSize: 64 * 1024,
}

/** Bun puts a stub in the place of undici. */
export function requireHttpClient(): void {
  if (typeof Client.prototype.dispatch === 'function') return
  throw new Error(
    'The proxy needs Node.js. This runtime replaces its HTTP client, undici, with one that cannot reach an origin.',
  )
}

/** An undici client with its socket in view. undici's own pool would not tell which connection a request took. */
export class Connection {
  readonly #client: Client
  readonly #dialer: Dialer
  readonly #onClose: (connection: Connection) => void
  #socket: Socket | undefined
  #hasDialed = false
  /** Whether the socket carried a request before the present one. */
  isReused = false
  /** Whether any byte has come since the present request was written. */
  hasHeard = false
  /** Whether the socket failed, rather than closed in order. */
  hasFailed = false
  idleSince = 0

  constructor(dialer: Dialer, onClose: (connection: Connection) => void) {
    this.#dialer = dialer
    this.#onClose = onClose
    // The dialer has the address and does TLS. This URL gives only the Host of a request that has none.
    this.#client = new Client('http://localhost', {
      ...CLIENT_OPTIONS,
      connect: (_, done) => this.#connect(done),
    })
  }

  get isOpen(): boolean {
    return this.#socket?.destroyed === false
  }

  dispatch(options: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): void {
    this.isReused = this.#socket !== undefined
    this.hasHeard = false
    this.#hasDialed = false
    const { path } = options
    this.#client.dispatch(path.startsWith('/') ? options : { ...options, path: `/${path}` }, handler)
  }

  /** To be called just before undici writes the request. */
  prepareFor(target: string): void {
    if (this.#socket && !target.startsWith('/')) dropLeadingSlash(this.#socket)
  }

  /** Calls `listener` once the system has all that has been written, unless the socket fails first. */
  onceFlushed(listener: () => void): void {
    if (!this.#socket?.writable) return
    if (this.#socket.writableLength === 0) listener()
    else this.#socket.write('', (error) => error || listener())
  }

  destroy(): void {
    this.#client.destroy(null, () => {})
    // undici does not know of a socket that is still connecting, or has become a tunnel.
    this.#socket?.destroy(new Error('the proxy closed the connection'))
  }

  #connect(done: buildConnector.Callback): void {
    // undici dials again for as long as a server hangs up before the request can be written.
    if (this.#hasDialed) {
      done(new Error('it closed the connection at once'), null)
      return
    }
    this.#hasDialed = true
    const socket = this.#dialer.dial((error) => (error ? done(error, null) : done(null, socket)))
    this.#socket = socket
    this.isReused = false
    this.hasFailed = false
    socket.on('error', () => {
      this.hasFailed = true
    })
    socket.once('close', () => this.#onClose(this))
    readOnAfterFailedWrite(socket)
    disguiseContinue(socket, () => {
      const isFirst = !this.hasHeard
      this.hasHeard = true
      return isFirst
    })
  }
}
