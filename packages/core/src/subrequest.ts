import type { X509Certificate } from 'node:crypto'
import {
  createServer,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  type RequestListener,
  request,
} from 'node:http'
import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'
import type { TLSSocket } from 'node:tls'
import { noop } from './maybe.ts'

/** Where a fragment stands in the page that it is part of. */
export interface Inclusion {
  /** The URLs that include it, outermost first. */
  readonly trail: readonly string[]
  /** How many more the whole page may have. */
  readonly budget: { includes: number }
}

/** A request that Millpond sends through the app's own routes, inside the process. */
export interface Subrequest {
  readonly purpose: 'refresh' | 'warm' | 'fragment'
  readonly inclusion?: Inclusion
  readonly method: string
  readonly url: string
  readonly headers: OutgoingHttpHeaders
  readonly body?: Buffer | undefined
  /** What the app sees as the client's address and as the connection's security. */
  readonly remoteAddress: string | undefined
  readonly encrypted: boolean
  /** The visitor's connection, where the app is to see its client certificate. */
  readonly tls?: Pick<TLSSocket, 'authorized' | 'getPeerCertificate' | 'getPeerX509Certificate'> | undefined
  readonly signal: AbortSignal
}

const MAX_HEADER_SIZE = 1024 * 1024
const UNSUPPORTED =
  'this runtime cannot send a request in memory, which background refreshes, warming and ESI need; ' +
  'use Node.js or a newer Bun'

/**
 * One end of a connection that exists only in memory. Being such a socket is what marks a subrequest,
 * so nothing sent over a network can pass for one.
 */
class MemorySocket extends Duplex {
  peer: MemorySocket | undefined
  subrequest: Subrequest | undefined
  #resumeWriter: (() => void) | undefined

  get remoteAddress(): string | undefined {
    return this.subrequest?.remoteAddress
  }

  get encrypted(): boolean | undefined {
    return this.subrequest?.encrypted
  }

  get authorized(): boolean | undefined {
    return this.subrequest?.tls?.authorized
  }

  /** Without a certificate this is an empty object, as on a TLS socket. */
  getPeerCertificate(detailed?: boolean): object {
    return this.subrequest?.tls?.getPeerCertificate(detailed) ?? {}
  }

  getPeerX509Certificate(): X509Certificate | undefined {
    return this.subrequest?.tls?.getPeerX509Certificate()
  }

  override _read(): void {
    const resume = this.#resumeWriter
    this.#resumeWriter = undefined
    resume?.()
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    // A turn of the event loop per chunk, as on a real socket, so that a long body starves nobody.
    setImmediate(() => {
      const { peer } = this
      if (!peer || peer.push(chunk)) done()
      else peer.#resumeWriter = done
    })
  }

  override _final(done: () => void): void {
    this.peer?.push(null)
    done()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.peer?.destroy()
    done(error)
  }

  // Handlers tune their socket with these.
  setTimeout = (): this => this
  setNoDelay = (): this => this
  setKeepAlive = (): this => this
  ref = (): this => this
  unref = (): this => this
  address = (): object => ({})
}

export function subrequestOf({ socket }: IncomingMessage): Subrequest | undefined {
  return socket instanceof MemorySocket ? socket.subrequest : undefined
}

/** Sends a request through Node's own HTTP parser to `app`, which gets a real request and response. */
export function sendSubrequest(app: RequestListener, subrequest: Subrequest): Promise<IncomingMessage> {
  const near = new MemorySocket()
  const far = new MemorySocket()
  near.peer = far
  far.peer = near
  far.subrequest = subrequest
  createServer({ maxHeaderSize: MAX_HEADER_SIZE }, app).emit('connection', far)

  const { method, url: path, headers, body, signal } = subrequest
  return new Promise((resolve, reject) => {
    let isInMemory = false
    const createConnection = (): Socket => {
      isInMemory = true
      return near as unknown as Socket
    }
    const options = { method, path, headers, signal, createConnection, maxHeaderSize: MAX_HEADER_SIZE }
    // A runtime that ignores these sockets would never answer, or would send the request over the network.
    if (far.listenerCount('data') + far.listenerCount('readable') === 0) throw new Error(UNSUPPORTED)
    const outgoing = request(options, (response) =>
      resolve(response.on('error', noop).once('close', () => near.destroy())),
    ).on('error', reject)
    if (isInMemory) outgoing.end(body)
    else outgoing.destroy(new Error(UNSUPPORTED))
  })
}
