import type { IncomingHttpHeaders } from 'node:http'
import { type Duplex, Readable } from 'node:stream'
import { messageOf } from '@millpond/core'
import { type Dispatcher, errors } from 'undici'
import {
  type Answer,
  type Fields,
  isEventStream,
  type Outbound,
  type RequestBody,
  type Timeouts,
  TransportError,
} from '../transport.ts'
import type { Connection } from './connection.ts'
import { endToEnd, requestFields } from './fields.ts'
import { DISGUISED_CONTINUE } from './internals/socket.ts'
import { Watchdog } from './watchdog.ts'

type Controller = Dispatcher.DispatchController

/** One request on one connection, from its first byte to the last of its answer. */
export class Call implements Dispatcher.DispatchHandler {
  readonly answer: Promise<Answer>
  readonly #request: Outbound
  readonly #connection: Connection
  readonly #watchdog: Watchdog
  readonly #release: (isReusable: boolean) => void
  readonly #onAbort = (): void => this.fail(this.#request.signal.reason)
  #resolve!: (answer: Answer) => void
  #reject!: (error: unknown) => void
  #upload: Readable | undefined
  #body: Readable | undefined
  /** The bytes that the body still lacks, if it has a length. */
  #missing = Number.NaN
  #endsByClosing = false
  #isEventStream = false
  #hasStarted = false
  #hasWritten = false
  #isOver = false

