import type { Seal } from '@millpond/node'
import type { FastifyReply } from 'fastify'
import { deferReplyCalls, sealRaw } from './internals/deferred-calls.ts'

// Without Millpond, `reply.send` writes the response before it returns. A plugin may make it wait instead, for example
// to save a session, and the app's code runs on in the meantime.
//
// The invariant: a reply that waits counts as sent, and nothing that the app does to it afterwards reaches the client.
// Such calls are queued, and made once the response has been passed on, where they do what they would have done.
//
// Without this, Fastify would run the handler after a hook had answered 401, and a cookie that is set after a
// forgotten `return` would leave with that answer.

export class Hold {
  readonly #reply: FastifyReply
  #seal: Seal | undefined
  /** The app's calls that are waiting. It is undefined while nothing is held. */
  #calls: (() => void)[] | undefined
  #isWhole = false
  #reason: string | undefined

  constructor(reply: FastifyReply) {
    this.#reply = reply
    deferReplyCalls(reply, () => this.#calls)
  }

  get isOn(): boolean {
    return this.#calls !== undefined
  }

  /** `isWhole` is false for a stream. Fastify writes its head only with the first chunk, so it does not look sent yet. */
  begin(isWhole: boolean): void {
    const { raw } = this.#reply
    this.#calls = []
    this.#isWhole = isWhole
    if (!isWhole) return
    if (raw.req.httpVersionMajor !== 2) this.#reason = raw.statusMessage
    this.#seal ??= sealRaw(raw, () => this.#calls)
    this.#seal.end()
  }

  /** Ends the hold, lets `passOn` send the response, and then makes the calls that had to wait. */
  end(passOn: () => void): void {
    const { raw, log } = this.#reply
    const calls = this.#calls ?? []
    if (this.#isWhole && raw.req.httpVersionMajor !== 2) raw.statusMessage = this.#reason as string
    this.#calls = undefined
    this.#seal?.open()
    passOn()
    // For a stream, Fastify has put the reply's own list of cookies on the raw response. A waiting call would add to
    // that list and reach the client, so the raw response gets a copy.
    const cookies = calls.length > 0 && !raw.headersSent && raw.getHeader('set-cookie')
    if (Array.isArray(cookies)) raw.setHeader('set-cookie', [...cookies])
    for (const call of calls) {
      try {
        call()
      } catch (err) {
        log.error({ err }, 'A call on a reply that was already sent has failed')
      }
    }
  }

  /** For Millpond's own changes to the reply. */
  bypass<Result>(work: () => Result): Result {
    const calls = this.#calls
    this.#calls = undefined
    try {
      return this.#seal ? this.#seal.bypass(work) : work()
    } finally {
      this.#calls = calls
    }
  }
}
