import { andThen, type BodyCopies, detached, isPromise, type MaybePromise } from '@millpond/core'
import type { FastifyReply } from 'fastify'
import { type CompressHook, codingChosenBy, isExempt, labelAsHookDoes } from './internals/compress-hook.ts'
import { gather, isStream } from './payload.ts'

/** How many pairs of a content type and an Accept-Encoding a route remembers the answer to, and how long each may be. */
const MOST_CHOICES = 64
const LONGEST_QUESTION = 256

interface Choice {
  readonly coding: string
  /** Routes may differ in their threshold and their level, so each has copies under names of its own. */
  readonly name: string
}

let compressors = 0

/** The hook of @fastify/compress on one cached route. It makes each copy of a body, and is then skipped. */
export class Compressor {
  readonly hook: CompressHook
  readonly #id = compressors++
  readonly #choices = new Map<string, Choice>()

  constructor(hook: CompressHook) {
    this.hook = hook
  }

  /** Gives what the hook would make of a payload that has the bytes of `copies.body`, and sets its headers. */
  compress(
    reply: FastifyReply,
    payload: unknown,
    copies: BodyCopies,
    wasExposed: boolean,
  ): MaybePromise<unknown> {
    const choice = this.#choiceFor(reply)
    if (!choice) return this.#run(reply, payload)
    const found = copies.find(choice.name, wasExposed)
    if (!found) return this.#make(reply, payload, copies, choice)
    return andThen(found, (copy) => {
      if (!copy) return this.compress(reply, payload, copies, wasExposed)
      labelAsHookDoes(reply, choice.coding, copy.length)
      return copy
    })
  }

  #choiceFor(reply: FastifyReply): Choice | undefined {
    const { method, headers } = reply.request
    const accepted = headers['accept-encoding']
    const type = reply.getHeader('content-type') ?? ''
    if (method === 'HEAD' || typeof accepted !== 'string' || typeof type !== 'string' || isExempt(reply))
      return undefined
    const question = `${type}\n${accepted}`
    let choice = this.#choices.get(question)
    if (!choice) {
      const coding = codingChosenBy(this.hook, accepted, type)
      choice = { coding, name: `${coding} ${this.#id}` }
      if (this.#choices.size === MOST_CHOICES) this.#choices.clear()
      if (question.length <= LONGEST_QUESTION) this.#choices.set(detached(question), choice)
    }
    return choice.coding === 'identity' ? undefined : choice
  }

  /** A stream is read to its end first, so that no other request waits for this one's client. */
  #make(reply: FastifyReply, payload: unknown, copies: BodyCopies, choice: Choice): MaybePromise<unknown> {
    return andThen(this.#run(reply, payload), (output) => {
      // The body is below the threshold.
      if (reply.getHeader('content-encoding') !== choice.coding) return output
      const made = isStream(output) ? gather(output, Number.POSITIVE_INFINITY) : output
      if (Buffer.isBuffer(made) || isPromise(made)) copies.keep(choice.name, made as MaybePromise<Buffer>)
      return made
    })
  }

  /** The hook's output. Every known version gives it before returning, and then this is no promise. */
  #run(reply: FastifyReply, payload: unknown): MaybePromise<unknown> {
    let outcome: (() => unknown) | undefined
    let wake: (() => void) | undefined
    this.hook(reply.request, reply, payload, (error, output = payload) => {
      outcome = () => {
        if (error) throw error
        return output
      }
      wake?.()
    })
    if (outcome) return outcome()
    return new Promise<void>((resolve) => {
      wake = resolve
    }).then(() => outcome?.())
  }
}
