import { type Answer, type Outbound, TransportError } from '../transport.ts'
import { ReplayableBody } from './replayable-body.ts'
import { isLive, ResumableBody } from './resumable-body.ts'
import type { Sender, Server } from './server.ts'

/** RFC 9110 §9.2.2. */
const IDEMPOTENT = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE'])
/**
 * A request that cannot be repeated is lost if the server closes its connection just then. Servers keep an idle
 * one for two seconds or more, so such a request takes only one that was in use a moment ago.
 */
const SAFELY_IDLE = 500

export interface Servers {
  /** How many may get requests. */
  readonly count: number
  choose(request: Outbound, tried: readonly Server[]): Server | undefined
}

/** One request's way through an upstream's servers, until one answers or it may not be sent again. */
export class Delivery implements Sender {
  readonly #request: Outbound
  readonly #servers: Servers
  readonly #body: ReplayableBody | undefined
  readonly #isIdempotent: boolean
  readonly #tried: Server[] = []

  /** A body that `isStored` can be opened any number of times. */
  constructor(request: Outbound, servers: Servers, isStored: boolean) {
    this.#body = request.body && !isStored ? new ReplayableBody(request.body) : undefined
    this.#isIdempotent = IDEMPOTENT.has(request.method)
    this.#servers = servers
    this.#request =
      this.#body || !this.#isIdempotent
        ? { ...request, body: this.#body ?? request.body, maxIdle: SAFELY_IDLE }
        : request
  }

  get isUploading(): boolean {
    return this.#body?.isArriving ?? false
  }

  mayRepeatAfter({ mayHaveArrived, isStaleConnection }: TransportError): boolean {
    if (this.#request.upgrade && mayHaveArrived && !isStaleConnection) return false
    return (this.#isIdempotent || !mayHaveArrived) && this.#body?.canReplay !== false
  }

  async run(): Promise<Answer> {
    try {
      if (this.#body) await this.#body.begin(this.#request.signal)
      for (let failure: TransportError | undefined; ; ) {
        const answer = await this.#nextAnswer(failure)
        if (answer.tunnel || isLive(answer.headers)) return answer
        const hasFallback = this.#isIdempotent && !this.#body && this.#tried.length < this.#servers.count
        const body = new ResumableBody(answer, hasFallback ? (error) => this.#nextAnswer(error) : undefined)
        try {
          await body.ready
          return { ...answer, body }
        } catch (error) {
          failure = this.#repeatable(error)
        }
      }
    } finally {
      this.#body?.release()
    }
  }

  /** Asks the servers that have not been tried, until one sends its headers. */
  async #nextAnswer(earlier: TransportError | undefined): Promise<Answer> {
    for (let failure = earlier; ; ) {
      this.#request.signal.throwIfAborted()
      const server = this.#servers.choose(this.#request, this.#tried)
      if (!server)
        throw (
          failure ?? new TransportError('every server is down', { mayHaveArrived: false, isTimeout: false })
        )
      this.#tried.push(server)
      try {
        return await this.#ask(server)
      } catch (error) {
        failure = this.#repeatable(error)
      }
    }
  }

  async #ask(server: Server): Promise<Answer> {
    try {
      return await server.send(this.#request, this)
    } catch (error) {
      if (!this.#repeatable(error).isStaleConnection) throw error
      return server.send({ ...this.#request, maxIdle: 0 }, this)
    }
  }

  /** Throws the error unless the request may be sent again after it. */
  #repeatable(error: unknown): TransportError {
    this.#request.signal.throwIfAborted()
    if (!(error instanceof TransportError) || !this.mayRepeatAfter(error)) throw error
    return error
  }
}
