import { hash, timingSafeEqual } from 'node:crypto'
import { forceRefresh } from '@millpond/cache'
import {
  type Exchange,
  type HostRequest,
  type Logger,
  messageOf,
  type Networks,
  Phase,
  pathOf,
  problem,
  type Step,
  subrequestOf,
} from '@millpond/core'
import type { RedisAdapter } from '@millpond/redis'
import { answerOperator, showDashboard } from './answers.ts'
import { Observer } from './observer.ts'
import type { AdminSettings } from './options.ts'
import { Tally } from './tally.ts'
import type { Target } from './target.ts'
import type { UpstreamServer } from './upstreams.ts'
import type { WorkerReport, WorkerReports } from './workers.ts'

const digestOf = (text: string): Buffer => hash('sha256', text, 'buffer')

/** Decides who may use the purges over HTTP, the JSON API, the metrics and the dashboard. */
export class Admin {
  readonly #token: Buffer
  readonly #path: string
  readonly #allow: Networks | undefined
  readonly #observer: Observer
  /** The host points this at the plugins beside it. */
  target: () => Target

  constructor(
    settings: AdminSettings & { token: string },
    target: () => Target,
    redis: RedisAdapter | undefined,
    prefix: string,
    logger: Logger,
  ) {
    this.#token = digestOf(settings.token)
    this.#path = settings.path ?? '/_millpond'
    this.#allow = settings.allow
    this.target = target
    this.#observer = new Observer(new Tally(redis, prefix), () => this.target(), settings.registry)
    this.#observer.ready.catch((error) =>
      logger.error(`The metrics could not be set up: ${messageOf(error)}`),
    )
  }

  get path(): string {
    return this.#path
  }

  /** Settles once the metrics have joined the app's registry. */
  get ready(): Promise<unknown> {
    return this.#observer.ready
  }

  /** Adds a proxy's servers to the statistics, the dashboard and the metrics. It has to come before `ready`. */
  showUpstreams(servers: () => readonly UpstreamServer[]): void {
    this.#observer.upstreams = servers
  }

  /** Adds a proxy's count of the requests that it answered at the socket. It has to come before `ready`. */
  showSocketHits(count: () => number): void {
    this.#observer.socketHits = count
  }

  /** Makes the metrics and the servers' counts cover all the processes that share this one's port. */
  showWorkers(reports: () => Promise<WorkerReports>): void {
    this.#observer.workers = reports
  }

  /** This process's part of those. */
  report(): Promise<WorkerReport> {
    return this.#observer.report()
  }

  /** If this is false, `serve` and `guard` only pass the request on. */
  mayTake(request: HostRequest): boolean {
    return this.#isAdminRequest(request) || request.headers['x-cache-refresh'] !== undefined
  }

  /** The step for requests with the token. It comes before rate limits, so that an operator is never locked out. */
  serve(next: Step): Step {
    return (exchange) => {
      const { headers } = exchange.request
      if (headers.authorization === undefined || subrequestOf(exchange.request.raw)) return next(exchange)
      const isAdminRequest = this.#isAdminRequest(exchange.request)
      const wantsRefresh = !isAdminRequest && exchange.request.isRead && headers['x-cache-refresh'] === '1'
      if (
        !(isAdminRequest || wantsRefresh) ||
        !this.#isAllowed(exchange.request) ||
        !this.#hasToken(exchange.request)
      )
        return next(exchange)
      if (isAdminRequest) return exchange.attempt(() => this.#act(exchange))
      // The page is made as for anyone, and the app never sees the token.
      delete headers.authorization
      forceRefresh(exchange)
      next(exchange)
    }
  }

  /** The step for the rest, after rate limits. */
  guard(next: Step): Step {
    return (exchange) => {
      if (!this.#isAdminRequest(exchange.request)) return next(exchange)
      if (!this.#isAllowed(exchange.request))
        return exchange.response.send(
          problem(exchange.response, 403, 'This address may not use the admin plugin.'),
        )
      if (this.#isDashboard(exchange.request)) return exchange.attempt(showDashboard)
      exchange.response.setHeader('www-authenticate', 'Bearer realm="Millpond"')
      exchange.response.send(
        problem(exchange.response, 401, 'Send the admin token as Authorization: Bearer.'),
      )
    }
  }

  close(): Promise<void> {
    return this.#observer.close()
  }

  #isAdminRequest({ method, url }: HostRequest): boolean {
    if (method === 'PURGE') return true
    return url.startsWith(this.#path) && /^(?:$|[/?])/.test(url.slice(this.#path.length))
  }

  #isDashboard({ isRead, url }: HostRequest): boolean {
    return isRead && pathOf(url).length <= this.#path.length + 1
  }

  #isAllowed({ ip }: HostRequest): boolean {
    return this.#allow?.includes(ip) ?? true
  }

  /** Digests have one length, so the comparison takes the same time whatever was sent. */
  #hasToken({ headers }: HostRequest): boolean {
    return timingSafeEqual(
      digestOf(/^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? ''),
      this.#token,
    )
  }

  #act(exchange: Exchange): Promise<void> {
    // The app's header policy might give these a lifetime.
    exchange.pipeline.attach(Phase.policy, undefined)
    exchange.pipeline.attach(Phase.answer, undefined)
    if (this.#isDashboard(exchange.request)) return showDashboard(exchange)
    return answerOperator(
      exchange,
      pathOf(exchange.request.url).slice(this.#path.length),
      this.target(),
      this.#observer,
    )
  }
}
