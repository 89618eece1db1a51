import type { ServerResponse } from 'node:http'
import type { ServerHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { noop } from '@millpond/core'

/** One client's connection over HTTP/1. */
export class Connection {
  /** How many responses are not over. There are several if the client pipelines. */
  open = 0
  /** The last of those. */
  latest: ServerResponse | undefined
  /** The last request's body is still coming, though its response is over. */
  isDiscarding = false
  hasServed = false
}

const peerOf = ({ remoteAddress, remotePort, localAddress }: Socket): string =>
  `${remoteAddress} ${remotePort} ${localAddress}`

/** The open connections, so that they can be drained. */
export class Connections {
  readonly #http1 = new Map<Socket, Connection>()
  readonly #http2 = new Map<ServerHttp2Session, Socket>()
  /** The TCP connections whose TLS handshake is under way. Node does not say which TLS socket is made of which. */
  readonly #handshakes = new Map<string, Socket>()

  get(socket: Socket): Connection | undefined {
    return this.#http1.get(socket)
  }

  addHandshake(socket: Socket): void {
    const peer = peerOf(socket)
    this.#handshakes.set(peer, socket)
    socket.once('close', () => this.#handshakes.get(peer) === socket && this.#handshakes.delete(peer))
  }

  endHandshake(socket: Socket): void {
    this.#handshakes.delete(peerOf(socket))
  }

  addHttp1(socket: Socket): void {
    if (this.#http1.has(socket)) return
    this.#http1.set(socket, new Connection())
    socket.on('error', noop).once('close', () => this.#http1.delete(socket))
  }

  addHttp2(session: ServerHttp2Session, socket: Socket): void {
    this.#http2.set(session, socket)
    socket.once('close', () => this.#http2.delete(session))
  }

  /** Closes those that are not in use, and tells the others that their requests were the last. */
  windDown(): void {
    for (const socket of this.#handshakes.values()) socket.destroy()
    for (const [socket, { latest, hasServed }] of this.#http1) {
      if (latest) latest.shouldKeepAlive = false
      else if (hasServed || socket.bytesRead === 0) socket.destroy()
    }
    for (const session of this.#http2.keys()) session.close()
  }

  destroy(): void {
    for (const socket of [...this.#http1.keys(), ...this.#http2.values()]) socket.destroy()
    for (const session of this.#http2.keys()) session.destroy()
  }
}
