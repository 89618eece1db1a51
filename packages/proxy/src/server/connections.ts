import type { ServerResponse } from 'node:http'
import type { ServerHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { noop } from '@millpond/core'
import type { HitReader } from '../socket/hit-reader.ts'

/** One client's connection over HTTP/1. */
export class Connection {
  /** How many responses are not over. There are several if the client pipelines. */
  open = 0
  /** The first of those, which is being sent. */
  current: ServerResponse | undefined
  /** The last of those. */
  latest: ServerResponse | undefined
  /** The last request's body is still coming, though its response is over. */
  isDiscarding = false
  hasServed = false
  /** Answers hits ahead of Node's parser. Its responses are not among the `open` ones. */
  hits: HitReader | undefined

  get isInUse(): boolean {
    return this.open > 0 || this.hits?.isAnswering === true
  }
}

/** During a drain, how long a connection that looks unused stays open. A request may be unread, or on its way. */
const GRACE = 500

/** The immediate lets Node read what has arrived, if the process was too busy to do so in time. */
const afterGrace = (close: () => unknown): void => void setTimeout(() => setImmediate(close), GRACE).unref()

const peerOf = ({ remoteAddress, remotePort, localAddress }: Socket): string =>
  `${remoteAddress} ${remotePort} ${localAddress}`

/** The open connections, so that they can be drained. */
export class Connections {
  readonly #http1 = new Map<Socket, Connection>()
  readonly #http2 = new Map<ServerHttp2Session, Socket>()
  /** The TCP connections whose TLS handshake is under way. Node does not say which TLS socket is made of which. */
  readonly #handshakes = new Map<string, Socket>()
  #isWindingDown = false

  get(socket: Socket): Connection | undefined {
    return this.#http1.get(socket)
  }

  addHandshake(socket: Socket): void {
    const peer = peerOf(socket)
    this.#handshakes.set(peer, socket)
    socket.once('close', () => this.#handshakes.get(peer) === socket && this.#handshakes.delete(peer))
    if (this.#isWindingDown) this.#closeIfStalled(peer)
  }

  endHandshake(socket: Socket): void {
    this.#handshakes.delete(peerOf(socket))
  }

  addHttp1(socket: Socket): Connection {
    const known = this.#http1.get(socket)
    if (known) return known
    const connection = new Connection()
    this.#http1.set(socket, connection)
    socket.on('error', noop).once('close', () => this.#http1.delete(socket))
    if (this.#isWindingDown) this.closeIfUnused(socket)
    return connection
  }

  addHttp2(session: ServerHttp2Session, socket: Socket): void {
    this.#http2.set(session, socket)
    socket.once('close', () => this.#http2.delete(session))
    if (this.#isWindingDown) afterGrace(() => session.close())
  }

  /** Closes those that stay unused, now and from now on, and tells the others that their requests were the last. */
  windDown(): void {
    this.#isWindingDown = true
    for (const peer of this.#handshakes.keys()) this.#closeIfStalled(peer)
    for (const [socket, { latest }] of this.#http1) {
      if (latest) latest.shouldKeepAlive = false
      else this.closeIfUnused(socket)
    }
    for (const session of this.#http2.keys()) afterGrace(() => session.close())
  }

  closeIfUnused(socket: Socket): void {
    afterGrace(() => {
      const connection = this.#http1.get(socket)
      if (connection?.isInUse === false && (connection.hasServed || socket.bytesRead === 0)) socket.destroy()
    })
  }

  #closeIfStalled(peer: string): void {
    afterGrace(() => this.#handshakes.get(peer)?.destroy())
  }

  destroy(): void {
    for (const socket of [...this.#handshakes.values(), ...this.#http1.keys(), ...this.#http2.values()])
      socket.destroy()
    for (const session of this.#http2.keys()) session.destroy()
  }
}
