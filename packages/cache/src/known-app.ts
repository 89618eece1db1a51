import type { RequestListener } from 'node:http'
import { originOf } from '@millpond/cache-store'
import type { HostRequest } from '@millpond/core'

const MOST_ORIGINS = 16

/** The server that the cache is part of. */
export interface AppServer {
  readonly app: RequestListener
  /** Where it listens, if that is known. */
  origin(): string | undefined
  /** While it cannot route a request yet, this gives a promise of whether it came to start. */
  starting?(): Promise<boolean> | undefined
}

/** What `cache.warm` needs to request a path: the app, and the origins that it is asked at. */
export class KnownApp {
  server: AppServer | undefined
  /** Those of the latest fills, oldest first. */
  readonly #origins = new Set<string>()
  #latest = ''

  get origins(): string[] {
    return this.#origins.size > 0 ? [...this.#origins] : [this.server?.origin() ?? []].flat()
  }

  learnFrom(request: HostRequest): void {
    if (request.subrequest) return
    this.server ??= { app: request.app, origin: () => undefined }
    const origin = originOf(request.scheme, request.host)
    if (origin === this.#latest) return
    this.#latest = origin
    this.#origins.delete(origin)
    this.#origins.add(origin)
    const [oldest = ''] = this.#origins
    if (this.#origins.size > MOST_ORIGINS) this.#origins.delete(oldest)
  }
}
