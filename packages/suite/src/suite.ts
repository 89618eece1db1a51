import { type Cache, cacheApi, type Site } from '@millpond/cache'
import { type Logger, stderrLogger } from '@millpond/core'
import { HeadersRoute } from '@millpond/headers'
import { type EngineLease, openEngine, shareEngine } from './engines.ts'
import type { Plugins } from './route.ts'
import { type PluginName, readSettings } from './settings.ts'

export interface SuiteContext {
  /** Set where one plugin is used on its own. */
  only?: PluginName | undefined
  /** The host's logger, for when the options name none. */
  logger?: Logger | undefined
  /** Whether to share the cache with other separate middleware of this process. */
  shared?: boolean
}

/** The plugins built from one set of options, and their shutdown. */
export class Suite {
  readonly plugins: Plugins
  readonly logger: Logger
  readonly cache: Cache
  readonly #cacheLease: EngineLease | undefined
  #closing: Promise<void> | undefined

  constructor(options: unknown, { only, logger = stderrLogger, shared = false }: SuiteContext = {}) {
    const settings = readSettings(options, only, logger)
    const has = (name: PluginName): boolean => only === undefined || only === name
    // Everything that can be refused is, before a connection opens that would keep the process alive.
    new HeadersRoute(settings.headers.settings, {}, 'headers')

    const opensCache = has('cache') && settings.cache.isOn
    this.#cacheLease = opensCache ? (shared ? shareEngine : openEngine)(settings) : undefined
    const engine = this.#cacheLease?.engine
    this.logger = settings.logger
    this.cache = cacheApi(engine, settings.cache.settings)
    this.plugins = {
      ...(has('cache') && { cache: { engine, settings: settings.cache.settings } }),
      ...(has('headers') && { headers: settings.headers }),
    }
  }

  /** Tells the cache which app to warm URLs through. */
  serve(site: Site): void {
    if (this.#cacheLease) this.#cacheLease.engine.site = site
  }

  /** Ends the work that runs through the app's routes, while the app can still serve it. */
  async quiesce(): Promise<void> {
    await this.#cacheLease?.engine.subrequests.close()
  }

  close(): Promise<void> {
    this.#closing ??= Promise.resolve(this.#cacheLease?.release())
    return this.#closing
  }
}
