import { type RequestListener, ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import {
  Exchange,
  type HeaderValue,
  isPromise,
  type Outgoing,
  Phase,
  type ResponseHeaders,
  type Stage,
  type Step,
} from '@millpond/core'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { CachedPaths } from './cached-paths.ts'
import { hasHeaders } from './internals.ts'
import { discard, drain, isStream, openResponse, type StreamPayload, tapped } from './payload.ts'

type Done = (error?: Error | null, payload?: unknown) => void

/** Where a step hands over: the next hook, or the route's handler. */
interface Continuation {
  proceed(): void
  fail(error: unknown): void
  answered?(): void
}

export interface RouteShape {
  readonly cachedPaths: CachedPaths
  /** The route has no onSend hook but ours. */
  readonly isAlone: boolean
  /** Nor has it an onResponse hook, which might read the reply's headers. */
  readonly isUnwatched: boolean
}

const isBodiless = (status: number): boolean => status === 204 || status === 304

export class FastifyExchange extends Exchange<FastifyRequest, FastifyReply> {
  readonly #shape: RouteShape
  #continuation: Continuation | undefined
  /** What a step did before it returned. */
  #result: 'proceeded' | 'answered' | { error: unknown } | undefined
  /** Our own answer, on its way to `onSend`. */
  #answer: Outgoing | undefined
  #isResponding = false
  #watchesHead = false
  #watchesClose = false
  #isLeaving = false
  /** The Content-Length of a response without a body, or null for none. Fastify's HEAD routes would say 0. */
  #lengthWithoutBody: string | null | undefined

  constructor(request: FastifyRequest, reply: FastifyReply, shape: RouteShape) {
    super(request, reply, request.raw)
    this.#shape = shape
  }

  get url(): string {
    return (this.raw as { originalUrl?: string }).originalUrl ?? this.request.url
  }

  get scheme(): string {
    return this.request.protocol
  }

  get host(): string {
    return this.request.host
  }

  get body(): unknown {
    return this.request.body
  }

  get isGone(): boolean {
    const { raw } = this.reply
    return raw.destroyed || (raw as unknown as Http2ServerResponse).stream?.destroyed === true
  }

  get app(): RequestListener {
    return this.request.server.routing
  }

  reachesCache(path: string): boolean {
    return this.url !== this.request.url || this.#shape.cachedPaths.mayMatch(path)
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.reply.getHeader(name)
  }

  getHeaders(): ResponseHeaders {
    return this.reply.getHeaders()
  }

  setHeader(name: string, value: HeaderValue): void {
    // reply.header adds to this one rather than replace it.
    if (name === 'set-cookie') this.removeHeader(name)
    this.reply.header(name, value)
    // For a stream, Fastify has by now copied its headers to the raw response.
    if (this.#isLeaving) this.reply.raw.setHeader(name, value)
  }

  removeHeader(name: string): void {
    if (!this.reply.hasHeader(name)) return
    this.reply.removeHeader(name)
    // Node takes the removal of Date as a wish to send none.
    if (name === 'date') this.reply.raw.sendDate = true
  }

  /** Runs a step as a hook. */
  runHook(step: Step, done: (error?: Error) => void): void {
    this.#continuation = { proceed: done, fail: (error) => done(error as Error) }
    step(this)
  }

  /** Runs a step in the handler's place, and gives Fastify what the handler would have. */
  runHandler(step: Step, handler: (request: FastifyRequest, reply: FastifyReply) => unknown): unknown {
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

  /** The body joins the reply in `onSend`, so that Fastify neither serialises it nor guesses its type. */
  send(outgoing: Outgoing): void {
    this.#answer = outgoing
    this.#result = 'answered'
    this.reply.code(outgoing.status).send()
    this.#continuation?.answered?.()
  }

  override sendAsIs(status: number, head: readonly string[], body: Buffer): boolean {
    const { reply } = this
    if (!this.#shape.isUnwatched || !this.stagesIgnorePlainHits || reply.sent) return false
    // Node's other responses, for HTTP/2 and for `inject`, take no flat list of headers.
    if (reply.raw.constructor !== ServerResponse || hasHeaders(reply)) return false
    this.#result = 'answered'
    reply.raw.writeHead(status, head as string[]).end(body)
    this.#continuation?.answered?.()
    return true
  }

  onSend(sent: unknown, done: Done): void {
    // When an async handler calls reply.send and returns nothing, Fastify sends again if we have not finished.
    if (this.#isResponding) return
    const answer = this.#answer
    this.#answer = undefined
    const payload = answer ? undefined : openResponse(sent, this.reply)
    const outgoing = answer ?? outgoingOf(payload, this.reply.statusCode)
    if (!outgoing) {
      done()
      return
    }

    const original = answer ? null : outgoing.body
    const pending = this.respond(outgoing)
    if (!isPromise(pending)) {
      this.#hand(outgoing, outgoing.body !== original, payload, done)
      return
    }
    this.#isResponding = true
    pending.then(
      () => this.#hand(outgoing, outgoing.body !== original, payload, done),
      (error) => {
        this.#isResponding = false
        if (isStream(payload)) discard(payload)
        done(error)
      },
    )
  }

  protected watch(stage: Stage): void {
    if (stage.close && !this.#watchesClose) {
      this.#watchesClose = true
      this.reply.raw.once('close', () => this.close())
    }
    // This also catches a handler that writes to the raw response, which no hook sees.
    if (stage.leave && stage === this.stage(Phase.store)) this.#watchHead()
  }

  #call(handler: (request: FastifyRequest, reply: FastifyReply) => unknown): unknown {
    const result = handler(this.request, this.reply)
    if (this.stage(Phase.invalidate) && result instanceof Promise) {
      // Once its client has left, a handler that returns nothing ends with no response at all.
      const settled = (): unknown => this.isGone && setImmediate(() => this.close())
      result.then(settled, settled)
    }
    return result
  }

  /** Passes the response on to the app's hooks and to Fastify. */
  #hand(outgoing: Outgoing, isReplaced: boolean, payload: unknown, done: Done): void {
    const { status, body, tap } = outgoing
    if (isReplaced && isStream(payload)) {
      if (tap) {
        this.#isResponding = true
        void drain(payload, tap).then(() => this.#hand(outgoing, true, undefined, done))
        return
      }
      discard(payload)
    }
    this.#isResponding = false
    if (status !== this.reply.statusCode) this.reply.code(status)

    const { isAlone } = this.#shape
    const isHead = this.method === 'HEAD'
    if (isHead && isReplaced && body?.length === 0)
      this.#lengthWithoutBody = this.getField('content-length') ?? null
    if (isAlone && body !== undefined && !isHead && !this.#watchesHead) this.leave(status)
    else this.#watchHead()

    if (!isReplaced) done(null, tap ? tapped(payload as StreamPayload, tap) : payload)
    else if (isBodiless(status)) done(null, isHead ? '' : null)
    else done(null, outgoing.text && !isAlone ? String(body) : body)
  }

  #watchHead(): void {
    if (this.#watchesHead) return
    this.#watchesHead = true
    const { raw } = this.reply
    const writeHead = raw.writeHead as (...args: unknown[]) => ServerResponse
    raw.writeHead = (status: number, ...rest: unknown[]) => {
      if (!this.#isLeaving && !raw.headersSent) this.#leave(status)
      return writeHead.call(raw, status, ...rest)
    }
  }

  #leave(status: number): void {
    this.#isLeaving = true
    if (this.#lengthWithoutBody === null) this.removeHeader('content-length')
    else if (this.#lengthWithoutBody && status < 400)
      this.setHeader('content-length', this.#lengthWithoutBody)
    this.leave(status)
  }
}

/** Undefined for a payload that Fastify is about to refuse. */
function outgoingOf(payload: unknown, status: number): Outgoing | undefined {
  if (typeof payload === 'string') return { status, body: payload, text: true }
  if (payload === undefined || payload === null) return { status, body: '' }
  if (Buffer.isBuffer(payload)) return { status, body: payload }
  return isStream(payload) ? { status, body: undefined } : undefined
}
