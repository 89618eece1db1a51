import type { RequestListener } from 'node:http'
import { type CorsMiddleware, fieldOf, HostRequest } from '@millpond/core'
import type { Request } from 'express'
import { listenerOf, rootOf, trustsForwardedHost } from './internals/app.ts'
import { corsLayersOn, optionsHandlerIn, pathIn } from './internals/cors-layers.ts'
import { patternOf } from './internals/patterns.ts'
import { mayReachCache } from './routing.ts'

/** A request whose route, address and origin are Express's to tell. */
export class ExpressRequest extends HostRequest<Request> {
  /** The cached route that the request has reached, and whether it has passed the request on since. */
  place: { pattern: string; id: string } | undefined
  hasLeftRoute = false
  /** False ahead of Express, where the request lacks its getters. No proxy is trusted then, so Node's values do. */
  hasGetters = true

  get route(): string {
    return this.place?.pattern ?? patternOf(this.native)
  }

  override get routeId(): string {
    const id = this.place?.id || '*'
    return this.#wasRewritten ? `${id} ${this.native.url}` : id
  }

  get #wasRewritten(): boolean {
    const { url, originalUrl } = this.native
    return url !== originalUrl && !originalUrl.endsWith(url.slice(1))
  }

  override get url(): string {
    return this.native.originalUrl
  }

  override get trustsProxy(): boolean {
    return this.hasGetters && Boolean(this.native.app.get('trust proxy'))
  }

  override get ip(): string {
    return this.hasGetters ? (this.native.ip ?? '') : super.ip
  }

  override ipIfForwardedFor(field: string): string | undefined {
    return (Object.create(this.native, { headers: { value: { 'x-forwarded-for': field } } }) as Request).ip
  }

  override corsMiddleware(): CorsMiddleware[] {
    const app = this.expressApp
    return corsLayersOn(app, this.method, pathIn(app, this.native))
  }

  override get optionsHandler(): HostRequest['optionsHandler'] {
    return optionsHandlerIn(this.native.route)
  }

  override get scheme(): string {
    return this.hasGetters ? this.native.protocol : super.scheme
  }

  /** Express 4 has no property for the host with its port. */
  override get host(): string {
    const { native } = this
    const forwarded = this.hasGetters && fieldOf(native.headers['x-forwarded-host'])
    if (!forwarded) return super.host
    const first = forwarded.split(',', 1)[0]?.trim() ?? ''
    return trustsForwardedHost(native, first) ? first : super.host
  }

  /** The server knows the whole of the app, where `req.app` may be only a part. */
  get app(): RequestListener {
    return listenerOf(this.raw, this.expressApp)
  }

  protected get expressApp(): Request['app'] {
    return this.native.app
  }

  reachesCache(path: string): boolean {
    const { app, baseUrl } = this.native
    if (this.#wasRewritten || mayReachCache(rootOf(app), path)) return true
    // An app that a router mounted does not know its parent, so its mount point is one of these.
    const mounts = Array.from(baseUrl.matchAll(/\/[^/]+/g), (match) =>
      baseUrl.slice(0, match.index + match[0].length),
    )
    return mounts.some(
      (mount) => path.startsWith(mount) && mayReachCache(app, path.slice(mount.length) || '/'),
    )
  }
}
