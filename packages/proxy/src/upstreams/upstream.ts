import { type Logger, monotonic } from '@millpond/core'
import type { UpstreamServer } from '@millpond/suite'
import { StoredBody } from '../bodies/stored-body.ts'
import { Site } from '../fastcgi/site.ts'
import { FastCgiTransport } from '../fastcgi/transport.ts'
import { HttpTransport } from '../http/transport.ts'
import { type Answer, headerIn, type Outbound, type Timeouts } from '../transport.ts'
import { BALANCERS, type Balancer } from './balancers.ts'
import { Delivery, type Servers } from './delivery.ts'
import { Health } from './health.ts'
import { Server } from './server.ts'
import { identityOf, type UpstreamSettings } from './settings.ts'

const DEFAULT_TIMEOUTS: Timeouts = { connect: 5000, headers: 60_000, idle: 60_000 }

export interface UpstreamContext {
  /** The proxy's, for those that the upstream does not set. */
  readonly timeouts?: Partial<Timeouts> | undefined
  readonly logger: Logger
}

/** A group of servers that can answer the same requests. */
export class Upstream {
  readonly name: string
  readonly #all: readonly Server[]
  readonly #usable: readonly Server[]
  readonly #servers: Servers
  readonly #balance: Balancer
  readonly #site: Site | undefined
  readonly #deliveries = new Set<Promise<unknown>>()
  readonly #logger: Logger
  readonly #buffersRequests: boolean
  #hasWarnedOfLength: boolean
  #isDestroyed = false

  /** It shares what is known of its servers with `previous`, the upstream that it replaces in a reload. */
  constructor(name: string, settings: UpstreamSettings, context: UpstreamContext, previous?: Upstream) {
    const { logger } = context
    const timeouts = { ...DEFAULT_TIMEOUTS, ...context.timeouts, ...settings.timeouts }
    const group = { name, size: settings.servers.length, logger }
    const known = new Map((previous ? previous.#all : []).map(({ identity, health }) => [identity, health]))
    this.name = name
    this.#logger = logger
    this.#buffersRequests = settings.bufferRequests === true
    this.#hasWarnedOfLength = settings.bufferRequests === false
    this.#all = settings.servers.map((server) => {
      const { address } = server
      const transport =
        address.protocol === 'fastcgi'
          ? new FastCgiTransport(address, timeouts, logger)
          : new HttpTransport(address, timeouts, settings.tls)
      return new Server(server, transport, known.get(identityOf(address)) ?? new Health(), group)
    })
    this.#usable = this.#all.filter((server) => !server.settings.down)
    this.#servers = { count: this.#usable.length, choose: (request, tried) => this.#choose(request, tried) }
    this.#balance = BALANCERS[settings.balance]
    this.#site = settings.site && new Site(settings.site, logger)
  }

  /** Rejects with a TransportError if no server answered. Any other error is the request's own. */
  async send(request: Outbound): Promise<Answer> {
    const delivery = this.#site
      ? this.#site.answer(request, (script) => new Delivery(script, this.#servers, true).run())
      : this.#forward(request)
    this.#deliveries.add(delivery)
    try {
      return await delivery
    } finally {
      this.#deliveries.delete(delivery)
    }
  }

  report(): UpstreamServer[] {
    return this.#all.map((server) => server.report())
  }

  /** Waits for the answers and tunnels that are under way. */
  async close(): Promise<void> {
    while (this.#deliveries.size > 0) await Promise.allSettled(this.#deliveries)
    await Promise.all(this.#all.map(({ transport }) => transport.close()))
  }

  /** Breaks them off. */
  async destroy(): Promise<void> {
    this.#isDestroyed = true
    await Promise.all(this.#all.map(({ transport }) => transport.destroy()))
  }

  async #forward(request: Outbound): Promise<Answer> {
    const { body, signal } = request
    if (body && this.#buffersRequests) {
      const stored = await StoredBody.of(body, signal)
      return new Delivery({ ...request, body: stored }, this.#servers, true)
        .run()
        .finally(() => stored.release())
    }
    const answer = await new Delivery(request, this.#servers, false).run()
    if (body && body.length === undefined) this.#warnOfLength(answer)
    return answer
  }

  #warnOfLength({ headers }: Answer): void {
    if (this.#hasWarnedOfLength || !/gunicorn|wsgi/i.test(headerIn(headers, 'server') ?? '')) return
    this.#hasWarnedOfLength = true
    this.#logger.warn(
      `Upstream ${this.name} was sent a request body without a length, which Django reads as empty. To give every ` +
        'body a length, set bufferRequests: true on the upstream. To keep streaming, set it to false.',
    )
  }

  #choose(request: Outbound, tried: readonly Server[]): Server | undefined {
    if (this.#isDestroyed) return undefined
    const now = monotonic()
    const untried = this.#usable.filter((server) => !tried.includes(server))
    let able = untried.filter((server) => !server.isResting(now))
    // Rather than fail, see whether a server that was stopped has started again, as in a rolling restart. Or all
    // may have hung up on one bad request, and be well.
    if (able.length === 0) able = untried.filter(({ health }) => health.failsQuickly)
    const primary = able.filter(({ settings }) => !settings.backup)
    const candidates = primary.length > 0 ? primary : able
    return candidates.length > 0 ? this.#balance(candidates, request) : undefined
  }
}
