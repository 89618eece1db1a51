import type { Socket } from 'node:net'
import { SECOND } from '@millpond/core'
import type { ProxySettings } from '../config/settings.ts'
import { descriptorOf, writeAtOnce } from './internals/descriptor.ts'
import { readDirectly } from './internals/direct-reads.ts'
import { ParserTap } from './internals/parser.ts'
import { type PlainRequest, Recogniser } from './recogniser.ts'
import { type Outlet, SocketResponse } from './response.ts'

// Node's HTTP server costs more than all the rest of a hit, so the proxy answers hits beneath it. Two rules keep the
// two readers of a connection from disagreeing:
//
// - This one looks at bytes only while Node's parser is between requests and all its responses are over. So a body is
//   never taken for a request, and no hit overtakes an earlier response.
// - While a response of this one's has not left, nobody reads. So Node overtakes no hit, and a client that does not
//   read its responses gets no more of them.

/** What a `HitReader` needs of the listener. */
export interface HitServer {
  settings(): ProxySettings
  /** Whether the connection's next request may be answered here. */
  isOpenToHits(): boolean
  /** Gives false, with nothing counted or sent, if Node has to read the request. Otherwise `res` will be answered. */
  serve(req: PlainRequest, res: SocketResponse): boolean
  /** A response has left, or its client has. */
  onOver(): void
}

/** As Node does, this keeps a connection a little longer than it has told the client. */
const KEEP_ALIVE_MARGIN = SECOND
/** Node reads up to 2 MB from a connection before it turns to the next, and that can be 70,000 pipelined requests. */
const PIPELINED_PER_TURN = 32

/** Reads one HTTP/1 connection ahead of Node's parser, which gets all the bytes that are not a hit's, untouched. */
export class HitReader implements Outlet {
  readonly socket: Socket
  readonly #server: HitServer
  readonly #tap: ParserTap
  readonly #fd: number | undefined
  readonly #endDirectReads: (() => void) | undefined
  #settings!: ProxySettings
  #recogniser!: Recogniser
  #endOfHead = ''
  /** The response that is being made, or waits for its client to read. */
  #current: SocketResponse | undefined
  #hasAnswered = false
  #hasPaused = false
  #pipelined = 0
  /** Other connections are having their turn. */
  #isYielding = false

  constructor(socket: Socket, server: HitServer) {
    this.socket = socket
    this.#server = server
    const read = (bytes: Buffer): void => this.#read(bytes)
    this.#tap = new ParserTap(socket, read)
    this.#fd = descriptorOf(socket)
    this.#endDirectReads = this.#fd === undefined ? undefined : readDirectly(socket, read)
    socket.once('close', this.#finish)
  }

  get isAnswering(): boolean {
    return this.#current !== undefined
  }

  /** There has been a hit, and Node's parser has no part of a request. */
  get isBetweenHits(): boolean {
    return this.#hasAnswered && this.#tap.isBetweenRequests
  }

  write(lines: string, body: Buffer): void {
    const { socket } = this
    const head = lines + this.#endOfHead
    if (!socket.writable) return void socket.destroy()
    const sent = this.#fd === undefined || socket.writableLength > 0 ? 0 : writeAtOnce(this.#fd, head, body)
    if (sent === head.length + body.length) this.#finish()
    else this.#writeRest(head.slice(sent), body.subarray(Math.max(0, sent - head.length)))
  }

  #writeRest(head: string, body: Buffer): void {
    const { socket } = this
    socket.cork()
    socket.write(head, 'latin1')
    socket.write(body, this.#finish)
    socket.uncork()
    if (socket.writableLength > 0) this.#setTimeout(this.#settings.clientTimeouts.idle)
  }

  /** Node has handed the connection over for an upgrade. */
  stop(): void {
    this.#tap.remove()
    this.#endDirectReads?.()
    this.socket.off('close', this.#finish)
  }

  #read(bytes: Buffer): void {
    const { socket } = this
    let latin1: string | undefined
    let start = 0
    while (start < bytes.length && this.#mayAnswer()) {
      latin1 ??= bytes.toString('latin1')
      const size = this.#answer(latin1, start)
      if (size === 0) break
      start += size
      if (start < bytes.length && ++this.#pipelined % PIPELINED_PER_TURN === 0) this.#yieldTurn()
    }
    if (start === bytes.length || socket.destroyed) return
    if (this.#mustWait) {
      this.#hasPaused = true
      socket.pause().unshift(bytes.subarray(start))
    } else this.#tap.feed(bytes.subarray(start))
  }

  get #mustWait(): boolean {
    return this.isAnswering || this.#isYielding
  }

  #yieldTurn(): void {
    this.#isYielding = true
    setImmediate(() => {
      this.#isYielding = false
      this.#readOn()
    })
  }

  #readOn(): void {
    if (!this.#hasPaused || this.#mustWait) return
    this.#hasPaused = false
    this.socket.resume()
  }

  #mayAnswer(): boolean {
    return (
      !this.#mustWait && this.#tap.isBetweenRequests && this.socket.writable && this.#server.isOpenToHits()
    )
  }

  /** Gives the size of the request that it has taken, or 0. */
  #answer(latin1: string, start: number): number {
    const settings = this.#server.settings()
    if (settings !== this.#settings) this.#adopt(settings)
    const req = this.#recogniser.read(latin1, start)
    if (!req) return 0
    const res = new SocketResponse(this)
    this.#current = res
    if (!this.#server.serve(req, res)) {
      this.#current = undefined
      return 0
    }
    this.#hasAnswered = true
    // It waits for a limit on Redis.
    if (!res.isAnswered) this.#setTimeout(settings.clientTimeouts.idle)
    return req.size
  }

  /** A new recogniser has no headers that were settled under the old `trustedProxies`. */
  #adopt(settings: ProxySettings): void {
    const seconds = Math.floor(settings.clientTimeouts.keepAlive / SECOND)
    this.#settings = settings
    this.#recogniser = new Recogniser(this.socket, settings.maxHeaderSize)
    this.#endOfHead = `Connection: keep-alive\r\nKeep-Alive: timeout=${seconds}\r\n\r\n`
  }

  readonly #finish = (): void => {
    const response = this.#current
    if (!response) return
    this.#current = undefined
    this.#setTimeout(this.#settings.clientTimeouts.keepAlive + KEEP_ALIVE_MARGIN)
    response.close()
    this.#server.onOver()
    this.#readOn()
  }

  #setTimeout(timeout: number): void {
    if (this.socket.timeout !== timeout) this.socket.setTimeout(timeout)
  }
}
