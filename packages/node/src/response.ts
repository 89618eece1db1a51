import { errorMonitor } from 'node:events'
import type { ServerResponse } from 'node:http'
import type { Readable } from 'node:stream'
import {
  andThen,
  type Body,
  type HeaderValue,
  HostResponse,
  type MaybePromise,
  type Outgoing,
  Phase,
  problem,
  type ResponseHeaders,
  type Stage,
} from '@millpond/core'
import { bodyFor, onceClosed } from './ending.ts'
import { Interceptor } from './interceptor.ts'
import { beforeHead } from './internals/before-head.ts'
import {
  hasCompression,
  isCompressionsEnd,
  knownChoiceFor,
  writeHeadForCopy,
} from './internals/compression.ts'
import { reuseCompression } from './internals/compression-stream.ts'
import { canCarryTrailers } from './internals/head-check.ts'
import { sendReady, takesReadyHead } from './internals/ready-head.ts'
import type { Listener } from './listener.ts'

const BODY_HEADERS = [
  'content-length',
  'content-type',
  'content-encoding',
  'etag',
  'trailer',
  'transfer-encoding',
]

/**
 * A plain `node:http` response.
 *
 * Until the app's code is given it, only Millpond can write to it, so nothing has to be intercepted and a hit can be
 * written directly. From `handOver` on, an `Interceptor` takes what the app writes through the pipeline.
 */
