import type { IncomingMessage } from 'node:http'
import type { HostRequest } from '@millpond/core'
import { type Fields, WatchedHeaders } from './watched-headers.ts'

const WATCH = Symbol('millpond.requestWatch')

interface Holder {
  [WATCH]?: HeaderWatch | undefined
}

const inherited = (holder: object, name: string): Fields =>
  Reflect.get(Object.getPrototypeOf(holder), name, holder)

// These stay on the request, and pass through once the watch has stopped. watched-headers.ts says why they are shared.

/** Middleware may replace the whole object, as in `req.headers = { ...req.headers, more }`. */
const HEADERS: PropertyDescriptor = {
  configurable: true,
  get(this: Holder) {
    return this[WATCH]?.current ?? inherited(this, 'headers')
  },
  set(this: Holder, assigned: unknown) {
    Reflect.set(Object.getPrototypeOf(this), 'headers', assigned, this)
    this[WATCH]?.replace(inherited(this, 'headers'))
  },
}

/** Node builds `headersDistinct` when it is first asked for, so it is watched from then on. */
const HEADERS_DISTINCT: PropertyDescriptor = {
  configurable: true,
  get(this: Holder) {
    const headers = inherited(this, 'headersDistinct')
    this[WATCH]?.add(headers)
    return headers
  },
}

/** Notes which request headers a handler reads, in each of the objects that hold them. */
export class HeaderWatch {
  readonly #native: Holder
  readonly #raw: Holder
  readonly #watched: WatchedHeaders[] = []
  #isStopped = false
  /** What `request.headers` gives. Fastify would make a new object for each read, once something has assigned to it. */
  current: Fields

  constructor({ native, raw, headers, appHeaders }: HostRequest) {
    this.#native = native as Holder
    this.#raw = raw as IncomingMessage & Holder
    this.current = appHeaders
    this.add(headers)
    this.add(appHeaders)
    this.#native[WATCH] = this.#raw[WATCH] = this
    if (!Object.hasOwn(native as object, 'headers')) Object.defineProperty(native, 'headers', HEADERS)
    if ('headersDistinct' in raw) Object.defineProperty(raw, 'headersDistinct', HEADERS_DISTINCT)
  }

  get names(): string[] {
    const names: string[] = []
    for (const watched of this.#watched) for (const name of watched.names) names.push(name)
    return names
  }

  get testedNames(): string[] {
    const names: string[] = []
    for (const watched of this.#watched) for (const name of watched.testedNames) names.push(name)
    return names
  }

  add(headers: Fields): void {
    if (headers && !this.#watched.some((watched) => watched.headers === headers))
      this.#watched.push(new WatchedHeaders(headers))
  }

  replace(headers: Fields): void {
    this.current = headers
    this.add(headers)
  }

  stop(): void {
    if (this.#isStopped) return
    this.#isStopped = true
    this.#native[WATCH] = this.#raw[WATCH] = undefined
    for (const watched of this.#watched) watched.stop()
  }
}
