import {
  type Body,
  type BodyTap,
  type Exchange,
  type HostRequest,
  type HostResponse,
  isPromise,
  noop,
  type Outgoing,
} from '@millpond/core'
import { beforeHead } from '@millpond/node'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Compressor } from './compressor.ts'
import { Hold } from './hold.ts'
import { HookRun } from './hook-run.ts'
import { dropTrailers, type HookLayout, headersOf } from './internals/symbols.ts'
import { discard, drain, gather, isStream, outgoingOf, type StreamPayload, tapped } from './payload.ts'
import { isResponse, openResponse, ResponseForm } from './web-response.ts'

// Fastify passes a response through a list of onSend hooks, and the app's hooks there may compress, redact or sign it.
// They run on hits too. Millpond puts its own hooks around them: `first`, `between` and `last` below.
//
// The invariant: the cache stores what the handler sent, before any hook of the app's, and a hit reaches those hooks in
// the same form as its miss did. ETags and conditions are judged after them, on the body that the client gets. Each
// `done` is called once, however long a plugin waits.
//
// Without this, a hit would be compressed or wrapped twice, one visitor's stamp would be stored for all, and a 304
// could confirm a body that a hook has since changed.

export type Done = (error?: Error | null, payload?: unknown) => void

type FastifyViews = Exchange<HostRequest<FastifyRequest>, HostResponse<FastifyReply>>

/** The cache taps a stream before the app's hooks. This tap keeps their output flowing for as long as that one wants bytes. */
const pacedBy = (tap: BodyTap): BodyTap => ({
  accepts: () => tap.accepts(0),
  chunk: () => true,
  drained: noop,
  end: noop,
  abort: noop,
})

/** An empty body may have become a 304, so the status counts too. */
const differs = (outgoing: Outgoing, status: number, body: unknown): boolean =>
  outgoing.body !== body || outgoing.status !== status

export class Sender {
  readonly #exchange: FastifyViews
  readonly #layout: HookLayout
  /** Our own answer, on its way to the first hook. */
  answer: Outgoing | undefined
  hasBegun = false
  isLeaving = false
  /** A plugin is making the response wait. */
  #isWaiting = false
  #isOwnAnswer = false
  /** What copies the handler's stream for the cache, and whether the handler has failed since it sent that. */
  #tap: BodyTap | undefined
  #hasFailed = false
  #watchesHead = false
  /** There is one from the first time that the app's response has to wait. */
  hold: Hold | undefined
  /** Set while the app's onSend hooks run. */
  #hookRun: HookRun | undefined
  /** Set where the handler sent a web Response, and the app has hooks to show it to. */
  #form: ResponseForm | undefined
  /** Millpond has made a 304 of the response, and that can have no trailers. */
  #isBodiless = false
  /** The Content-Length of a response without a body, or null for none. Fastify's HEAD routes would say 0. */
  #lengthWithoutBody: string | null | undefined

  constructor(exchange: FastifyViews, layout: HookLayout) {
    this.#exchange = exchange
    this.#layout = layout
  }

