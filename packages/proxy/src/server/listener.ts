import { once } from 'node:events'
import http, { type IncomingMessage, type ServerResponse } from 'node:http'
import http2, { type ServerHttp2Session } from 'node:http2'
import https from 'node:https'
import type { AddressInfo, Socket } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { TLSSocket } from 'node:tls'
import { KB, type Logger, messageOf, noop, SECOND } from '@millpond/core'
import { authorityOf } from '../config/listen.ts'
import type { ProxySettings } from '../config/settings.ts'
import { HitReader } from '../socket/hit-reader.ts'
import { canTapParser } from '../socket/internals/parser.ts'
import type { PlainRequest } from '../socket/recogniser.ts'
import type { SocketResponse } from '../socket/response.ts'
import { type Connection, Connections } from './connections.ts'
import { headersTooLarge, Refusal } from './refusal.ts'
import { isWebSocketHandshake } from './request-head.ts'
import { Http1Response, Http2Response, onceOver, streamOf } from './responses.ts'
import { closeIfUnread, headWithoutUpgrade, keepServing, responseOn } from './upgrades.ts'
import { discardBody } from './upload.ts'

/** What the listener hands its requests to. */
export interface Handlers {
  /** With a `refusal`, that is the answer. */
  request(req: IncomingMessage, res: ServerResponse, isHandshake: boolean, refusal?: Refusal): void
  /** Gives false, with nothing counted or sent, unless the request is a hit that can be answered at the socket. */
  hit(req: PlainRequest, res: SocketResponse): boolean
  /** Something that could not be read as a request has been refused. */
  unreadable(socket: Socket, refusal: Refusal): void
}

/** The most connections that wait to be accepted, with Node's default backlog. */
const ACCEPT_QUEUE = 512
const SHORT_TURN = 0.2
const WAIT_FOR_SHORT_TURN = 250
const MOST_STREAMS = 128
const MOST_PIPELINED = 1000
/** How much of an upload may be on its way. With Node's 64 KB, a client would wait for a round trip after each. */
const STREAM_WINDOW = 512 * KB
const SESSION_WINDOW = 4 * STREAM_WINDOW
const MOST_HTTP2_HEADERS = 1000
/** In megabytes. Node counts the bodies that wait to be sent, and refuses new streams beyond this. */
const HTTP2_SESSION_MEMORY = 256
/** How long a client has to read the refusal of a request that it may still be sending. */
const PARTING_TIME = 2 * SECOND
const UNMET_EXPECTATION = new Refusal(417, 'The only expectation that can be met is 100-continue.')

/** The listening socket, and all that concerns a client's connection rather than one of its requests. */
export class Listener {
  readonly #server: http.Server | https.Server
  readonly #handlers: Handlers
  readonly #connections = new Connections()
  /** Has Node read HTTP/1 from a socket. */
  readonly #readHttp1: (socket: Socket) => void
  #settings: ProxySettings
  #isClosing = false
  url: string | undefined