export class NodeResponse<Native extends ServerResponse = ServerResponse>
  extends HostResponse<Native>
  implements Listener
{
  protected interceptor: Interceptor | undefined
  /** Millpond has answered in the handler's place. */
  protected hasSent = false
  /** It was a hit with a ready head, whose headers cannot be read back. */
  wasSentReady = false
  /** The response that is on its way out, until its head leaves. */
  #outgoing: Outgoing | undefined
  #isWithApp = false
  #watchesClose = false
  #watchesPipes = false

  get status(): number {
    return this.native.statusCode
  }

  set status(status: number) {
    this.native.statusCode = status
  }

  get isAnswered(): boolean {
    return this.native.headersSent
  }

  get isGone(): boolean {
    return this.native.destroyed || this.exchange.request.raw.socket.destroyed
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.native.getHeader(name)
  }

  getHeaders(): ResponseHeaders {
    return this.native.getHeaders()
  }

  setHeader(name: string, value: HeaderValue): void {
    const seal = this.interceptor?.seal
    if (seal) seal.bypass(() => this.native.setHeader(name, value))
    else this.native.setHeader(name, value)
  }

  removeHeader(name: string): void {
    // Node takes the removal of some headers as a wish not to send its own.
    if (!this.native.hasHeader(name)) return
    this.unsealed(() => this.native.removeHeader(name))
    if (name === 'date') this.native.sendDate = true
  }

  override unsealed<Result>(work: () => Result): Result {
    const seal = this.interceptor?.seal
    return seal ? seal.bypass(work) : work()
  }

  /** The app's code is about to get the response. */
  handOver(): void {
    if (this.#isWithApp) return
    this.#isWithApp = true
    if (this.exchange.pipeline.hasOutputStages) this.exchange.pipeline.watchAll()
  }

  /** The app's code has thrown, or has passed an error on. A body that it had begun is not stored. */
  noteFailure(): void {
    // An app may recover from an error that comes before the cache, and go on to the handler.
    if (this.exchange.pipeline.stage(Phase.store)) this.hasFailed = true
    this.interceptor?.noteFailure()
  }

  get dropsStream(): boolean {
    return this.interceptor?.dropsStream === true
  }

  send(outgoing: Outgoing): void {
    const { native, exchange } = this
    // Middleware such as a timeout has answered while this request waited.
    if (native.headersSent) return
    this.hasSent = true
    this.interceptor?.retire()
    exchange.attempt(() =>
      andThen(this.respond(outgoing), () => {
        native.statusCode = outgoing.status
        this.frame(outgoing)
        if (!this.#isWithApp) beforeHead(native, (status) => this.#leave(status))
        return this.#end(outgoing)
      }),
    )
  }

  sendValue(value: unknown): void {
    const isText = typeof value === 'string'
    const isBytes = value instanceof Uint8Array
    const type = isText
      ? 'text/plain; charset=utf-8'
      : isBytes
        ? 'application/octet-stream'
        : 'application/json'
    if (this.getHeader('content-type') === undefined) this.setHeader('content-type', type)
    this.send({
      status: this.status,
      body: isText ? value : isBytes ? Buffer.from(value) : JSON.stringify(value),
    })
  }

  override get hasCompressor(): boolean {
    return hasCompression(this.native)
  }

  override expectAnswer(): void {
    this.handOver()
  }

  /** Once the app's code has had the response, it may have wrapped methods that a ready head would skip. */
  override get takesReadyHead(): boolean {
    return !this.#isWithApp && this.exchange.pipeline.ignoresPlainHits && takesReadyHead(this.native)
  }

  override sendReady(status: number, head: string, body: Buffer): void {
    this.wasSentReady = true
    sendReady(this.native, status, head, body)
  }

  watch(stage: Stage, needsHandlersOutput: boolean): void {
    if (this.#isWithApp) {
      if (!this.interceptor && (stage.respond || stage.leave)) this.intercept()
      if (needsHandlersOutput) this.becomeOutermost()
      if (needsHandlersOutput && stage.close) this.#watchPipes()
    }
    if (!stage.close || this.#watchesClose) return
    this.#watchesClose = true
    onceClosed(this.native, () => this.exchange.pipeline.close())
  }

  onceClosed(listener: () => void): void {
    onceClosed(this.native, listener)
  }

  get gatherLimit(): number {
    return this.exchange.pipeline.gatherLimit
  }

  describe(body: Body | undefined): Outgoing {
    const recoded = !this.interceptor?.isOutermost && this.native.hasHeader('content-encoding')
    return { status: this.native.statusCode, body, recoded, hashed: false, untagged: false, foreign: false }
  }

  respond(outgoing: Outgoing): MaybePromise<void> {
    this.#outgoing = outgoing
    return this.exchange.pipeline.respond(outgoing)
  }

  frame({ status, body = '' }: Outgoing): void {
    if (this.native.hasHeader('trailer')) {
      if (status < 300 && canCarryTrailers(this.native, status)) {
        this.removeHeader('content-length')
        this.setHeader('transfer-encoding', 'chunked')
        return
      }
      this.removeHeader('trailer')
    }
    this.removeHeader('transfer-encoding')
    if (status === 204 || status === 304) this.removeHeader('content-length')
    else if (body.length > 0 || this.exchange.request.method !== 'HEAD')
      this.setHeader('content-length', Buffer.byteLength(body))
  }

  failed(error: unknown, isStillWriting: boolean): Outgoing | undefined {
    const { native } = this
    if (native.headersSent) {
      this.report(error)
      return undefined
    }
    for (const name of BODY_HEADERS) this.removeHeader(name)
    native.statusCode = 500
    native.statusMessage = ''
    // While the handler is still writing, an error handler's writes would mix with its own. So Millpond sends the
    // error response, and the error handler hears of the error once that is over.
    if (isStillWriting) onceClosed(native, () => this.report(error))
    else this.report(error)
    return isStillWriting ? problem(this, 500, 'The response could not be completed.') : undefined
  }

  /** Gives the app's error handler an error that came after the handler had answered. */
  protected report(error: unknown): void {
    this.exchange.fail(error)
  }

  protected intercept(): void {
    this.interceptor = new Interceptor(this.native, this)
    beforeHead(this.native, (status) => this.#leave(status))
  }

  /** Other middleware may have wrapped the response since we did. Wrapping it again shows us the body before they change it. */
  protected becomeOutermost(): void {
    const { interceptor } = this
    if (!interceptor?.isIdle || interceptor.isOutermost) return
    interceptor.retire()
    this.interceptor = new Interceptor(this.native, this)
  }

  /** Gives whether the response is Millpond's own or is being stored. */
  #leave(status: number): boolean {
    const { pipeline } = this.exchange
    pipeline.leave(status)
    this.#shareCompression()
    return this.hasSent || pipeline.needsHandlersOutput
  }

  /** Ends Millpond's own answer. Where that goes straight to the app's compression, a copy may be sent in its place. */
  #end(outgoing: Outgoing): MaybePromise<void> {
    const { native } = this
    const { body, copies } = outgoing
    const isDirect =
      copies && body === copies.body && isCompressionsEnd(this.interceptor?.nextEnd ?? native.end)
    const coding = isDirect && knownChoiceFor(native)
    const found = coding && copies.find(coding, false)
    if (!found) return void native.end(bodyFor(native, body))
    return andThen(found, (copy) => {
      if (native.headersSent) return
      if (!copy) return this.#end(outgoing)
      outgoing.copies = undefined
      native.end(writeHeadForCopy(native, coding, copy) ? copy : bodyFor(native, body))
    })
  }

  #shareCompression(): void {
    const outgoing = this.#outgoing
    this.#outgoing = undefined
    if (!outgoing?.copies) return
    reuseCompression(this.native, outgoing.copies)
    // A slow client keeps the response alive, and should not keep a second body too.
    outgoing.copies = undefined
  }

  #watchPipes(): void {
    if (this.#watchesPipes) return
    this.#watchesPipes = true
    this.native.on('pipe', (source: Readable) => {
      const abort = (): void => this.interceptor?.abortTap()
      source.on(errorMonitor, abort)
      source.once('close', () => source.readableEnded === false && abort())
    })
  }
}
