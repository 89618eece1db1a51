import type { IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { noop } from '@millpond/core'
import type { RequestBody } from '../transport.ts'
import { bodyTooLarge, Refusal } from './refusal.ts'
import { streamOf } from './responses.ts'

export function hasBody(req: IncomingMessage, res: ServerResponse): boolean {
  const { headers, method } = req
  if (headers['content-length'] !== undefined) return Number(headers['content-length']) > 0
  // The cache could not tell that a read over HTTP/2 has a body of no stated length, so the origin does not get it.
  if (streamOf(res)?.endAfterHeaders === false) return method !== 'GET' && method !== 'HEAD'
  return headers['transfer-encoding'] !== undefined
}

/**
 * Reads and drops the rest of a body that nobody wants. Many clients look at the response only once they have sent
 * everything, and would lose it if the connection closed before that. They get `patience` milliseconds.
 */
export function discardBody(req: IncomingMessage, res: ServerResponse, patience: number): void {
  const connection = streamOf(res) ?? req.socket
  req.resume()
  if (req.complete || connection.destroyed) return
  const stop = (): void => {
    clearTimeout(timer)
    connection.off('close', stop)
  }
  const timer = setTimeout(
    () => (res.writableEnded ? connection.destroy() : timer.refresh()),
    patience,
  ).unref()
  req.once('end', stop)
  connection.once('close', stop)
}

/** A stream that has been destroyed emits no more data, but still gives up what it holds. */
function* unreadOf(stream: Readable): Generator<Buffer> {
  for (let chunk = stream.read(); chunk !== null; chunk = stream.read()) yield chunk
}

export interface UploadLimits {
  readonly maxSize: number
  readonly idle: number
}

/** A request's body on its way to an origin. It is read no faster than the origin takes it. */
export class Upload implements RequestBody {
  readonly length: number | undefined
  readonly #req: IncomingMessage
  readonly #res: ServerResponse
  readonly #limits: UploadLimits
  readonly #refuse: (refusal: Refusal) => void
  #stream: Readable | undefined
  #silence: NodeJS.Timeout | undefined
  /** What had not been read of a whole body when its client left. */
  #rest: Buffer | undefined
  #received = 0
  #hasEnded = false
  #hasBegun = false
  #isAnswered = false

  constructor(
    req: IncomingMessage,
    res: ServerResponse,
    limits: UploadLimits,
    refuse: (refusal: Refusal) => void,
  ) {
    const length = req.headers['content-length']
    this.length = length === undefined ? undefined : Number(length)
    this.#req = req
    this.#res = res
    this.#limits = limits
    this.#refuse = refuse
  }

  open(): Readable {
    if (this.#received > 0) throw new Error("The request's body has been read, and cannot be sent again.")
    this.#stream?.destroy()
    const stream: Readable = new Readable({
      read: () => this.#ask(),
      destroy: (error, done) => {
        if (this.#stream === stream) this.#letGo()
        done(error)
      },
    })
    this.#stream = stream.on('error', noop)
    return stream
  }

  /** The origin has answered. It may go on reading, but once it stops the rest is dropped. */
  noteAnswer(): void {
    this.#isAnswered = true
    if (this.#stream?.destroyed) this.#req.resume()
  }

  /** The client has left. If all of the body had arrived, this keeps it for the origin and gives true. */
  keepIfWhole(): boolean {
    if (this.#hasEnded) return true
    const req = this.#req
    const http2 = streamOf(this.#res)
    this.#stopTimer()
    req.off('data', this.#onData).off('end', this.#onEnd)
    const rest = Buffer.concat([...unreadOf(req), ...(http2 ? unreadOf(http2) : [])])
    const size = this.#received + rest.length
    // Over HTTP/2, a request that was cancelled counts as complete too.
    if (!(http2 ? size === this.length : req.complete) || size > this.#limits.maxSize) return false
    this.#rest = rest
    if (this.#hasBegun && !this.#stream?.destroyed) this.#passRest(rest)
    return true
  }

  #passRest(rest: Buffer): void {
    this.#received += rest.length
    this.#rest = Buffer.alloc(0)
    if (rest.length > 0) this.#stream?.push(rest)
    this.#stream?.push(null)
  }

  /** The origin must not take what it has had for the whole body. */
  abandon(): void {
    this.#isAnswered = true
    if (this.#stream && !this.#stream.destroyed)
      this.#stream.destroy(new Error("The request's body broke off."))
    else this.#req.resume()
  }

  #ask(): void {
    const req = this.#req
    if (this.#rest) return void this.#passRest(this.#rest)
    if (req.readableEnded) return void this.#onEnd()
    // A client that waits for leave to send gets it only now, so a refusal costs it no upload.
    if (!this.#hasBegun && req.headers.expect && req.httpVersion !== '1.0' && !this.#res.headersSent)
      this.#res.writeContinue()
    this.#hasBegun = true
    if (req.listenerCount('data', this.#onData) === 0) req.on('data', this.#onData).on('end', this.#onEnd)
    this.#silence ??= setTimeout(
      () =>
        this.#refuse(new Refusal(408, `The request's body paused for more than ${this.#limits.idle} ms.`)),
      this.#limits.idle,
    )
    req.resume()
  }

  readonly #onData = (chunk: Buffer): void => {
    this.#received += chunk.length
    this.#silence?.refresh()
    if (this.#received > this.#limits.maxSize) this.#refuse(bodyTooLarge(this.#limits.maxSize))
    else if (!this.#stream?.push(chunk)) {
      // While the origin is behind, the silence is not the client's.
      this.#stopTimer()
      if (!this.#stream?.destroyed) this.#req.pause()
    }
  }

  readonly #onEnd = (): void => {
    this.#stopTimer()
    // Over HTTP/2, a request also ends when its client cancels it.
    this.#hasEnded = !this.#req.aborted && !streamOf(this.#res)?.rstCode
    if (this.#hasEnded) this.#stream?.push(null)
    else this.abandon()
  }

  #letGo(): void {
    this.#stopTimer()
    this.#req.off('data', this.#onData).off('end', this.#onEnd)
    if (this.#isAnswered) this.#req.resume()
    else this.#req.pause()
  }

  #stopTimer(): void {
    clearTimeout(this.#silence)
    this.#silence = undefined
  }
}
