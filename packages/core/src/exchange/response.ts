import { fieldOf, type HeaderValue, type ResponseHeaders } from '../http/fields.ts'
import type { Exchange } from './exchange.ts'
import type { Outgoing, Stage } from './stage.ts'

/** A response as plugins see it. */
export abstract class HostResponse<Native = unknown> {
  /** The host's own response or reply, which the app's callbacks are given. */
  readonly native: Native
  /** The exchange sets this as it is made. */
  exchange!: Exchange
  /** The handler has failed, so whatever the status, the response is not the resource. */
  hasFailed = false
  /** The proxy answers with a file from its own disk. A stored copy would save little, and would hide an edit. */
  declare isFile?: boolean
  /** In a proxy: the `Cache-Control` is the header policy's, and not the origin's. */
  declare hasPolicyCacheControl?: boolean

  constructor(native: Native) {
    this.native = native
  }

  abstract get status(): number
  abstract set status(status: number)
  /** Something has begun a response. */
  abstract get isAnswered(): boolean
  /** The client has left. */
  abstract get isGone(): boolean

  abstract getHeader(name: string): HeaderValue | undefined
  abstract getHeaders(): ResponseHeaders
  abstract setHeader(name: string, value: HeaderValue): void
  abstract removeHeader(name: string): void

  /** Answers in the handler's place. The answer goes through the pipeline. */
  abstract send(outgoing: Outgoing): void
  /** Answers with whatever a handler might send. */
  abstract sendValue(value: unknown): void
  /**
   * A stage has been attached. From now on the host calls the pipeline's `respond`, `leave` and `close`, if the
   * stage has them. With `needsHandlersOutput`, nothing of the app's may come between the handler and the pipeline.
   */
  abstract watch(stage: Stage, needsHandlersOutput: boolean): void
  /** Calls `listener` when the response is over, complete or not. It may do so twice, and never if `isGone` already. */
  abstract onceClosed(listener: () => void): void

  /** No header is set, and none of the app's code would see the response before it is sent, so `sendReady` may be used. */
  get takesReadyHead(): boolean {
    return false
  }

  /** Answers with a head from `readyHeadOf`. Only a host that overrides `takesReadyHead` is asked to. */
  sendReady?(status: number, head: string, body: Buffer): void
  /** The same, for a head that has its own `Date`. */
  sendDated?(status: number, head: string, body: Buffer): void

  /** The app's output hooks will be given the body, and expect it as the handler sent it. */
  get showsBodyToHooks(): boolean {
    return false
  }

  /** The app has a compressor on this response's way out, whose work the host can keep in `Outgoing.copies`. */
  get hasCompressor(): boolean {
    return false
  }

  /** From now on `isAnswered` also counts the host's ways of answering that take a while to begin. */
  expectAnswer(): void {}

  /** A response that Millpond holds back looks sent to the app. For the time of `work`, it can be changed again. */
  unsealed<Result>(work: () => Result): Result {
    return work()
  }

  /** A header as one string. */
  getField(name: string): string | undefined {
    return fieldOf(this.getHeader(name))
  }

  addCookie(cookie: string): void {
    this.setHeader('set-cookie', [this.getHeader('set-cookie') ?? [], cookie].flat().map(String))
  }
}
