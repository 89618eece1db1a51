import type { Body, Outgoing } from '@millpond/core'
import { NodeResponse, patch } from '@millpond/node'
import type { Response } from 'express'
import { routerNextOf } from './internals/app.ts'
import { withoutFreshness } from './internals/fresh.ts'
import type { ExpressRequest } from './request.ts'

/** What `res.send` was given, while it runs. */
interface Sending {
  readonly body: unknown
  readonly hadEtag: boolean
}

/** What Express adds to a response: `res.send` with its ETags, `render` and `sendFile`, and error handlers. */
export class ExpressResponse extends NodeResponse<Response> {
  #sending: Sending | undefined
  #willAnswer = false

  get #request(): ExpressRequest {
    return this.exchange.request as ExpressRequest
  }

  /** Outside Express, the response is Node's own. */
  get #hasSend(): boolean {
    return typeof this.native.send === 'function'
  }

  override get isAnswered(): boolean {
    return super.isAnswered || this.#willAnswer
  }

  override expectAnswer(): void {
    super.expectAnswer()
    const methods = this.native as unknown as Record<string, (...args: unknown[]) => unknown>
    for (const name of ['render', 'sendFile']) {
      const method = methods[name]
      if (!method) continue
      patch(methods, {
        [name]: (...args: unknown[]) => {
          this.#willAnswer = true
          return method.apply(methods, args)
        },
      })
    }
  }

  override sendValue(value: unknown): void {
    this.handOver()
    if (this.#hasSend) this.native.send(value)
    else super.sendValue(value)
  }

  override describe(body: Body | undefined): Outgoing {
    const { native: req, method, hasLeftRoute } = this.#request
    const sending = this.#sending
    const etagSetting: unknown = req.app?.get('etag')
    // Express leaves the body out of its answer to HEAD, but a hash needs it.
    const given = method === 'HEAD' && body === '' ? sending?.body : undefined
    const outgoing = super.describe(typeof given === 'string' || Buffer.isBuffer(given) ? given : body)
    const isOwnHash = !!sending && !sending.hadEtag && typeof etagSetting !== 'function'
    outgoing.hashed = isOwnHash && this.native.hasHeader('etag')
    outgoing.untagged = etagSetting === false || typeof etagSetting === 'function'
    outgoing.foreign = hasLeftRoute
    return outgoing
  }

  protected override report(error: unknown): void {
    const next = routerNextOf(this.#request.native)
    if (next) next(error)
    else super.report(error)
  }

  protected override intercept(): void {
    const { send } = this.native
    super.intercept()
    if (this.#hasSend) patch(this.native, { send: (...args) => this.#onSend(send, args) })
  }

  #onSend(send: Response['send'], args: Parameters<Response['send']>): Response {
    const { native } = this
    const { pipeline } = this.exchange
    // Middleware between the cache and the handler does not run on a hit, so its work has to be stored.
    if (!pipeline.needsHandlersOutput) this.becomeOutermost()
    this.#sending = { body: args[0], hadEtag: native.hasHeader('etag') }
    try {
      if (this.hasSent || !pipeline.answersConditions) return send.apply(native, args)
      return withoutFreshness(this.#request.native, () => send.apply(native, args))
    } finally {
      this.#sending = undefined
    }
  }
}
