import type { Logger } from '@millpond/core'
import type { Plugins, Route } from '@millpond/suite'
import type { Application, Request } from 'express'

/** The plugins that a route has set to `false`, as bits. */
export const Off = { cache: 1, headers: 2, session: 4, rateLimit: 8 } as const
const SWITCHES = Object.keys(Off) as (keyof typeof Off)[]

/** What makes route middleware: one pond, or all the separate middleware together. */
export class Source {
  /** Where `noteSource` last met it. */
  lastNoted: { readonly app: object; readonly changes: number } | undefined
  /** How many of its middleware cache. If the router shows fewer, the rest are hidden inside the app's functions. */
  cachedCount = 0
  /** A request has reached one that caches, in a place where the router does not show it. */
  hasHiddenCache = false
  /** One of its routes turns off something that the suite does on arrival. */
  hasOptOuts = false
  /** Express routes that a framework made for its middleware. They pass their requests on. */
  readonly middlewareRoutes = new WeakSet<object>()
  /** The app in which a request last met `app.use(pond)`. */
  entry: Application | undefined
  /** What `app.use(pond)` itself does. */
  suite: Declared | undefined
}

export interface Definition {
  readonly source: Source
  readonly plugins: Plugins
  readonly options: object
  readonly logger: Logger
  /** For a route that shares its path with others: whether a request is meant for it. It may err towards no. */
  readonly accepts?: ((req: Request) => boolean) | undefined
  compile(plugins: Plugins, options: object): Route
}

/** The app may change its options object after the call, and variants are compiled later. */
function copyOf<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyOf) as T
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, copyOf(each)])) as T
}

/** The options of one `pond.route(…)` or separate middleware, compiled. */
export class Declared {
  /** Goes up whenever middleware is made, mounted or closed. An app's layers then have to be read again. */
  static changes = 0
  readonly route: Route
  readonly source: Source
  readonly logger: Logger
  readonly off: number
  /** Its id in each Express route that holds it, and under its own key where it is mounted with `use`. */
  readonly ids = new WeakMap<object, string>()
  isClosed = false
  readonly #definition: Definition
  readonly #variants = new Map<number, Route>()
  readonly #parts = new Map<number, Route>()

  constructor(definition: Definition) {
    this.route = definition.compile(definition.plugins, definition.options)
    this.source = definition.source
    this.logger = definition.logger
    this.#definition = { ...definition, options: copyOf(definition.options) }
    const options = definition.options as Record<string, unknown>
    this.off = SWITCHES.reduce((off, name) => (options[name] === false ? off | Off[name] : off), 0)
    if (this.route.isCached) this.source.cachedCount++
    if (this.route.optsOut) this.source.hasOptOuts = true
    Declared.changes++
  }

  accepts(req: Request): boolean {
    return this.#definition.accepts?.(req) ?? true
  }

  /** The route without the plugins that a later route turns off. */
  without(off: number): Route {
    const added = off & ~this.off & (this.route.isCached ? ~0 : ~Off.cache)
    if (added === 0) return this.route
    const variant = this.#variants.get(added) ?? this.#compileWithout(added)
    this.#variants.set(added, variant)
    return variant
  }

  /** The route with these plugins alone, and never the cache. */
  only(wanted: number): Route {
    const part = this.#parts.get(wanted) ?? this.#compileOnly(wanted)
    this.#parts.set(wanted, part)
    return part
  }

  close(): void {
    if (this.route.isCached && !this.isClosed) this.source.cachedCount--
    this.isClosed = true
    Declared.changes++
  }

  #compileOnly(wanted: number): Route {
    const { plugins, options, compile } = this.#definition
    const { headers, rateLimit, session } = plugins
    return compile(
      {
        ...(wanted & Off.headers && headers && { headers }),
        ...(wanted & Off.rateLimit && rateLimit && { rateLimit }),
        ...(session && { session: wanted & Off.session ? session : { ...session, manager: undefined } }),
      },
      { ...options, cache: undefined },
    )
  }

  #compileWithout(off: number): Route {
    const { plugins, options, compile } = this.#definition
    const { cache } = plugins
    const others = SWITCHES.filter((name) => name !== 'cache' && off & Off[name])
    // The cache is gone but its options stay, so Edge Side Includes are still assembled.
    return compile(
      cache && off & Off.cache ? { ...plugins, cache: { ...cache, responseCache: undefined } } : plugins,
      {
        ...options,
        ...Object.fromEntries(others.map((name) => [name, false])),
      },
    )
  }
}
