import { type RequestListener, ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import {
  Exchange,
  type HeaderValue,
  type Outgoing,
  onceClosed,
  Phase,
  type ResponseHeaders,
  type Stage,
  type Step,
} from '@millpond/core'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { CachedPaths } from './cached-paths.ts'
import { type HookLayout, hasHeaders } from './internals.ts'
import { Sender } from './sender.ts'

/** Where a step hands over: the next hook, or the route's handler. */
interface Continuation {
  proceed(): void
  fail(error: unknown): void
  answered?(): void
}

export interface RouteShape extends HookLayout {
  readonly pattern: string
  readonly cachedPaths: CachedPaths
}

type Handler = (request: FastifyRequest, reply: FastifyReply) => unknown

export class FastifyExchange extends Exchange<FastifyRequest, FastifyReply> {
  readonly #shape: RouteShape
  #sender: Sender | undefined
  #continuation: Continuation | undefined
  /** What a step did before it returned. */
  #result: 'proceeded' | 'answered' | { error: unknown } | undefined
  #watchesClose = false

  constructor(request: FastifyRequest, reply: FastifyReply, shape: RouteShape) {
    super(request, reply, request.raw)
    this.#shape = shape
  }

  get sender(): Sender {
    this.#sender ??= new Sender(this, this.#shape)
    return this.#sender
  }

  get url(): string {
    return (this.raw as { originalUrl?: string }).originalUrl ?? (this.raw.url as string)
  }

  get route(): string {
    return this.#shape.pattern
  }

  get routeId(): string {
    return this.url === this.raw.url ? this.route : `${this.route} ${this.raw.url}`
  }

  get scheme(): string {
    return this.request.protocol
  }

  get host(): string {
    return this.request.host
  }

  get ip(): string {
    return this.request.ip ?? ''
  }

  get trustsProxy(): boolean {
    return 'ips' in this.request
  }

  get body(): unknown {
    return this.request.body
  }

  get status(): number {
    return this.reply.statusCode
  }

  set status(status: number) {
    this.reply.code(status)
  }

  get isAnswered(): boolean {
    return this.#sender?.hasBegun || this.reply.sent
  }

  get isGone(): boolean {
    const { raw } = this.reply
    return (
      raw.destroyed ||
      this.raw.socket?.destroyed ||
      (raw as unknown as Http2ServerResponse).stream?.destroyed === true
    )
  }

  get app(): RequestListener {
    return this.request.server.routing
  }

  reachesCache(path: string): boolean {
    return this.url !== this.raw.url || this.#shape.cachedPaths.mayMatch(path)
  }

  getHeader(name: string): HeaderValue | undefined {
    // As the headers leave, middleware that wraps writeHead may have changed them on the raw response.
    return (
      (this.#sender?.isLeaving ? this.reply.raw.getHeader(name) : undefined) ?? this.reply.getHeader(name)
    )
  }

  getHeaders(): ResponseHeaders {
    return this.reply.getHeaders()
  }

  setHeader(name: string, value: HeaderValue): void {
    // reply.header adds to this one rather than replace it.
    if (name === 'set-cookie') this.removeHeader(name)
    this.reply.header(name, value)
    if (this.#sender?.isLeaving) this.reply.raw.setHeader(name, value)
  }

  removeHeader(name: string): void {
    if (!this.reply.hasHeader(name)) return
    this.reply.removeHeader(name)
    // Node takes the removal of Date as a wish to send none.
    if (name === 'date') this.reply.raw.sendDate = true
  }

  /** Runs a step as a hook. */
  runHook(step: Step, done: (error?: Error) => void): void {
    this.#continuation = { proceed: done, fail: done as Continuation['fail'] }
    step(this)
  }

  /** Runs a step in the handler's place, and gives Fastify what the handler would have. */
  runHandler(step: Step, handler: Handler): unknown {
    this.#continuation = undefined
    step(this)
    const result = this.#result
    if (result === 'answered') return undefined
    if (result === 'proceeded') return this.#call(handler)
    if (result) throw result.error
    // A reply is a thenable that settles when it has been sent, which tells Fastify to send nothing more.
    return new Promise((resolve, fail) => {
      const proceed = async (): Promise<unknown> => {
        const returned = this.#call(handler)
        return returned === undefined ? this.reply : returned
      }
      this.#continuation = { proceed: () => resolve(proceed()), answered: () => resolve(this.reply), fail }
    })
  }

  proceed(): void {
    if (this.#continuation) this.#continuation.proceed()
    else this.#result = 'proceeded'
  }

  fail(error: unknown): void {
    if (this.#continuation) this.#continuation.fail(error)
    else this.#result = { error }
  }

  /** The body joins the reply in our onSend hook, so that Fastify neither serialises it nor guesses its type. */
  send(outgoing: Outgoing): void {
    this.sender.answer = outgoing
    this.status = outgoing.status
    this.sendValue(undefined)
  }

  sendValue(value: unknown): void {
    this.reply.send(value)
    this.#answered()
  }

  override sendAsIs(status: number, head: readonly string[], body: Buffer): boolean {
    const { reply } = this
    const { raw } = reply
    if (!this.#shape.isUnwatched || !this.stagesIgnorePlainHits || reply.sent) return false
    // The responses of HTTP/2 and `inject`, and wrappers of writeHead, may take no flat list of headers.
    if (raw.writeHead !== ServerResponse.prototype.writeHead || hasHeaders(reply)) return false
    raw.writeHead(status, head as string[]).end(body)
    this.#answered()
    return true
  }

  protected watch(stage: Stage): void {
    if (stage.close && !this.#watchesClose) {
      this.#watchesClose = true
      onceClosed(this.reply.raw, () => this.close())
    }
    if (stage.leave && stage === this.stage(Phase.store)) this.sender.watchHead()
  }

  #answered(): void {
    this.#result = 'answered'
    this.#continuation?.answered?.()
  }

  #call(handler: Handler): unknown {
    const result = handler(this.request, this.reply)
    if (this.#watchesClose && result instanceof Promise) {
      // Once its client has left, a handler that returns nothing ends with no response at all.
      const settled = (): unknown => this.isGone && !this.isAnswered && setImmediate(() => this.close())
      result.then(settled, settled)
    }
    return result
  }
}
