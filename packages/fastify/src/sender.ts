import { ServerResponse } from 'node:http'
import {
  type Body,
  type BodyTap,
  beforeHead,
  type Exchange,
  isPromise,
  type Outgoing,
  Phase,
  patch,
} from '@millpond/core'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { HookLayout } from './internals.ts'
import {
  discard,
  drain,
  gather,
  isStream,
  openResponse,
  outgoingOf,
  type StreamPayload,
  tapped,
} from './payload.ts'

export type Done = (error?: Error | null, payload?: unknown) => void

const NO_BYTES = Buffer.alloc(0)

/** For a stream further down the line: it wants bytes for as long as the tap upstream does. */
const following = (tap: BodyTap): BodyTap => ({ chunk: () => tap.chunk(NO_BYTES), end() {}, abort() {} })

/** Takes a reply through the plugins' stages, and through the app's onSend hooks among them. */
export class Sender {
  readonly #exchange: Exchange<FastifyRequest, FastifyReply>
  readonly #layout: HookLayout
  /** Our own answer, on its way to the first hook. */
  answer: Outgoing | undefined
  hasBegun = false
  isLeaving = false
  #isBusy = false
  #watchesHead = false
  /** While the app's hooks run: what they were given, in what coding, and their latest body in that coding. */
  #lent: { outgoing: Outgoing; payload: unknown; coding: string | undefined; latest: unknown } | undefined
  /** The Content-Length of a response without a body, or null for none. Fastify's HEAD routes would say 0. */
  #lengthWithoutBody: string | null | undefined

  constructor(exchange: Exchange<FastifyRequest, FastifyReply>, layout: HookLayout) {
    this.#exchange = exchange
    this.#layout = layout
  }

  first(sent: unknown, done: Done): void {
    // When an async handler calls reply.send and returns nothing, Fastify sends again if we have not finished.
    if (this.#isBusy) return
    const exchange = this.#exchange
    const { answer } = this
    this.answer = this.#lent = undefined
    this.hasBegun = true
    if (!answer && !exchange.hasOutputStages) {
      done()
      return
    }
    const payload = answer ? undefined : openResponse(sent, exchange.reply)
    if (isStream(payload) && exchange.gatherLimit > 0) {
      this.#gather(payload, done)
      return
    }
    const outgoing = answer ?? outgoingOf(payload, exchange.status)
    if (!outgoing) {
      done()
      return
    }
    if (!answer && exchange.stage(Phase.store)) outgoing.foreign = exchange.request.is404

    const original = answer ? null : outgoing.body
    const pending = exchange.respond(outgoing, 0, this.#layout.surrounds ? Phase.answer : undefined)
    if (!isPromise(pending)) {
      this.#pass(outgoing, outgoing.body !== original, payload, outgoing.tap, done)
      return
    }
    this.#isBusy = true
    pending.then(
      () => this.#pass(outgoing, outgoing.body !== original, payload, outgoing.tap, done),
      (error) => {
        this.#isBusy = false
        if (isStream(payload)) discard(payload)
        done(error)
      },
    )
  }

  between(payload: unknown): void {
    if (this.#lent && this.#exchange.getField('content-encoding') === this.#lent.coding)
      this.#lent.latest = payload
  }

  last(payload: unknown, done: Done): void {
    const exchange = this.#exchange
    const lent = this.#lent
    const made = lent && outgoingOf(payload, exchange.status)
    if (!made) {
      done()
      return
    }
    this.between(payload)
    const { stored, tap } = lent.outgoing
    const recoded = exchange.getField('content-encoding') !== lent.coding
    const rewritten = lent.latest === lent.payload ? undefined : (outgoingOf(lent.latest, 0)?.body ?? null)
    const outgoing: Outgoing = { ...made, stored, recoded, rewritten }
    this.#lent = undefined
    exchange.respond(outgoing, Phase.answer)
    if (outgoing.body === made.body) done()
    else this.#pass(outgoing, true, payload, tap && following(tap), done, true)
  }

  /** This also catches a handler that writes to the raw response, which no hook sees. */
  watchHead(): void {
    if (this.#watchesHead) return
    this.#watchesHead = true
    const { raw } = this.#exchange.reply
    if (raw instanceof ServerResponse) {
      beforeHead(raw, () => this.#leave(raw.statusCode))
      return
    }
    const overHttp2 = raw as ServerResponse
    const writeHead = overHttp2.writeHead as (...args: unknown[]) => ServerResponse
    patch(overHttp2, {
      writeHead: (status: number, ...rest: unknown[]) => {
        if (!overHttp2.headersSent) this.#leave(status)
        return writeHead.call(raw, status, ...rest)
      },
    })
  }

  #gather(stream: StreamPayload, done: Done): void {
    this.#isBusy = true
    gather(stream, this.#exchange.gatherLimit)
      .finally(() => {
        this.#isBusy = false
      })
      .then((whole) => this.first(whole, done))
      .catch(done)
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
    if (isReplaced && isStream(payload)) {
      if (tap) {
        this.#isBusy = true
        void drain(payload, tap).then(() => this.#pass(outgoing, true, undefined, undefined, done, isLast))
        return
      }
      discard(payload)
    }
    const exchange = this.#exchange
    const { raw } = exchange.reply
    const { surrounds } = this.#layout
    const { status, body } = outgoing
    const isHead = exchange.method === 'HEAD'
    this.#isBusy = false
    raw.statusCode = status

    if (isHead && isReplaced && body?.length === 0)
      this.#lengthWithoutBody = exchange.getField('content-length') ?? null
    const isFinal =
      !surrounds && body !== undefined && !isHead && !this.#watchesHead && !Object.hasOwn(raw, 'writeHead')
    if (isFinal) exchange.leave(status)
    else this.watchHead()

    const next = isReplaced
      ? this.#payloadOf(outgoing)
      : tap
        ? tapped(payload as StreamPayload, tap)
        : payload
    if (surrounds && !isLast)
      this.#lent = { outgoing, payload: next, coding: exchange.getField('content-encoding'), latest: next }
    done(null, next)
  }

  #payloadOf({ status, body, text }: Outgoing): Body | null | undefined {
    if (status === 204 || status === 304) return this.#exchange.method === 'HEAD' ? '' : null
    return text && this.#layout.surrounds ? String(body) : body
  }

  #leave(status: number): void {
    if (this.isLeaving) return
    const exchange = this.#exchange
    this.isLeaving = true
    if (this.#lengthWithoutBody === null) exchange.removeHeader('content-length')
    else if (this.#lengthWithoutBody && status < 400)
      exchange.setHeader('content-length', this.#lengthWithoutBody)
    exchange.leave(status)
  }
}
