import type { IncomingHttpHeaders, IncomingMessage, RequestListener } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { monotonic } from '../clock.ts'
import { type Subrequest, subrequestOf } from '../subrequest.ts'

/** Middleware or a hook of the app's that sets CORS headers. It takes the host's own request and response. */
export type CorsMiddleware = (request: unknown, reply: unknown, next: () => void) => unknown

/** A request as plugins see it. The defaults read Node's own request, and a host overrides what it knows better. */
export abstract class HostRequest<Native = unknown> {
  /** The host's own request, which the app's callbacks are given. */
  readonly native: Native
  readonly raw: IncomingMessage
  readonly method: string
  /** On the monotonic clock. A purge after this moment keeps the response out of the cache. */
  readonly arrivedAt: number
  /** Noted on arrival. Behind a cache, a read of the header would make the response vary by it. */
  readonly hasOrigin: boolean
  /** How often the id of a session that the request did not bring has been read. A limit must not count by it. */
  newSessionIdReads = 0

  constructor(native: Native, raw: IncomingMessage) {
    this.native = native
    this.raw = raw
    this.method = raw.method ?? 'GET'
    this.arrivedAt = monotonic()
    this.hasOrigin = raw.headers.origin !== undefined
  }

  /** The pattern of the route, for metrics. It is empty where there is none. */
  abstract get route(): string
  /** The whole app, to send a subrequest through. */
  abstract get app(): RequestListener
  /** Whether a GET for this path might reach a cached route. It may err towards yes. */
  abstract reachesCache(path: string): boolean

  /** Tells apart routes that can answer the same URL, in the same way on every instance. */
  get routeId(): string {
    return this.route
  }

  /** The request target as the client sent it, before any rewriting or mounting. */
  get url(): string {
    return this.raw.url as string
  }

  /** Whether the host believes forwarding headers. If it does, `ip`, `scheme` and `host` follow them. */
  get trustsProxy(): boolean {
    return false
  }

  get ip(): string {
    return this.raw.socket.remoteAddress ?? ''
  }

  /** What `ip` would be if the request had this X-Forwarded-For, where the host can tell. */
  ipIfForwardedFor(_field: string): string | undefined {
    return undefined
  }

  /** The CORS middleware that the host can find on this request's way, in order. */
  corsMiddleware(): CorsMiddleware[] {
    return []
  }

  /**
   * For an OPTIONS request that is being answered: whether it has reached a route for OPTIONS, or a handler that
   * serves other methods too. It is undefined if middleware or a hook may be answering.
   */
  get optionsHandler(): 'own' | 'shared' | undefined {
    return undefined
  }

  get scheme(): string {
    return (this.raw.socket as TLSSocket).encrypted ? 'https' : 'http'
  }

  get host(): string {
    return this.headers.host ?? ''
  }

  get headers(): IncomingHttpHeaders {
    return this.raw.headers
  }

  /** The headers as the app sees them. On Fastify, a validator or a hook can lay others over Node's. */
  get appHeaders(): IncomingHttpHeaders {
    return this.raw.headers
  }

  /** The handler only passes the request on to an origin. */
  get isProxied(): boolean {
    return false
  }

  /** The request body as the app's parser left it. */
  get body(): unknown {
    return (this.native as { body?: unknown }).body
  }

  get isRead(): boolean {
    return this.method === 'GET' || this.method === 'HEAD'
  }

  /** Set on a request that Millpond made for no visitor. A fragment's request is its visitor's. */
  get subrequest(): Subrequest | undefined {
    const subrequest = subrequestOf(this.raw)
    return subrequest?.purpose === 'fragment' ? undefined : subrequest
  }
}
