import type { IncomingHttpHeaders } from 'node:http'
import type { Socket } from 'node:net'
import { detached } from '@millpond/core'
import type { Forwarded } from '@millpond/node'

// This reads a small part of HTTP/1.1, on which no two parsers could differ, and declines everything else. It never
// refuses a request: Node's parser judges whatever is declined. test/proxy/socket-differential.test.ts compares the two.

/** A path with no fragment. The line's end belongs to the headers. */
const REQUEST_LINE = /(?:GET|HEAD) \/[!"$-~]* HTTP\/1\.1/y
/** No folded line, no tab, no byte outside ASCII, and one space between the colon and a value that does not end in one. */
const HEADER_LINES = /^\r\n(?:[\w!#$%&'*+.^`|~-]+: [!-~][ -~]*(?<! )\r\n)+\r\n$/
const END_OF_HEAD = '\r\n\r\n'
const VERSION = ' HTTP/1.1'

const DECLINED = new Set([
  // They announce a body, or change what the connection does next.
  ...['content-length', 'transfer-encoding', 'expect', 'upgrade', 'proxy-connection'],
  // Node makes a list of it.
  'set-cookie',
  // The answer to a range changes the request's headers, which the next request may share.
  'range',
])

const NONE: string[] = []

/** All of a head but its first line. A client often sends the same again, and it is then read and settled only once. */
export class HeaderBlock {
  readonly text: string
  readonly headers: IncomingHttpHeaders
  /** Who its requests are from. It is set once `headers` are those that the origin would see. */
  client: Forwarded | undefined

  constructor(text: string, headers: IncomingHttpHeaders) {
    this.text = text
    this.headers = headers
  }
}

/** A whole request with no body. It has as much of an `IncomingMessage` as the rules of a hit read. */
export class PlainRequest {
  readonly socket: Socket
  readonly method: string
  readonly url: string
  readonly block: HeaderBlock
  readonly headers: IncomingHttpHeaders
  readonly httpVersion = '1.1'
  readonly httpVersionMajor = 1
  /** These are read only to find repeated headers, and it has none. */
  readonly rawHeaders = NONE

  constructor(socket: Socket, method: string, url: string, block: HeaderBlock) {
    this.socket = socket
    this.method = method
    this.url = url
    this.block = block
    this.headers = block.headers
  }

  /** How many bytes it took. */
  get size(): number {
    return this.method.length + 1 + this.url.length + VERSION.length + this.block.text.length
  }
}

function blockOf(text: string): HeaderBlock | undefined {
  if (!HEADER_LINES.test(text)) return undefined
  const headers: IncomingHttpHeaders = {}
  for (let start = 2; start < text.length - 2; ) {
    const colon = text.indexOf(':', start)
    const end = text.indexOf('\r', colon)
    const name = text.slice(start, colon).toLowerCase()
    // Node joins some repeated headers and drops others. This also declines names such as `__proto__`.
    if (headers[name] !== undefined || DECLINED.has(name)) return undefined
    headers[name] = text.slice(colon + 2, end)
    start = end + 2
  }
  const { connection = 'keep-alive' } = headers
  return connection.toLowerCase() === 'keep-alive' ? new HeaderBlock(text, headers) : undefined
}

/** Finds the plain requests of one connection. */
export class Recogniser {
  readonly #socket: Socket
  readonly #maxSize: number
  #last: HeaderBlock | undefined

  constructor(socket: Socket, maxSize: number) {
    this.#socket = socket
    this.#maxSize = maxSize
  }

  /** The request at `start` in these bytes, if all of it is there and it is a plain GET or HEAD within the size limit. */
  read(latin1: string, start: number): PlainRequest | undefined {
    REQUEST_LINE.lastIndex = start
    if (!REQUEST_LINE.test(latin1)) return undefined
    const endOfLine = REQUEST_LINE.lastIndex
    const block = this.#blockAt(latin1, endOfLine)
    if (!block || endOfLine - start + block.text.length >= this.#maxSize) return undefined
    const method = latin1[start] === 'G' ? 'GET' : 'HEAD'
    const url = latin1.slice(start + method.length + 1, endOfLine - VERSION.length)
    return new PlainRequest(this.#socket, method, url, block)
  }

  #blockAt(latin1: string, start: number): HeaderBlock | undefined {
    const last = this.#last
    if (last && latin1.slice(start, start + last.text.length) === last.text) return last
    const end = latin1.indexOf(END_OF_HEAD, start)
    if (end < 0 || end - start >= this.#maxSize) return undefined
    const text = latin1.slice(start, end + END_OF_HEAD.length)
    // A slice keeps all the bytes that arrived with it in memory.
    this.#last = blockOf(latin1.length > this.#maxSize ? detached(text) : text)
    return this.#last
  }
}
