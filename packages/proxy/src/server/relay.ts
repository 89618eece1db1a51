import type { IncomingMessage, ServerResponse } from 'node:http'
import { finished, type Readable } from 'node:stream'
import { messageOf, noop, pathOf } from '@millpond/core'
import type { Forwarded } from '@millpond/node'
import type { CompiledRoute } from '../config/compile.ts'
import { isFromDisk } from '../fastcgi/answers.ts'
import { type Answer, type Outbound, TransportError } from '../transport.ts'
import type { FailureLog } from './failure-log.ts'
import { outboundHeaders, peerAddressOf } from './forwarding.ts'
import { sendInterim } from './interim.ts'
import { bodyTooLarge, Refusal } from './refusal.ts'
import { breakOff, isGone, onceOver, streamOf } from './responses.ts'
import { openTunnel } from './tunnel.ts'
import { hasBody, Upload } from './upload.ts'

/** Node refuses to repeat these over HTTP/2, and a stored response may be sent over either version. */
const SINGLE = new RegExp(
  `^(?:${[
    'access-control-(?:allow-credentials|max-age|request-method)|age|authorization|date|dnt|etag|expires|from|host',
    'content-(?:encoding|language|length|location|md5|range|type)|if-.+|last-modified|location|max-forwards|range',
    'referer|retry-after|tk|upgrade-insecure-requests|user-agent|x-content-type-options',
  ].join('|')})$`,
)

const MOST_READ_IN_VAIN = 256 * 1024

const UNREACHABLE = new Refusal(502, 'The origin could not be reached, or gave no valid response.')
const TOO_SLOW = new Refusal(504, 'The origin took too long.')

export interface RelayParts {
  readonly route: CompiledRoute
  readonly client: Forwarded
  /** The longest that the client may pause in its body. */
  readonly idle: number
  readonly failures: FailureLog
  send(request: Outbound): Promise<Answer>
}

/** Takes one request to its upstream, and the answer back. A failure is a 5xx, which the cache may replace. */
export class Relay {
  readonly #req: IncomingMessage
  readonly #res: ServerResponse
  readonly #parts: RelayParts
  readonly #leaving = new AbortController()
  #upload: Upload | undefined
  #answer: Answer | undefined
  #hasBegun = false
  /** A write that no server has been sent yet. Its client need not stay for the answer, and WP-Cron does not. */
  #isOwed: boolean
  /** The client has left, and its request is still to be sent. */
  #hasLeft = false
  /** The response has been ended or broken off, or the client has left. */
  #isOver = false

  constructor(req: IncomingMessage, res: ServerResponse, parts: RelayParts) {
    this.#req = req
    this.#res = res
    this.#parts = parts
    this.#isOwed = req.method !== 'GET' && req.method !== 'HEAD'
  }

  /** The URL of the server that answered. */
  get server(): string | undefined {
    return this.#answer?.server
  }