  constructor(
    request: Outbound,
    connection: Connection,
    timeouts: Timeouts,
    release: (isReusable: boolean) => void,
  ) {
    this.#request = request
    this.#connection = connection
    this.#release = release
    this.#watchdog = new Watchdog(timeouts, (message) =>
      this.fail(new TransportError(message, { mayHaveArrived: this.#hasWritten, isTimeout: true })),
    )
    this.answer = new Promise((resolve, reject) => {
      this.#resolve = resolve
      this.#reject = reject
    })
  }

  start(): void {
    const { method, target, upgrade = null, body, signal } = this.#request
    signal.addEventListener('abort', this.#onAbort)
    // undici takes any async iterable, though its types name only streams.
    const chunks = body && body.length !== 0 ? (this.#chunksOf(body) as unknown as Readable) : null
    if (chunks) this.#watchdog.upload = 'client'
    this.#connection.dispatch(
      { method, path: target, upgrade, headers: requestFields(this.#request), body: chunks },
      this,
    )
  }

  fail(error: unknown): void {
    if (this.#isOver) return
    this.#finish(false)
    if (this.#body) this.#body.destroy(error as Error)
    else this.#reject(error)
  }

  onRequestStart(controller: Controller): void {
    // Only the upstream may decide to send a request again.
    if (this.#hasStarted || this.#isOver) {
      controller.abort(new Error('the connection was lost'))
      return
    }
    this.#hasStarted = true
    // With a body, undici writes the headers along with its first chunk.
    this.#hasWritten = this.#watchdog.upload === 'done'
    this.#connection.prepareFor(this.#request.target)
    this.#watchdog.restart()
    if (this.#hasWritten) this.#reportSent()
  }

  onRequestUpgrade(_: Controller, status: number, headers: IncomingHttpHeaders, tunnel: Duplex): void {
    this.#stopWatching()
    tunnel.once('close', () => this.#release(false))
    const fields = endToEnd(headers)
    fields.push(['upgrade', String(headers.upgrade)])
    this.#resolve({ status, headers: fields, body: Readable.from([]), tunnel })
  }

  onResponseStart(controller: Controller, status: number, headers: IncomingHttpHeaders): void {
    if (this.#isOver) return
    const fields = endToEnd(headers)
    // None was asked for (RFC 9110 §10.1.4), and the compressed bytes would be taken for the page.
    if (/gzip|deflate|compress|\bbr\b|zstd/i.test(String(headers['transfer-encoding'])))
      this.onResponseError(controller, new Error('it compressed its answer with a transfer coding'))
    else if (status >= 200) this.#begin(controller, status, fields, headers)
    else if (status < 100 || status === 101) this.onResponseError(controller, new Error(`a stray ${status}`))
    else if (status !== DISGUISED_CONTINUE) this.#request.onInterim(status, fields)
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    if (this.#isOver || chunk.length === 0) return
    this.#missing -= chunk.length
    // If undici were paused on the last byte, it would take the origin's closing for a break.
    if (!this.#body?.push(chunk) && this.#missing !== 0) controller.pause()
    this.#expectBody(!controller.paused)
  }

  onResponseEnd(controller: Controller): void {
    if (this.#isOver) return
    // undici takes a reset for the end of a body that has no length. The cache would keep half a page.
    if (this.#endsByClosing && this.#connection.hasFailed) {
      this.onResponseError(controller, new Error('the connection was reset'))
    } else {
      this.#finish(this.#watchdog.upload === 'done')
      this.#body?.push(null)
    }
  }

  onResponseError(_: Controller, cause: Error): void {
    if (this.#isOver) return
    if (this.#missing === 0) {
      // The answer is whole. undici objects to a 304 that states the length of the body that it stands for.
      this.#finish(false)
      this.#body?.push(null)
    } else if (cause instanceof TransportError || isFaultOfRequest(cause)) this.fail(cause)
    else {
      const { isReused, hasHeard } = this.#connection
      const facts = { mayHaveArrived: this.#hasWritten, isStaleConnection: isReused && !hasHeard }
      const message = this.#body ? `it broke off its answer (${messageOf(cause)})` : messageOf(cause)
      this.fail(new TransportError(message, { ...facts, isTimeout: false, cause }))
    }
  }

  /** undici begins to read this once it has a connection, and asks for more as the origin takes it. */
  async *#chunksOf(body: RequestBody): AsyncGenerator<Buffer> {
    try {
      this.#upload = body.open()
      for await (const chunk of this.#upload) {
        this.#hasWritten = true
        this.#awaitUpload('origin')
        yield chunk
        this.#awaitUpload('client')
      }
      this.#hasWritten = true
      this.#awaitUpload('done')
      this.#reportSent()
    } catch (error) {
      this.fail(error)
      throw error
    }
  }

  #reportSent(): void {
    const { onSent } = this.#request
    // undici has yet to write the request's last bytes.
    if (onSent) setImmediate(() => this.#isOver || this.#connection.onceFlushed(onSent))
  }

  #begin(controller: Controller, status: number, fields: Fields, headers: IncomingHttpHeaders): void {
    const hasBody = this.#request.method !== 'HEAD' && status !== 204 && status !== 304
    this.#missing = hasBody ? Number(headers['content-length']) : 0
    this.#endsByClosing =
      Number.isNaN(this.#missing) && !/chunked\s*$/i.test(String(headers['transfer-encoding']))
    this.#isEventStream = isEventStream(fields)
    this.#body = this.#openBody(controller)
    this.#expectBody(true)
    this.#resolve({ status, headers: fields, body: this.#body })
  }

  #openBody(controller: Controller): Readable {
    const resume = (): void => {
      if (this.#isOver) return
      this.#expectBody(true)
      controller.resume()
    }
    const body = new Readable({
      highWaterMark: 64 * 1024,
      // All connections share one parser, which may be at work further up the stack.
      read: () => controller.paused && queueMicrotask(resume),
      destroy: (error, done) => {
        if (!this.#isOver) this.#finish(false)
        done(error)
      },
    })
    // It may fail before its reader has it. The reader still finds the error.
    return body.on('error', () => {})
  }

  #awaitUpload(from: Watchdog['upload']): void {
    this.#watchdog.upload = from
    if (!this.#isOver) this.#watchdog.restart()
  }

  #expectBody(isDue: boolean): void {
    this.#watchdog.download = isDue && !this.#isEventStream ? 'body' : 'nothing'
    if (!this.#isOver) this.#watchdog.restart()
  }

  #stopWatching(): void {
    this.#isOver = true
    this.#watchdog.stop()
    this.#request.signal.removeEventListener('abort', this.#onAbort)
    this.#upload?.destroy()
  }

  #finish(isReusable: boolean): void {
    this.#stopWatching()
    this.#release(isReusable)
  }
}

function isFaultOfRequest(error: Error): boolean {
  return (
    error instanceof errors.InvalidArgumentError || error instanceof errors.RequestContentLengthMismatchError
  )
}
