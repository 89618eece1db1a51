import { OutgoingMessage, ServerResponse } from 'node:http'
import { headersSentError, patch, Seal } from '@millpond/node'
import type { FastifyReply } from 'fastify'

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>

/** What changes a reply, and throws nothing once it is sent. The last three are @fastify/cookie's. */
const REPLY_METHODS = [
  'header',
  'removeHeader',
  'type',
  'trailer',
  'removeTrailer',
  'hijack',
  'setCookie',
  'clearCookie',
  'cookie',
]

/**
 * Without Millpond, `reply.send` writes the response before it returns. While a plugin makes it wait instead, the
 * app's later calls must not get into it, and Fastify must not go on to the next hook or the handler. So the reply
 * counts as sent, and calls that would change it are made after it has been passed on.
 */
export class Hold {
  readonly #reply: FastifyReply
  #seal: Seal | undefined
  #calls: (() => void)[] | undefined
  #isWhole = false
  #reason: string | undefined

  constructor(reply: FastifyReply) {
    this.#reply = reply
    for (const name of REPLY_METHODS) this.#defer(reply, name, reply)
    // An async handler or hook that returns the reply waits for it to be really sent.
    this.#defer(reply, 'then', undefined)
  }

  get isOn(): boolean {
    return this.#calls !== undefined
  }

  /** Fastify writes the head of a stream only with its first chunk, so until then the raw response stays open. */
  begin(isWhole: boolean): void {
    const { raw } = this.#reply
    this.#calls = []
    this.#isWhole = isWhole
    if (!isWhole) return
    if (raw.req.httpVersionMajor !== 2) this.#reason = raw.statusMessage
    this.#seal ??= this.#sealOf(raw)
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
    // For a stream, the reply and the raw response now share one list of cookies, which a later call would add to.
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

  #sealOf(raw: ServerResponse): Seal {
    const seal = new Seal(raw)
    const writeHead = raw.writeHead as (...args: unknown[]) => ServerResponse
    patch(raw, {
      writeHead: (...args: unknown[]) => {
        if (seal.isOn) throw headersSentError(raw, 'write')
        return writeHead.apply(raw, args)
      },
    })
    this.#defer(raw, 'write', false, seal)
    const write = raw.write as (...args: unknown[]) => boolean
    patch(raw, {
      write: (chunk: unknown, ...rest: unknown[]) => {
        // Node throws at a chunk of the wrong type before it looks at anything else.
        const isChunk = typeof chunk === 'string' || chunk instanceof Uint8Array
        if (seal.isOn && !isChunk && raw instanceof ServerResponse)
          OutgoingMessage.prototype.write.call(raw, chunk, 'utf8')
        return write.call(raw, chunk, ...rest)
      },
    })
    this.#defer(raw, 'end', raw, seal)
    this.#defer(raw, 'flushHeaders', undefined, seal)
    return seal
  }

  #defer(owner: object, name: string, result: unknown, seal?: Seal): void {
    const methods = owner as Methods
    const method = methods[name]
    if (typeof method !== 'function') return
    patch(methods, {
      [name]: (...args: unknown[]) => {
        if (!this.#calls || seal?.isOn === false) return method.apply(owner, args)
        this.#calls.push(() => methods[name]?.(...args))
        return result
      },
    })
  }
}
