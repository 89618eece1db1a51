import { createServer, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { PassThrough } from 'node:stream'

// To answer a hit at the socket, the proxy has to see a connection's bytes before Node's parser does, and to know when
// that parser is between two requests. Node offers neither, so this relies on three things that it does not document:
//
// - The server's own `data` listener feeds the parser, which stops reading the socket directly once there is another.
// - `socket.parser` calls the function at its class's `kOnMessageBegin` on the first byte of each request.
// - `parser.incoming` is the last request whose head it has read, until that request is over.
//
// `canTapParser` tries them out. Where they fail, as on Bun, Node's server reads every request.

interface Parser {
  readonly constructor: { readonly kOnMessageBegin?: number }
  readonly incoming?: IncomingMessage | null
  [callback: number]: () => void
}

type Listener = (bytes: Buffer) => void

/** Stands between a socket and the parser that Node's server has just given it. */
export class ParserTap {
  readonly #socket: Socket
  readonly #parser: Parser
  readonly #onData: Listener
  /** Gives the parser bytes, as if they had just arrived. */
  readonly feed: Listener
  /** The parser has begun a request that is not known to be complete. */
  #hasBegun = false
  /** The request before that one. */
  #previous: Parser['incoming']

  constructor(socket: Socket, onData: Listener) {
    const parser = (socket as Socket & { parser: Parser }).parser
    this.#socket = socket
    this.#parser = parser
    this.#onData = onData
    parser[parser.constructor.kOnMessageBegin as number] = this.#onBegin
    const nodes = socket.listeners('data').at(-1) as Listener
    socket.on('data', onData).off('data', nodes)
    this.feed = (bytes) => {
      nodes.call(socket, bytes)
      this.#noteEnd()
    }
  }

  /** Every byte that the parser was given belongs to a request that is complete, with its body and its trailers. */
  get isBetweenRequests(): boolean {
    return !this.#hasBegun
  }

  /** For when Node has taken its parser off the socket, as it does for an upgrade. */
  remove(): void {
    this.#socket.off('data', this.#onData)
  }

  readonly #onBegin = (): void => {
    this.#hasBegun = true
    this.#previous = this.#parser.incoming
  }

  #noteEnd(): void {
    const { incoming } = this.#parser
    if (!incoming?.complete || incoming === this.#previous) return
    this.#hasBegun = false
    this.#previous = undefined
  }
}

function passesTrial(): boolean {
  // Bun and Deno offer Node's public API on top of servers of their own.
  if (process.versions.bun || process.versions.deno) return false
  const socket = new PassThrough()
  try {
    createServer().emit('connection', socket)
    const tap = new ParserTap(socket as unknown as Socket, () => {})
    const pieces = ['P', 'UT / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\n', 'x', 'G']
    const states = pieces.map((piece) => {
      tap.feed(Buffer.from(piece))
      return tap.isBetweenRequests
    })
    return states.join() === 'false,false,true,false'
  } catch {
    return false
  } finally {
    socket.destroy()
  }
}

let verdict: boolean | undefined

export function canTapParser(): boolean {
  verdict ??= passesTrial()
  return verdict
}
