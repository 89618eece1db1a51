import { randomUUID } from 'node:crypto'
import { Admin } from '@millpond/admin'
import { type AppServer, ResponseCache } from '@millpond/cache'
import { type Logger, stderrLogger } from '@millpond/core'
import { HeadersRoute } from '@millpond/headers'
import { Counters, Limits, unsetLimit } from '@millpond/rate-limit'
import { acquireRedis, type RedisAdapter, type RedisHandle, type RedisTarget } from '@millpond/redis'
import { directoryOf, SessionManager } from '@millpond/session'
import { Queues } from '@millpond/values'
import { targetOf } from './members.ts'
import type { Plugins } from './plugins.ts'
import { type PluginName, readSettings, type Settings, withoutStores } from './settings.ts'
import { type Closable, holdAlone, holdShared } from './sharing.ts'

export interface SuiteContext {
  /** Set where one plugin is used on its own. */
  only?: PluginName | undefined
  /** The host's logger, for when the options name none. */
  logger?: Logger | undefined
  /** Whether to share state with other separate middleware of this process. */
  shared?: boolean
  /** Where in the app it is registered. */
  place?: string
  /** The options are only being checked, so no connection and no store is opened. */
  isTrial?: boolean
}

interface Placement {
  redis?: RedisTarget
  maxSize?: number
  maxBufferSize?: number
  store?: unknown
}

/** The plugins built from one set of options, and their shutdown. */
export class Suite {
  readonly plugins: Plugins = {}
  readonly logger: Logger
  readonly adapters: RedisAdapter[] = []
  readonly #settings: Settings
  readonly #context: SuiteContext
  readonly #held: { release(): Promise<void> }[] = []
  #closing: Promise<unknown> | undefined
  #isClosed = false

  constructor(options: unknown, context: SuiteContext = {}) {
    const { only, logger = stderrLogger } = context
    const settings = readSettings(options, only, logger)
    this.#settings = context.isTrial ? withoutStores(settings) : settings
    this.#context = context
    this.logger = this.#settings.logger
    const { admin } = this.#settings
    const openers: Record<PluginName, () => unknown> = {
      headers: this.#openHeaders,
      rateLimit: this.#openRateLimit,
      cache: this.#openCache,
      session: this.#openSession,
      admin: this.#openAdmin,
    }
    // A separate admin middleware finds the others' state by its redis and prefix.
    const reachesOthers = only === 'admin' && context.shared && admin.isOn && admin.settings.token
    try {
      for (const [name, open] of Object.entries(openers))
        if (!only || only === name || (reachesOthers && name !== 'headers'))
          Object.assign(this.plugins, { [name]: open.call(this) })
    } catch (error) {
      // An open connection would keep the process alive after start-up had failed.
      void this.close()
      throw error
    }
  }

  /** Tells the cache which app to warm URLs through. */
  serve(server: AppServer): void {
    const responseCache = this.plugins.cache?.responseCache
    if (responseCache) responseCache.knownApp.server = server
  }

  /**
   * Takes other defaults and limits, for the routes that are compiled from now on. The stores, the counters and
   * the admin plugin stay as they are. The options must have passed a trial.
   */
  revise(options: unknown): void {
    const { cache, headers, rateLimit } = readSettings(options, undefined, this.logger)
    const limits = new Limits(rateLimit.settings, `suite ${this.#context.place ?? ''}`)
    const counters = this.plugins.rateLimit?.counters
    counters?.releaseNames()
    if (counters) limits.start(counters)
    Object.assign(this.plugins, {
      cache: { ...this.plugins.cache, settings: cache.settings },
      headers: { ...headers, defaults: new HeadersRoute(headers.settings, {}, 'headers') },
      rateLimit: limits,
    })
  }

  /** Ends the work that runs through the app's routes, while the app can still serve it. */
  async quiesce(): Promise<void> {
    await this.plugins.cache?.responseCache?.subrequests.close()
  }

  async close(): Promise<void> {
    // A queue's `persist` may use the cache.
    this.#closing ??= this.plugins.cache?.queues.close()?.then(() => this.#release()) ?? this.#release()
    await this.#closing
  }

  #release(): Promise<unknown> {
    this.#isClosed = true
    return Promise.all(this.#held.map((held) => held.release()))
  }

