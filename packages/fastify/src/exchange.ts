import { Exchange, type Step } from '@millpond/core'
import { isUpgrade, Upgrade } from '@millpond/node'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { FastifyHostRequest, type RouteShape } from './request.ts'
import { FastifyHostResponse } from './response.ts'

type Handler = (request: FastifyRequest, reply: FastifyReply) => unknown

/** Runs the plugins' steps as a Fastify hook, or in the place of a handler. */
export class FastifyExchange extends Exchange<FastifyHostRequest, FastifyHostResponse> {
  /** Where a step hands over: Fastify's next hook, or else the handler, whose result Fastify may be waiting for. */
  #done: ((error?: Error) => void) | undefined
  #handler: Handler | undefined
  #resolve: ((result: unknown) => void) | undefined
  #reject: ((error: unknown) => void) | undefined
  /** What a step did before it returned. */
  #result: 'proceeded' | 'answered' | { error: unknown } | undefined

  constructor(request: FastifyRequest, reply: FastifyReply, shape: RouteShape) {
    super(new FastifyHostRequest(request, shape), new FastifyHostResponse(reply, shape))
    if (isUpgrade(request.raw)) new Upgrade(this, { isRouted: true, logger: request.log })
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

  /** A plugin has answered in the handler's place. */
  noteAnswer(): void {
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
    const { native, isHeld } = this.response
    return native.sent && !isHeld ? undefined : native
  }

  #call(handler: Handler): unknown {
    const { request, response, pipeline } = this
    const result = handler(request.native, response.native)
    if (response.watchesClose && result instanceof Promise) {
      // Once its client has left, a handler that returns nothing ends with no response at all.
      const settled = (): unknown =>
        response.isGone && !response.isAnswered && setImmediate(() => pipeline.close())
      result.then(settled, settled)
    }
    return result
  }
}
