import type { Socket } from 'node:net'
import {
  andThen,
  type Body,
  type HeaderValue,
  HostResponse,
  isSendable,
  type Outgoing,
  problem,
  type ResponseHeaders,
  reasonOf,
  SECOND,
} from '@millpond/core'
import { formatHttpDate } from '@millpond/headers'

/** The connection that a response leaves by. */
export interface Outlet {
  readonly socket: Socket
  /** It adds the headers of the connection, and the empty line after them. */
  write(lines: string, body: Buffer): void
}

const NO_BODY: Buffer = Buffer.alloc(0)

let datedSecond = 0
let dateLine = ''

function currentDateLine(): string {
  const second = Math.floor(Date.now() / SECOND)
  if (second !== datedSecond) {
    datedSecond = second
    dateLine = `Date: ${formatHttpDate(second * SECOND)}\r\n`
  }
  return dateLine
}

function linesOf(name: string, value: HeaderValue): string {
  if (!isSendable(name, value)) throw new Error(`The header ${JSON.stringify(name)} cannot be sent.`)
  return typeof value === 'object'
    ? value.map((each) => linesOf(name, each)).join('')
    : `${name}: ${value}\r\n`
}

/** A response that is written straight to the socket, in the bytes that Node would send. Its body is always whole. */
export class SocketResponse extends HostResponse<undefined> {
  readonly #outlet: Outlet
  #headers: Map<string, HeaderValue> | undefined
  #listeners: (() => void)[] | undefined
  status = 200
  isAnswered = false
  /** It was a hit with a ready head, whose headers cannot be read back. */
  wasSentReady = false
  bodyBytes = 0

  constructor(outlet: Outlet) {
    super(undefined)
    this.#outlet = outlet
  }

  get isGone(): boolean {
    return this.#outlet.socket.destroyed
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.#headers?.get(name)
  }

  getHeaders(): ResponseHeaders {
    return Object.fromEntries(this.#headers ?? [])
  }

  setHeader(name: string, value: HeaderValue): void {
    this.#headers ??= new Map()
    this.#headers.set(name, value)
  }

  removeHeader(name: string): void {
    this.#headers?.delete(name)
  }

  send(outgoing: Outgoing): void {
    const { exchange } = this
    exchange.attempt(() => andThen(exchange.pipeline.respond(outgoing), () => this.#leave(outgoing)))
  }

  /** A plugin has thrown. This answers without the pipeline, and without the headers that were set. */
  sendFailure(status: number, detail: string): void {
    this.#headers = undefined
    this.#writeWhole(problem(this, status, detail))
  }

  sendValue(): void {
    throw new Error(
      "Only the app's callbacks send values, and a route that has any is not answered at the socket.",
    )
  }

  override get takesReadyHead(): boolean {
    return !this.#headers && this.exchange.pipeline.ignoresPlainHits
  }

  override sendReady(status: number, head: string, body: Buffer): void {
    this.sendDated(status, head + currentDateLine(), body)
  }

  override sendDated(status: number, head: string, body: Buffer): void {
    this.status = status
    this.wasSentReady = true
    this.#write(`${head}content-length: ${body.length}\r\n`, body)
  }

  /** Only Millpond writes this response, so the pipeline runs whether or not a stage asks. */
  watch(): void {}

  onceClosed(listener: () => void): void {
    this.#listeners ??= []
    this.#listeners.push(listener)
  }

  /** The connection calls this once, when the response has left or its client has. */
  close(): void {
    this.exchange.pipeline.close()
    if (this.#listeners) for (const listener of this.#listeners) listener()
  }

  #leave(outgoing: Outgoing): void {
    const { status, body = '' } = outgoing
    const { request, pipeline } = this.exchange
    this.status = status
    if (status === 204 || status === 304) this.removeHeader('content-length')
    else if (body.length > 0 || request.method !== 'HEAD')
      this.setHeader('content-length', Buffer.byteLength(body))
    pipeline.leave(status)
    this.#writeWhole(outgoing)
  }

  #writeWhole({ status, body = '' }: Outgoing): void {
    this.status = status
    let head = `HTTP/1.1 ${status} ${reasonOf(status)}\r\n`
    for (const [name, value] of this.#headers ?? []) head += linesOf(name, value)
    this.#write(this.#headers?.has('date') ? head : head + currentDateLine(), body)
  }

  #write(head: string, body: Body): void {
    const hasBody = this.exchange.request.method !== 'HEAD' && this.status !== 204 && this.status !== 304
    const bytes = !hasBody ? NO_BODY : typeof body === 'string' ? Buffer.from(body) : body
    this.isAnswered = true
    this.bodyBytes = bytes.length
    this.#outlet.write(head, bytes)
  }
}