  #hold<T extends Closable>(
    plugin: PluginName,
    own: Placement,
    open: (redisHandle: RedisHandle | undefined) => T,
  ): T {
    const { prefix, redis } = this.#settings
    const target = own.redis ?? redis
    const { maxSize, maxBufferSize, store } = own
    const identity = { plugin, redis: target?.identity, prefix, maxSize, maxBufferSize, store }
    const held = (this.#context.shared ? holdShared : holdAlone)(identity, () =>
      open(target && this.#acquireRedis(target)),
    )
    this.#held.push(held)
    return held.value
  }

  #acquireRedis(target: RedisTarget): RedisHandle {
    const redisHandle = acquireRedis(target, this.#settings.redisTimeout, this.logger)
    this.adapters.push(redisHandle.adapter)
    return redisHandle
  }

  #openAdmin(): Plugins['admin'] {
    const { admin, redis, prefix, logger } = this.#settings
    const { token } = admin.settings
    if (!admin.isOn || !token) return undefined
    const redisHandle = redis && this.#acquireRedis(redis)
    const plugin = new Admin(
      { ...admin.settings, token },
      () => targetOf(this.plugins, [this]),
      redisHandle?.adapter,
      prefix,
      logger,
    )
    this.#held.push({ release: () => plugin.close().then(() => redisHandle?.release()) })
    return plugin
  }

  #openHeaders(): Plugins['headers'] {
    const { headers } = this.#settings
    // A separate middleware's options are those of the route that it is put on.
    const [inherited, own] = this.#context.shared ? [{}, headers.settings] : [headers.settings, {}]
    return { ...headers, defaults: new HeadersRoute(inherited, own, 'headers') }
  }

  #openCache(): Plugins['cache'] {
    const { cache, prefix, logger, redis } = this.#settings
    const { isOn, settings } = cache
    // The cache's own Redis may evict, so queued writes go to the suite's where there is one.
    const target = redis ?? settings.redis
    return {
      settings,
      logger,
      queues: new Queues(() => target && this.#acquireRedis(target), prefix, logger),
      responseCache: isOn
        ? this.#hold(
            'cache',
            settings,
            (redisHandle) => new ResponseCache(settings, redisHandle, prefix, logger),
          )
        : undefined,
    }
  }

  #openSession(): Plugins['session'] {
    const { session, prefix, logger, redis } = this.#settings
    const connect = (own?: Placement): RedisAdapter | undefined => {
      const target = own?.redis ?? session?.settings.redis ?? redis
      const redisHandle = target && this.#acquireRedis(target)
      if (redisHandle) this.#held.push(redisHandle)
      return redisHandle?.adapter
    }
    if (session && !session.isOn) return { isProvided: true, manager: undefined, directory: undefined }
    const manager = session && new SessionManager(session.settings, connect, prefix, logger)
    if (manager) this.#held.push({ release: async () => void (await manager.store.finished?.()) })
    const directory = directoryOf(
      session?.settings.store ? undefined : connect(),
      prefix,
      manager,
      () => this.#isClosed,
    )
    return { isProvided: manager !== undefined, manager, directory }
  }

  #openRateLimit(): Plugins['rateLimit'] {
    const { rateLimit, prefix, logger, redis } = this.#settings
    const { shared, place = '' } = this.#context
    const [first = {}] = rateLimit.settings
    // On Redis, a separate middleware's counters need the same name on every instance. They are named after its
    // options here, and its host adds where it is mounted once a request has come.
    const isUnplaced = shared && (first.redis ?? redis) !== undefined
    const own = !shared
      ? place
      : isUnplaced
        ? rateLimit.settings.map(({ limit, key, skip, count }) => [limit, key, skip, count].join()).join()
        : randomUUID()
    if (shared && this.#context.only === 'rateLimit' && rateLimit.isOn && first.limit === undefined)
      throw unsetLimit('rateLimit')
    const limits = new Limits(rateLimit.settings, `suite ${own}`)
    if (isUnplaced && this.#context.only === 'rateLimit') limits.unplaced = own
    limits.isDeclined = rateLimit.isDeclined
    const open = (redisHandle: RedisHandle | undefined): Counters =>
      new Counters(redisHandle, prefix, first.maxSize, rateLimit.observes, logger)
    if (rateLimit.isOn) limits.start(this.#hold('rateLimit', first, open))
    return limits
  }
}
