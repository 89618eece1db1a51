import { connect, isIP, type Socket } from 'node:net'
import { connect as connectTls, createSecureContext, type SecureContext } from 'node:tls'
import { messageOf } from '@millpond/core'
import { type OriginTls, type ServerAddress, TransportError } from '../transport.ts'

/** After this silence the system probes the peer, so that a tunnel to a machine that has vanished is closed. */
const PROBE_AFTER = 60_000

/** It has no `code`: given that of a wrong TLS name, undici would connect again without end. */
function notConnected(cause: Error): TransportError {
  if (cause instanceof TransportError) return cause
  return new TransportError(messageOf(cause).trim(), { mayHaveArrived: false, isTimeout: false, cause })
}

/** Opens sockets to one server. It never sees a request, so none can choose the address or the TLS name. */
export class Dialer {
  readonly #address: ServerAddress
  readonly #timeout: number
  readonly #serverName: string | undefined
  readonly #context: SecureContext | undefined
  #session: Buffer | undefined

  constructor(address: ServerAddress, timeout: number, { ca, serverName }: OriginTls) {
    const { socket, protocol } = address
    this.#address = address
    this.#timeout = timeout
    this.#serverName = serverName ?? ('host' in socket && !isIP(socket.host) ? socket.host : undefined)
    this.#context = protocol === 'https' ? createSecureContext(ca ? { ca } : {}) : undefined
  }

  /** Calls back once: when the socket is ready and verified, or has failed. */
  dial(done: (error?: Error) => void): Socket {
    const socket = this.#context ? this.#openTls(this.#context) : connect(this.#address.socket)
    const timer = setTimeout(() => {
      const facts = { mayHaveArrived: false, isTimeout: true }
      socket.destroy(new TransportError(`no connection within ${this.#timeout} ms`, facts))
    }, this.#timeout)
    const settle = (error?: Error): void => {
      clearTimeout(timer)
      socket.off('error', settle)
      if (error) this.#session = undefined
      else socket.setNoDelay(true).setKeepAlive(true, PROBE_AFTER)
      done(error && notConnected(error))
    }
    return socket.once(this.#context ? 'secureConnect' : 'connect', () => settle()).on('error', settle)
  }

  #openTls(secureContext: SecureContext): Socket {
    const socket = connectTls({
      ...this.#address.socket,
      secureContext,
      rejectUnauthorized: true,
      servername: this.#serverName,
      session: this.#session,
      ALPNProtocols: ['http/1.1'],
    })
    return socket.on('session', (session) => {
      if (socket.authorized) this.#session = session
    })
  }
}