  constructor(settings: ProxySettings, handlers: Handlers, logger: Logger) {
    const { tls, maxHeaderSize, clientTimeouts } = settings
    const options = {
      ServerResponse: Http1Response,
      maxHeaderSize,
      // An upload may take any time, as long as it does not pause.
      requestTimeout: 0,
      requireHostHeader: false,
      insecureHTTPParser: false,
      connectionsCheckingInterval: Math.min(SECOND, clientTimeouts.headers),
    }
    const secure = { ALPNProtocols: ['h2', 'http/1.1', 'http/1.0'], handshakeTimeout: clientTimeouts.headers }
    const server = tls ? https.createServer({ ...options, ...secure, ...tls }) : http.createServer(options)
    this.#server = server
    this.#handlers = handlers
    this.#settings = settings
    // By default Node drops the headers beyond a count. Their size is limit enough.
    server.maxHeadersCount = 0
    // On close, Node would take a connection for idle while its last response is still being sent.
    server.closeIdleConnections = noop
    this.#setTimeouts()

    // Node's own server for both versions would not take the limits and timeouts of HTTP/1.
    const event = tls ? 'secureConnection' : 'connection'
    const readers = server.listeners(event)
    this.#readHttp1 = (socket) => {
      const connection = this.#connections.addHttp1(socket)
      for (const read of readers) read.call(server, socket)
      if (this.#settings.socketHits && canTapParser()) this.#readHits(socket, connection)
    }
    server.removeAllListeners(event).on(event, tls ? this.#secureReader() : this.#readHttp1)
    if (tls) server.on('connection', (socket: Socket) => this.#connections.addHandshake(socket))

    this.#takeRequests(server)
    server.on('upgrade', (req, socket, rest) => this.#onUpgrade(req, socket as Socket, rest))
    server.on('connect', (req, socket, rest) => this.#onUpgrade(req, socket as Socket, rest))
    server.on('clientError', (error, socket) => this.#onClientError(error, socket as Socket))
    server.on('timeout', (socket: Socket) => this.#onSilence(socket))
    server.on(
      'error',
      (error) => this.url && logger.error(`A connection could not be accepted: ${messageOf(error)}`),
    )
  }

  async listen(): Promise<string> {
    const server = this.#server
    await once(server.listen(this.#settings.listen), 'listening')
    const { address, port } = server.address() as AddressInfo
    this.url = `${this.#settings.tls ? 'https' : 'http'}://${authorityOf({ host: address, port })}`
    return this.url
  }

  /** Connections that are open keep the certificate that they began with. */
  reload(settings: ProxySettings): void {
    if (settings.tls) (this.#server as https.Server).setSecureContext(settings.tls)
    this.#settings = settings
    this.#setTimeouts()
  }

  /** Resolves once every connection has closed. Those that outlast `drainTimeout` are cut off. */
  async close(): Promise<void> {
    this.#isClosing = true
    this.#connections.windDown()
    let isOverdue = false
    const deadline = setTimeout(() => {
      isOverdue = true
      this.#connections.destroy()
    }, this.#settings.drainTimeout)
    await this.#acceptWaiting(() => isOverdue)
    const closed = new Promise((resolve) => this.#server.close(resolve))
    if (isOverdue) this.#connections.destroy()
    await closed
    clearTimeout(deadline)
  }

  /**
   * Closing the port resets the connections that wait to be accepted, though their requests may have been sent. Node
   * accepts as few as one in each turn of the event loop, so this waits for a whole turn that brings none.
   */
  async #acceptWaiting(isOverdue: () => boolean): Promise<void> {
    let accepted = 0
    this.#server.on('connection', () => accepted++)
    await nextTurn()
    const start = performance.now()
    while (accepted < ACCEPT_QUEUE && !isOverdue()) {
      const [before, turnStart] = [accepted, performance.now()]
      await nextTurn()
      // Node looks at the queue as a turn begins, so more may have come during a long one.
      const isSure = performance.now() - turnStart < SHORT_TURN || turnStart - start > WAIT_FOR_SHORT_TURN
      if (accepted === before && isSure) return
    }
  }

  #setTimeouts(): void {
    const { headers, idle, keepAlive } = this.#settings.clientTimeouts
    Object.assign(this.#server, { headersTimeout: headers, timeout: idle, keepAliveTimeout: keepAlive })
  }

  #readHits(socket: Socket, connection: Connection): void {
    connection.hits = new HitReader(socket, {
      settings: () => this.#settings,
      // During a drain, Node's response tells the client that it is the last.
      isOpenToHits: () => connection.open === 0 && this.#settings.socketHits && !this.#isClosing,
      serve: (req, res) => this.#handlers.hit(req, res),
      onOver: () => {
        connection.hasServed = true
        if (this.#isClosing) this.#connections.closeIfUnused(socket)
      },
    })
  }

  #takeRequests(server: NodeJS.EventEmitter): void {
    const serve = (req: IncomingMessage, res: ServerResponse): void => this.#serve(req, res, false)
    server.on('request', serve).on('checkContinue', serve)
    server.on('checkExpectation', (req, res) => this.#serve(req, res, false, UNMET_EXPECTATION))
  }

  #serve(req: IncomingMessage, res: ServerResponse, isHandshake: boolean, refusal?: Refusal): void {
    const connection = this.#connections.get(req.socket)
    const handOver = (): void => {
      if (connection) connection.current = res
      this.#handlers.request(req, res, isHandshake, refusal)
    }
    if (streamOf(res)) {
      this.#followStream(res)
      handOver()
      return
    }
    const { latest, open = 0 } = connection ?? {}
    if (open >= MOST_PIPELINED) return void req.socket.destroy()
    this.#follow(req, res)
    // A pipelined request may depend on the one before it (RFC 9112 §9.3.2), and its answer has to wait anyway.
    if (latest) onceOver(latest, () => req.socket.writable && handOver())
    else handOver()
  }

  #follow(req: IncomingMessage, res: ServerResponse): void {
    const { socket } = req
    const connection = this.#connections.get(socket)
    if (!connection) return
    if (this.#isClosing) res.shouldKeepAlive = false
    // After a hit at the socket, Node does not know that the keep-alive timeout is running.
    const { idle } = this.#settings.clientTimeouts
    if (connection.hits && socket.timeout !== idle) socket.setTimeout(idle)
    connection.open++
    connection.latest = res
    connection.hasServed = true
    connection.isDiscarding = false
    onceOver(res, () => {
      if (--connection.open > 0) return
      connection.latest = connection.current = undefined
      if (this.#isClosing) this.#connections.closeIfUnused(socket)
      if (req.complete) return
      connection.isDiscarding = true
      req.once('end', () => {
        connection.isDiscarding = false
      })
      discardBody(req, res, idle)
    })
  }

  #followStream(res: ServerResponse): void {
    const stream = streamOf(res)
    const { idle } = this.#settings.clientTimeouts
    stream?.setTimeout(idle)
    stream?.on('timeout', () => {
      if (stream.writableLength > 0) stream.destroy(new Error('The client stopped reading.'))
    })
    if (stream?.endAfterHeaders === false) stream.once('finish', () => discardBody(res.req, res, idle))
  }

  #secureReader(): (socket: TLSSocket) => void {
    const server = http2.createServer({
      Http2ServerResponse: Http2Response as typeof http2.Http2ServerResponse,
      maxHeaderListPairs: MOST_HTTP2_HEADERS,
      maxSessionMemory: HTTP2_SESSION_MEMORY,
      settings: {
        maxConcurrentStreams: MOST_STREAMS,
        initialWindowSize: STREAM_WINDOW,
        // Beyond this Node resets the stream. Up to it, the client is told of the limit with a 431.
        maxHeaderListSize: this.#settings.maxHeaderSize + 64 * KB,
      },
    })
    this.#takeRequests(server)
    server.on('connect', (req, res) => this.#serve(req, res, false))
    return (socket) => {
      this.#connections.endHandshake(socket)
      if (socket.alpnProtocol !== 'h2') return this.#readHttp1(socket)
      server.once('session', (session) => this.#followSession(session, socket)).emit('connection', socket)
    }
  }

  #followSession(session: ServerHttp2Session, socket: Socket): void {
    let streams = 0
    const idleness = setTimeout(() => {
      if (streams > 0) return
      session.destroy()
      socket.destroySoon()
    }, this.#settings.clientTimeouts.keepAlive).unref()
    session.on('error', noop).once('close', () => clearTimeout(idleness))
    session.once('connect', () => session.destroyed || session.setLocalWindowSize(SESSION_WINDOW))
    session.on('stream', (stream) => {
      streams++
      stream.once('close', () => --streams === 0 && idleness.refresh())
    })
    this.#connections.addHttp2(session, socket)
  }

  #onUpgrade(req: IncomingMessage, socket: Socket, rest: Buffer): void {
    const connection = this.#connections.get(socket)
    connection?.hits?.stop()
    if (rest.length > 0) socket.unshift(rest)
    if (!connection?.latest) return void this.#upgrade(req, socket)
    // Node would not keep this response behind those that the client pipelined before it.
    const stop = keepServing(socket, connection)
    onceOver(connection.latest, () => {
      stop()
      if (!socket.destroyed) this.#upgrade(req, socket)
    })
  }

  #upgrade(req: IncomingMessage, socket: Socket): void {
    const isHandshake = isWebSocketHandshake(req)
    if (isHandshake || req.method === 'CONNECT') {
      socket.on('timeout', closeIfUnread)
      this.#serve(req, responseOn(req, socket), isHandshake)
      return
    }
    socket.unshift(headWithoutUpgrade(req))
    // The parser that found the upgrade has to finish first.
    process.nextTick(() => {
      if (socket.destroyed) return
      this.#readHttp1(socket)
      socket.resume()
    })
  }

  /** Nothing has moved for a while. An origin that is slow, and an upload that pauses, have timeouts of their own. */
  #onSilence(socket: Socket): void {
    const connection = this.#connections.get(socket)
    const isUnused = connection?.hasServed && !connection.isInUse
    if (isUnused || socket.writableLength > 0) socket.destroy()
  }

  #onClientError({ code = '' }: NodeJS.ErrnoException, socket: Socket): void {
    const connection = this.#connections.get(socket)
    const isTimeout = code === 'ERR_HTTP_REQUEST_TIMEOUT'
    const isMalformed = code.startsWith('HPE_') && code !== 'HPE_INVALID_EOF_STATE'
    // Node times a connection's first head from the start, and has not seen the requests that were hits.
    if (isTimeout && connection?.hits?.isBetweenHits) return
    // It has been refused already, and is still sending.
    if (isMalformed && socket.writableEnded) return
    const { latest, open = 0 } = connection ?? {}
    const isInBody = open === 1 && latest?.req.complete === false && !latest.headersSent
    const canAnswer = connection && socket.writable && !connection.isDiscarding && (open === 0 || isInBody)
    // A browser opens connections that it may never use.
    if (!canAnswer || !(isMalformed || (isTimeout && socket.bytesRead > 0))) {
      socket.destroy()
      return
    }
    const { maxHeaderSize, clientTimeouts } = this.#settings
    const refusal = isTimeout
      ? new Refusal(408, `The request's headers took more than ${clientTimeouts.headers} ms.`)
      : code === 'HPE_HEADER_OVERFLOW'
        ? headersTooLarge(maxHeaderSize)
        : new Refusal(400, `The request is not valid HTTP (${code}).`)
    socket.end(refusal.text)
    if (isInBody || isTimeout) socket.destroySoon()
    else setTimeout(() => socket.destroy(), PARTING_TIME).unref()
    if (latest) latest.statusCode = refusal.status
    else this.#handlers.unreadable(socket, refusal)
  }
}
