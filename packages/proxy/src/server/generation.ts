import type { Logger } from '@millpond/core'
import type { NodeHost, NodeRoute } from '@millpond/node'
import { type CompiledRoute, compileRoutes } from '../config/compile.ts'
import type { ProxySettings } from '../config/settings.ts'
import { Upstream } from '../upstreams/upstream.ts'
import { Router } from './router.ts'

export function upstreamsOf(
  settings: ProxySettings,
  logger: Logger,
  previous?: Generation,
): Map<string, Upstream> {
  const context = { timeouts: settings.timeouts, logger }
  return new Map(
    Array.from(settings.upstreams, ([name, upstream]) => [
      name,
      new Upstream(name, upstream, context, previous?.upstreams.get(name)),
    ]),
  )
}

/** The routes and upstreams of one configuration. A request stays with the one that it arrived under. */
export class Generation {
  readonly settings: ProxySettings
  readonly upstreams: ReadonlyMap<string, Upstream>
  readonly router: Router<CompiledRoute>
  /** For a request that matches no route. It may be for the admin plugin, and the suite's limits count it. */
  readonly unrouted: NodeRoute
  readonly hasCache: boolean
  #requests = 0
  readonly #waiters: (() => void)[] = []

  constructor(settings: ProxySettings, upstreams: ReadonlyMap<string, Upstream>, host: NodeHost) {
    const routes = compileRoutes(host, settings)
    this.settings = settings
    this.upstreams = upstreams
    this.router = new Router(routes)
    this.unrouted = host.route('*', '', { cache: false, headers: false, session: false })
    this.hasCache = routes.some(({ isCached }) => isCached)
  }

  enter(): void {
    this.#requests++
  }

  leave(): void {
    if (--this.#requests === 0) while (this.#waiters.length > 0) this.#waiters.pop()?.()
  }

  /** Resolves once its last request is over, and its connections to the origins are closed. */
  async retire(): Promise<void> {
    await this.#unused()
    await Promise.all(Array.from(this.upstreams.values(), (upstream) => upstream.close()))
  }

  /** Breaks off what is under way, and resolves once each request has been logged. */
  async destroy(): Promise<void> {
    await Promise.all(Array.from(this.upstreams.values(), (upstream) => upstream.destroy()))
    await this.#unused()
  }

  async #unused(): Promise<void> {
    if (this.#requests > 0) await new Promise<void>((resolve) => this.#waiters.push(resolve))
  }
}
