import type { Http2ServerResponse } from 'node:http2'
import {
  type Exchange,
  type HeaderValue,
  type HostRequest,
  HostResponse,
  type Outgoing,
  type ResponseHeaders,
  type Stage,
} from '@millpond/core'
import { onceClosed, sendReady, takesReadyHead } from '@millpond/node'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { type HookLayout, isBare } from './internals/symbols.ts'
import { Sender } from './sender.ts'
import { hasEndListener, isLogged, showHead } from './shown-head.ts'

/** The exchange, as far as the response needs it. It has to tell Fastify when a plugin has answered. */
interface Answerable extends Exchange<HostRequest<FastifyRequest>, HostResponse<FastifyReply>> {
  noteAnswer(): void
}

export class FastifyHostResponse extends HostResponse<FastifyReply> {
  declare exchange: Answerable
  readonly #layout: HookLayout
  #sender: Sender | undefined
  watchesClose = false

  constructor(reply: FastifyReply, layout: HookLayout) {
    super(reply)
    this.#layout = layout
  }

  get sender(): Sender {
    this.#sender ??= new Sender(this.exchange, this.#layout)
    return this.#sender
  }

  /** The app has sent the reply, and a plugin is making it wait. */
  get isHeld(): boolean {
    return this.#sender?.hold?.isOn ?? false
  }

  get status(): number {
    return this.native.statusCode
  }

  set status(status: number) {
    this.native.code(status)
  }

  get isAnswered(): boolean {
    return this.#sender?.hasBegun || this.native.sent
  }

  get isGone(): boolean {
    const { raw } = this.native
    return (
      raw.destroyed ||
      this.exchange.request.raw.socket?.destroyed ||
      (raw as unknown as Http2ServerResponse).stream?.destroyed === true
    )
  }

  getHeader(name: string): HeaderValue | undefined {
    // As the headers leave, middleware that wraps writeHead may have changed them on the raw response.
    return (
      (this.#sender?.isLeaving ? this.native.raw.getHeader(name) : undefined) ?? this.native.getHeader(name)
    )
  }

  getHeaders(): ResponseHeaders {
    return this.native.getHeaders()
  }

  setHeader(name: string, value: HeaderValue): void {
    const reply = this.native
    if (this.isHeld) {
      this.unsealed(() => this.setHeader(name, value))
      return
    }
    // reply.header adds to this one rather than replace it.
    if (name === 'set-cookie') this.removeHeader(name)
    reply.header(name, value)
    if (this.#sender?.isLeaving && !reply.raw.headersSent) reply.raw.setHeader(name, value)
  }

  removeHeader(name: string): void {
    const reply = this.native
    if (!reply.hasHeader(name)) return
    this.unsealed(() => reply.removeHeader(name))
    // Node takes the removal of Date as a wish to send none.
    if (name === 'date') reply.raw.sendDate = true
  }

  override unsealed<Result>(work: () => Result): Result {
    const hold = this.#sender?.hold
    return hold?.isOn ? hold.bypass(work) : work()
  }

  /** The body joins the reply in our onSend hook, so that Fastify neither serialises it nor guesses its type. */
  send(outgoing: Outgoing): void {
    this.sender.answer = outgoing
    this.status = outgoing.status
    this.sendValue(undefined)
  }

  sendValue(value: unknown): void {
    this.native.send(value)
    this.exchange.noteAnswer()
  }

  override get showsBodyToHooks(): boolean {
    return this.#layout.surrounds
  }

  override get hasCompressor(): boolean {
    return this.#layout.compresses
  }

  override get takesReadyHead(): boolean {
    const reply = this.native
    if (!this.#layout.isAlone || !this.exchange.pipeline.ignoresPlainHits || reply.sent) return false
    return isBare(reply) && takesReadyHead(reply.raw)
  }

  override sendReady(status: number, head: string, body: Buffer): void {
    const reply = this.native
    if (this.#layout.hasOnResponse || isLogged(reply) || hasEndListener(reply))
      showHead(reply, head, body.length)
    sendReady(reply.raw, status, head, body)
    this.exchange.noteAnswer()
  }

  onceClosed(listener: () => void): void {
    onceClosed(this.native.raw, listener)
  }

  /** Our onSend hooks are on the route already, so only the head and the end need watching. */
  watch(stage: Stage, needsHandlersOutput: boolean): void {
    if (stage.close && !this.watchesClose) {
      this.watchesClose = true
      onceClosed(this.native.raw, () => this.exchange.pipeline.close())
    }
    if (stage.leave && needsHandlersOutput) this.sender.watchHead()
  }
}
