import type { IncomingHttpHeaders, RequestListener } from 'node:http'
import { type CorsMiddleware, HostRequest } from '@millpond/core'
import type { FastifyRequest } from 'fastify'
import type { CachedPaths } from './cached-paths.ts'
import { corsHooksOf, isPastCorsHooks } from './internals/cors-hooks.ts'
import type { HookLayout } from './internals/symbols.ts'

/** What is the same for every request of one route. */
export interface RouteShape extends HookLayout {
  readonly pattern: string
  readonly cachedPaths: CachedPaths
}

export class FastifyHostRequest extends HostRequest<FastifyRequest> {
  readonly #shape: RouteShape

  constructor(request: FastifyRequest, shape: RouteShape) {
    super(request, request.raw)
    this.#shape = shape
  }

  get route(): string {
    return this.#shape.pattern
  }

  override get routeId(): string {
    return this.url === this.raw.url ? this.route : `${this.route} ${this.raw.url}`
  }

  override get url(): string {
    return (this.raw as { originalUrl?: string }).originalUrl ?? (this.raw.url as string)
  }

  override get trustsProxy(): boolean {
    return 'ips' in this.native
  }

  override get ip(): string {
    return this.native.ip ?? ''
  }

  override ipIfForwardedFor(field: string): string | undefined {
    const raw = { headers: { 'x-forwarded-for': field }, socket: this.raw.socket }
    return (Object.create(this.native, { raw: { value: raw } }) as FastifyRequest).ip
  }

  override corsMiddleware(): CorsMiddleware[] {
    return corsHooksOf(this.native)
  }

  override get optionsHandler(): HostRequest['optionsHandler'] {
    const { native } = this
    if (native.is404 || !isPastCorsHooks(native)) return undefined
    return [native.routeOptions.method].flat().length > 1 ? 'shared' : 'own'
  }

  override get scheme(): string {
    return this.native.protocol
  }

  override get host(): string {
    return this.native.host
  }

  override get appHeaders(): IncomingHttpHeaders {
    return this.native.headers
  }

  get app(): RequestListener {
    return this.native.server.routing
  }

  reachesCache(path: string): boolean {
    return this.url !== this.raw.url || this.#shape.cachedPaths.mayMatch(path)
  }
}