  async run(): Promise<void> {
    const req = this.#req
    const res = this.#res
    const { route, idle } = this.#parts
    const maxSize = route.maxRequestSize
    if (Number(req.headers['content-length']) > maxSize) return this.#refuse(bodyTooLarge(maxSize))
    if (hasBody(req, res))
      this.#upload = new Upload(req, res, { maxSize, idle }, (refusal) => this.#refuse(refusal))
    if (isGone(res)) this.#onClose()
    else onceOver(res, () => this.#onClose())
    if (this.#isOver) return
    try {
      const answer = await this.#parts.send(this.#outbound())
      this.#answer = answer
      answer.body.on('error', noop)
      if (isFromDisk(answer)) route.usual.noteFile(res)
      if (answer.showsError) route.usual.noteFailure(res)
      if (this.#isOver || this.#hasLeft) this.#stop()
      else this.#respond(answer)
    } catch (error) {
      this.#fail(error)
    }
  }

  #outbound(): Outbound {
    const req = this.#req
    const { route, client } = this.#parts
    const { socket } = req
    const headers = outboundHeaders(req)
    // Includes cannot be found in a compressed page.
    if (route.hasIncludes) headers['accept-encoding'] = 'identity'
    return {
      method: req.method as string,
      target: req.url as string,
      headers,
      body: this.#upload,
      client: {
        ...client,
        httpVersion: req.httpVersion,
        port: client.ip === peerAddressOf(socket) ? socket.remotePort : undefined,
        localAddress: socket.localAddress,
      },
      upgrade: req.headers.upgrade === undefined ? undefined : 'websocket',
      signal: this.#leaving.signal,
      onInterim: (status, fields) => this.#isOver || this.#hasLeft || sendInterim(this.#res, status, fields),
      onSent: this.#isOwed ? () => this.#onSent() : undefined,
    }
  }

  #onSent(): void {
    this.#isOwed = false
    if (this.#hasLeft) this.#stop()
  }

  #respond({ status, headers, body, tunnel }: Answer): void {
    const res = this.#res
    this.#isOwed = false
    this.#upload?.noteAnswer()
    res.statusCode = status
    const isEmpty = status === 204 || status === 205
    for (const [name, value] of headers) {
      if (name === 'http2-settings' || (name === 'content-length' && isEmpty)) continue
      // The proxy's limits have set their own headers by now, and the origin's are not to replace them.
      if (name.includes('ratelimit') && res.hasHeader(name)) continue
      res.setHeader(name, Array.isArray(value) && SINGLE.test(name) ? [...new Set(value)].join(', ') : value)
    }
    if (tunnel) {
      this.#isOver = true
      openTunnel(res, tunnel)
    } else if (this.#req.method === 'HEAD' || isEmpty || status === 304) {
      body.resume()
      this.#end()
    } else this.#stream(body, Number(res.getHeader('content-length')))
  }

  #stream(body: Readable, length: number): void {
    const res = this.#res
    // The headers leave with the first bytes if those are here. An event stream's must not wait for its first event.
    const flush = setImmediate(() => this.#write(() => res.flushHeaders()))
    res.on('drain', () => body.resume())
    body.on('data', (chunk: Buffer) => {
      clearImmediate(flush)
      if (!this.#hasBegun && chunk.length === length) this.#end(chunk)
      else this.#write(() => res.write(chunk) || body.pause())
      // A 304 need not wait for a large body. A small one is read out, which keeps the origin's connection.
      if (length > MOST_READ_IN_VAIN && this.#parts.route.usual.dropsStream(res)) {
        this.#end()
        this.#stop()
      }
    })
    finished(body, (error) => {
      clearImmediate(flush)
      if (error) this.#fail(error)
      else this.#end()
    })
    body.resume()
  }

  #write(call: () => unknown): void {
    if (this.#isOver) return
    try {
      this.#hasBegun = true
      call()
    } catch (error) {
      this.#fail(error)
    }
  }

  #end(chunk?: Buffer): void {
    this.#write(() => this.#res.end(chunk))
    this.#isOver = true
  }

  #fail(error: unknown): void {
    if (this.#isOver) return
    // What fails because the client has left says nothing of the origin.
    if (!this.#hasLeft) this.#isOwed = false
    if (isGone(this.#res) && !this.#hasLeft) return void this.#onClose()
    const { route, failures } = this.#parts
    const { method, url = '' } = this.#req
    const what = this.#answer ? 'broke off its response' : 'gave no response'
    failures.report(`Upstream ${route.upstream} ${what}: ${messageOf(error)}`, `${method} ${pathOf(url)}`)
    if (this.#hasLeft) this.#stop()
    else this.#refuse(error instanceof TransportError && error.isTimeout ? TOO_SLOW : UNREACHABLE)
  }

  #refuse(refusal: Refusal): void {
    const res = this.#res
    const wasOver = this.#isOver
    this.#stop()
    if (wasOver) return
    if (this.#hasBegun) {
      this.#parts.route.usual.noteFailure(res)
      breakOff(res)
      return
    }
    for (const [name] of this.#answer?.headers ?? []) res.removeHeader(name)
    if (refusal.status === 408) res.shouldKeepAlive = false
    refusal.send(res)
  }

  #onClose(): void {
    const res = this.#res
    if (this.#isOver) {
      this.#upload?.abandon()
      return
    }
    this.#hasLeft = this.#isOwed && (this.#upload?.keepIfWhole() ?? true)
    if (this.#hasLeft) return
    // Over HTTP/2, the plugins hear that a response to HEAD is over only once it is ended.
    if (streamOf(res) && this.#req.method === 'HEAD') this.#refuse(UNREACHABLE)
    else this.#stop()
  }

  #stop(): void {
    this.#isOver = true
    this.#leaving.abort()
    this.#upload?.abandon()
    this.#answer?.body.destroy()
    this.#answer?.tunnel?.destroy()
  }
}