  /** The onSend hook before the app's. */
  first(sent: unknown, done: Done): void {
    // When an async handler calls reply.send and returns nothing, Fastify sends again if we have not finished.
    if (this.#isWaiting) return
    const exchange = this.#exchange
    const { answer } = this
    this.answer = this.#hookRun = undefined
    this.hasBegun = true
    this.#isOwnAnswer = answer !== undefined
    if (!answer && !exchange.pipeline.hasOutputStages) {
      done()
      return
    }
    if (exchange.response.native.raw.headersSent) {
      this.#passAfterHead(done)
      return
    }
    this.#form = undefined
    this.#isBodiless = false
    const payload = answer ? undefined : isResponse(sent) ? this.#open(sent) : sent
    if (isStream(payload) && exchange.pipeline.gatherLimit > 0) this.#gather(payload, done)
    else this.#respond(answer, payload, done)
  }

  /** The app's code has failed. A stream that it had sent is incomplete, even if it is then ended in good order. */
  noteFailure(): void {
    this.#exchange.response.hasFailed = true
    this.#hasFailed = this.hasBegun
    this.#tap?.abort()
  }

  #open(response: Response): unknown {
    const exchange = this.#exchange
    if (this.#layout.surrounds) this.#form = new ResponseForm(response, exchange)
    if (exchange.pipeline.needsHandlersOutput) this.#form?.record(exchange)
    return openResponse(response, exchange.response.native)
  }

  #respond(answer: Outgoing | undefined, payload: unknown, done: Done): void {
    const exchange = this.#exchange
    const outgoing = answer ?? outgoingOf(payload, exchange.response.status)
    if (!outgoing) {
      done()
      return
    }
    if (!answer && exchange.pipeline.needsHandlersOutput)
      outgoing.foreign = exchange.request.native.is404 || !this.#layout.isFirst

    const { status } = outgoing
    const original = answer ? null : outgoing.body
    const pending = this.#layout.surrounds
      ? exchange.pipeline.respondBeforeHooks(outgoing)
      : exchange.pipeline.respond(outgoing)
    if (!isPromise(pending)) {
      this.#pass(outgoing, differs(outgoing, status, original), payload, outgoing.tap, done)
      return
    }
    if (!answer) this.#beginHold(!isStream(payload))
    this.#wait(
      pending,
      () => this.#pass(outgoing, differs(outgoing, status, original), payload, outgoing.tap, done),
      done,
      payload,
    )
  }

  #passAfterHead(done: Done): void {
    const { pipeline, response } = this.#exchange
    const pending = pipeline.respondAfterHead(response.status)
    if (isPromise(pending)) this.#wait(pending, () => done(), done)
    else done()
  }

  #beginHold(isWhole: boolean): void {
    this.hold ??= new Hold(this.#exchange.response.native)
    this.hold.begin(isWhole)
  }

  /** Fastify catches what is thrown while a hook runs, but not what is thrown in a later call of `done`. */
  #wait<Value>(
    pending: PromiseLike<Value>,
    next: (value: Value) => void,
    done: Done,
    payload?: unknown,
  ): void {
    const fail = (error: unknown): void => {
      if (isStream(payload)) discard(payload)
      done(error as Error)
    }
    const resume = (work: () => void): void => {
      const attempt = (): void => {
        try {
          work()
        } catch (error) {
          fail(error)
        }
      }
      this.#isWaiting = false
      if (this.hold?.isOn) this.hold.end(attempt)
      else attempt()
    }
    this.#isWaiting = true
    pending
      .then(
        (value) => resume(() => next(value)),
        (error) => resume(() => fail(error)),
      )
      .then(undefined, (error) => this.#exchange.response.native.raw.destroy(error))
  }

  /** The onSend hook between each two of the app's. */
  between(payload: unknown): void {
    this.#hookRun?.notePayload(payload)
  }

  /** Stands in the place of the hook of @fastify/compress. */
  compress(compressor: Compressor, payload: unknown, done: Done): void {
    const { response } = this.#exchange
    const reply = response.native
    const copies = this.#hookRun?.copiesFor(payload)
    if (!copies) {
      compressor.hook(reply.request, reply, payload, done)
      return
    }
    const body = isResponse(payload) ? openResponse(payload, reply) : payload
    const wasExposed = body === copies.body && !this.#layout.onlyCompresses
    const result = compressor.compress(reply, body, copies, wasExposed)
    if (isPromise(result)) this.#wait(result, (made) => done(null, made), done)
    else done(null, result)
  }

  /** The onSend hook after the app's. It runs the stages that have to see the final body. */
  last(sent: unknown, done: Done): void {
    const exchange = this.#exchange
    const { response } = exchange
    const run = this.#hookRun
    if (!run || response.native.raw.headersSent) {
      done()
      return
    }
    this.between(sent)
    let payload = sent
    if (isResponse(sent)) {
      payload = openResponse(sent, response.native)
      if (sent === run.payload && Buffer.isBuffer(run.body)) payload = run.body
    }
    const made = outgoingOf(payload, response.status)
    if (!made) {
      done()
      return
    }
    const { tap } = run.outgoing
    const outgoing = run.finish(made)
    this.#hookRun = undefined
    exchange.pipeline.respondAfterHooks(outgoing)
    if (this.#isBodiless && outgoing.status === 304) dropTrailers(response.native)
    if (!differs(outgoing, made.status, made.body)) done(null, run.bytesFor(payload))
    else this.#pass(outgoing, true, payload, tap && pacedBy(tap), done, true)
  }

  /** Runs the plugins' `leave` as Node takes the head. That also covers a handler that writes to `reply.raw`. */
  watchHead(): void {
    if (this.#watchesHead) return
    this.#watchesHead = true
    const reply = this.#exchange.response.native
    const leave = (status: number): boolean => {
      this.#leave(status)
      return this.#isOwnAnswer || this.#exchange.pipeline.needsHandlersOutput
    }
    beforeHead(reply.raw, leave, headersOf(reply))
  }

  #gather(stream: StreamPayload, done: Done): void {
    this.#beginHold(false)
    this.#wait(
      gather(stream, this.#exchange.pipeline.gatherLimit),
      (whole) => this.#respond(undefined, whole, done),
      done,
    )
  }

  /** Passes the response on to the next hook. */
  #pass(
    outgoing: Outgoing,
    isReplaced: boolean,
    payload: unknown,
    tap: BodyTap | undefined,
    done: Done,
    isLast = false,
  ): void {
    if (tap && !this.#tap) this.#exchange.response.native.raw.once('finish', () => tap.drained())
    this.#tap ??= tap
    if (this.#hasFailed) tap?.abort()
    if (isReplaced && isStream(payload)) {
      if (tap) {
        this.#beginHold(false)
        this.#wait(
          drain(payload, tap),
          () => this.#pass(outgoing, true, undefined, undefined, done, isLast),
          done,
        )
        return
      }
      discard(payload)
    }
    const exchange = this.#exchange
    const { raw } = exchange.response.native
    const { surrounds } = this.#layout
    const { status, body } = outgoing
    const isHead = exchange.request.method === 'HEAD'
    raw.statusCode = status
    if (isReplaced && (status === 304 || status === 412)) this.#dropBody(status)

    if (isHead && isReplaced && body?.length === 0)
      this.#lengthWithoutBody = exchange.response.getField('content-length') ?? null
    // If nothing can change the head after this hook, there is no need to watch for Node taking it.
    const isFinal =
      !surrounds && body !== undefined && !isHead && !this.#watchesHead && !Object.hasOwn(raw, 'writeHead')
    if (isFinal) exchange.pipeline.leave(status)
    else this.watchHead()

    const next = isReplaced
      ? this.#payloadOf(outgoing)
      : tap
        ? tapped(payload as StreamPayload, tap)
        : payload
    done(null, surrounds && !isLast ? this.#beginHookRun(outgoing, next) : next)
  }

  /** Gives the payload for the app's hooks. */
  #beginHookRun(outgoing: Outgoing, body: unknown): unknown {
    this.#hookRun = new HookRun(this.#exchange, outgoing, body, this.#form)
    return this.#hookRun.payload
  }

  /** A condition has been answered in place of the handler's response. */
  #dropBody(status: number): void {
    const exchange = this.#exchange
    const reply = exchange.response.native
    if (reply.raw.req.httpVersionMajor !== 2 && reply.raw.statusMessage) reply.raw.statusMessage = ''
    exchange.response.removeHeader('trailer')
    this.#isBodiless = status === 304
    if (!dropTrailers(reply)) this.watchHead()
  }

  #payloadOf({ status, body, text }: Outgoing): Body | null | undefined {
    if (status === 204 || status === 304) return this.#exchange.request.method === 'HEAD' ? '' : null
    const { surrounds, onlyCompresses } = this.#layout
    return text && surrounds && !onlyCompresses ? String(body) : body
  }

  #leave(status: number): void {
    if (this.isLeaving) return
    const exchange = this.#exchange
    const { response } = exchange
    this.isLeaving = true
    if (this.#isBodiless && status === 304 && response.getHeader('trailer') !== undefined) {
      response.removeHeader('trailer')
      response.removeHeader('transfer-encoding')
    }
    if (this.#lengthWithoutBody === null) response.removeHeader('content-length')
    else if (this.#lengthWithoutBody && status < 400)
      response.setHeader('content-length', this.#lengthWithoutBody)
    exchange.pipeline.leave(status)
  }
}
