import type { BodyCopies, Exchange, Outgoing } from '@millpond/core'
import { CompressedCopy } from './compressed-copy.ts'
import { outgoingOf } from './payload.ts'
import { closeResponse, type ResponseForm, takeForm } from './web-response.ts'

/** One response's way through the app's onSend hooks: what they were given, and what they have made of it. */
export class HookRun {
  readonly #exchange: Exchange
  /** The response as the plugins left it before the hooks. */
  readonly outgoing: Outgoing
  /** What the hooks are given. It is a web Response if the handler sent one, and otherwise `body` itself. */
  readonly payload: unknown
  readonly body: unknown
  /** The Content-Encoding before the hooks. */
  readonly #coding: string | undefined
  /** The hooks' last payload before any of them changed the coding. */
  #latest: unknown
  #copy: CompressedCopy | undefined

  constructor(exchange: Exchange, outgoing: Outgoing, body: unknown, form: ResponseForm | undefined) {
    const { response } = exchange
    const recorded = takeForm(response)
    this.#exchange = exchange
    this.outgoing = outgoing
    this.body = body
    this.#coding = response.getField('content-encoding')
    const isWebResponse = recorded !== undefined || (form && !outgoing.stored)
    this.payload = this.#latest = isWebResponse ? closeResponse(response, body, recorded, form) : body
    if (outgoing.compressed && outgoing.status < 400)
      this.#copy = new CompressedCopy(exchange, outgoing.compressed)
  }

  get #isRecoded(): boolean {
    return this.#exchange.response.getField('content-encoding') !== this.#coding
  }

  /** One of the hooks has passed this on. */
  notePayload(payload: unknown): void {
    const isRecoded = this.#isRecoded
    if (!isRecoded) this.#latest = payload
    if (!this.#copy || (payload === this.payload && !isRecoded)) return
    this.#copy.discard()
    this.#copy = undefined
  }

  /** The cached body's compressed copies, if this payload still has that body's bytes. */
  copiesFor(payload: unknown): BodyCopies | undefined {
    const { copies, body } = this.outgoing
    if (!copies) return undefined
    if (payload === this.payload && body === copies.body) return copies
    if (typeof payload !== 'string' && !Buffer.isBuffer(payload)) return undefined
    if (Buffer.byteLength(payload) !== copies.body.length) return undefined
    return copies.body.equals(typeof payload === 'string' ? Buffer.from(payload) : payload)
      ? copies
      : undefined
  }

  /** A hit's text was decoded for the hooks. If they pass it on as it is, its bytes need not be made again. */
  bytesFor(payload: unknown): unknown {
    const { body, text } = this.outgoing
    return text && payload === this.body && Buffer.isBuffer(body) && typeof payload === 'string'
      ? body
      : payload
  }

  /** Describes the response that the last hook has `made`, for the stages that are still to run. */
  finish(made: Outgoing): Outgoing {
    const rewritten = this.#latest === this.payload ? undefined : (outgoingOf(this.#latest, 0)?.body ?? null)
    const { status, body, text } = made
    const { stored } = this.outgoing
    const outgoing: Outgoing = { status, body, text, stored, recoded: this.#isRecoded, rewritten }
    if (made.status === this.outgoing.status) this.#copy?.applyTo(outgoing)
    return outgoing
  }
}
