import { monotonic } from '@millpond/core'
import type { Answer, OriginTls, Outbound, ServerAddress, Timeouts, Transport } from '../transport.ts'
import { Call } from './call.ts'
import { Connection } from './connection.ts'
import { Dialer } from './dialer.ts'

const MOST_IDLE_CONNECTIONS = 256

/** HTTP/1.1 to one server, over TCP, TLS or a Unix socket. It sends each request once. */
export class HttpTransport implements Transport {
  readonly #dialer: Dialer
  readonly #timeouts: Timeouts
  /** The most recently used is last, and is taken first: its server is the least likely to be closing it. */
  readonly #idle: Connection[] = []
  readonly #busy = new Map<Connection, Call>()
  readonly #waitingForClose: (() => void)[] = []
  #isClosing = false

  constructor(address: ServerAddress, timeouts: Timeouts, tls: OriginTls = {}) {
    this.#dialer = new Dialer(address, timeouts.connect, tls)
    this.#timeouts = timeouts
  }

  send(request: Outbound): Promise<Answer> {
    if (request.signal.aborted) return Promise.reject(request.signal.reason)
    const connection = this.#take(request.maxIdle)
    const call = new Call(request, connection, this.#timeouts, (isReusable) =>
      this.#release(connection, isReusable),
    )
    this.#busy.set(connection, call)
    call.start()
    return call.answer
  }

  async close(): Promise<void> {
    this.#isClosing = true
    for (const connection of this.#idle.splice(0)) connection.destroy()
    if (this.#busy.size > 0) await new Promise<void>((resolve) => this.#waitingForClose.push(resolve))
  }

  destroy(): Promise<void> {
    for (const [connection, call] of this.#busy) {
      call.fail(new Error('The proxy is closing.'))
      connection.destroy()
    }
    return this.close()
  }

  #take(maxIdle = Number.POSITIVE_INFINITY): Connection {
    const last = this.#idle.at(-1)
    if (!last || monotonic() - last.idleSince >= maxIdle)
      return new Connection(this.#dialer, (closed) => this.#forget(closed))
    this.#idle.pop()
    return last
  }

  #release(connection: Connection, isReusable: boolean): void {
    this.#busy.delete(connection)
    if (isReusable && connection.isOpen && !this.#isClosing) {
      connection.idleSince = monotonic()
      if (this.#idle.push(connection) > MOST_IDLE_CONNECTIONS) this.#idle.shift()?.destroy()
    } else {
      // undici is often still in the middle of its own step.
      queueMicrotask(() => connection.destroy())
    }
    if (this.#busy.size === 0) for (const resolve of this.#waitingForClose.splice(0)) resolve()
  }

  #forget(connection: Connection): void {
    const index = this.#idle.lastIndexOf(connection)
    if (index >= 0) this.#idle.splice(index, 1)
  }
}
