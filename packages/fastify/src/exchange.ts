import type { RequestListener } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import {
  type Callback,
  Exchange,
  type HeaderValue,
  type MaybePromise,
  type Outgoing,
  Phase,
  type ResponseHeaders,
  type Stage,
  type Step,
} from '@millpond/core'
import { onceClosed, sendReady, takesReadyHead } from '@millpond/node'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { CachedPaths } from './cached-paths.ts'
import { type HookLayout, isBare } from './internals/symbols.ts'
import { Sender } from './sender.ts'

export interface RouteShape extends HookLayout {
  readonly pattern: string
  readonly cachedPaths: CachedPaths
}

type Handler = (request: FastifyRequest, reply: FastifyReply) => unknown

export class FastifyExchange extends Exchange<FastifyRequest, FastifyReply> {
  readonly #shape: RouteShape
  #sender: Sender | undefined
  /** Where a step hands over: Fastify's next hook, or else the handler, whose result Fastify may be waiting for. */
  #done: ((error?: Error) => void) | undefined
  #handler: Handler | undefined
  #resolve: ((result: unknown) => void) | undefined
  #reject: ((error: unknown) => void) | undefined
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
    const hold = this.#sender?.hold
    if (hold?.isOn) {
      hold.bypass(() => this.setHeader(name, value))
      return
    }
    // reply.header adds to this one rather than replace it.
    if (name === 'set-cookie') this.removeHeader(name)
    this.reply.header(name, value)
    if (this.#sender?.isLeaving && !this.reply.raw.headersSent) this.reply.raw.setHeader(name, value)
  }

  removeHeader(name: string): void {
    if (!this.reply.hasHeader(name)) return
    const hold = this.#sender?.hold
    if (hold?.isOn) hold.bypass(() => this.reply.removeHeader(name))
    else this.reply.removeHeader(name)
    // Node takes the removal of Date as a wish to send none.
    if (name === 'date') this.reply.raw.sendDate = true
  }

  override call<Result>(callback: Callback<Result>): MaybePromise<Result> {
    const hold = this.#sender?.hold
    return hold?.isOn ? hold.bypass(() => super.call(callback)) : super.call(callback)
  }

  /** Runs a step as a hook. */
  runHook(step: Step, done: (error?: Error) => void): void {
    this.#done = done
    step(this)
  }

  /** Runs a step in the handler's place, and gives Fastify what the handler would have. */
  runHandler(step: Step, handler: Handler): unknown {
    this.#done = undefined
    step(this)
    const result = this.#result
    if (result === 'answered') return undefined
    if (result === 'proceeded') return this.#call(handler)
    if (result) throw result.error
    this.#handler = handler
    return new Promise((resolve, reject) => {
      this.#resolve = resolve
      this.#reject = reject
    })
  }

  proceed(): void {
    if (this.#done) this.#done()
    else if (this.#resolve) this.#resume(this.#resolve)
    else this.#result = 'proceeded'
  }

  fail(error: unknown): void {
    const report = this.#done ?? this.#reject
    if (report) report(error as Error)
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

  override get showsBodyToHooks(): boolean {
    return this.#shape.surrounds
  }

  get takesReadyHead(): boolean {
    const { reply } = this
    if (!this.#shape.isUnwatched || !this.stagesIgnorePlainHits || reply.sent) return false
    return isBare(reply) && takesReadyHead(reply.raw)
  }

  sendReady(status: number, head: string, body: Buffer): void {
    sendReady(this.reply.raw, status, head, body)
    this.#answered()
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
    this.#resolve?.(this.#untilSent())
  }

  #resume(resolve: (result: unknown) => void): void {
    try {
      const returned = this.#call(this.#handler as Handler)
      resolve(returned === undefined ? this.#untilSent() : returned)
    } catch (error) {
      this.#reject?.(error)
    }
  }

  /** A reply is a thenable that settles when it has been sent, which tells Fastify to send nothing more. */
  #untilSent(): FastifyReply | undefined {
    return this.reply.sent && !this.#sender?.hold?.isOn ? undefined : this.reply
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
