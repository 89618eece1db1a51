import type { Logger } from '@millpond/core'
import { Suite } from '@millpond/suite'
import { Logger as NestLogger } from '@nestjs/common'
import type { AbstractHttpAdapter, ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core'
import { Endpoints } from './endpoints.ts'
import { firstGuard, firstInterceptor, noteFailureOf } from './enhancers.ts'
import { watchReplies, watchRoutes } from './internals/adapter.ts'
import { type Platform, platformOf } from './platforms.ts'

function nestLogger(): Logger {
  const logger = new NestLogger('Millpond')
  return {
    info: (message) => logger.log(message),
    warn: (message) => logger.warn(message),
    error: (message) => logger.error(message),
  }
}

/** One Nest app's suite, and its place in the app's HTTP server if there is one. */
export class Binding {
  readonly suite: Suite
  readonly #options: object
  readonly #host: HttpAdapterHost
  readonly #modules: ModulesContainer
  readonly #config: ApplicationConfig
  readonly #platforms = new WeakMap<AbstractHttpAdapter, Platform>()
  #finish: (() => void) | undefined

  constructor(options: object, host: HttpAdapterHost, modules: ModulesContainer, config: ApplicationConfig) {
    this.suite = new Suite(options, { logger: nestLogger() })
    this.#options = options
    this.#host = host
    this.#modules = modules
    this.#config = config
    // A testing module gets its adapter later than this, and a job or a microservice never does.
    host.init$?.subscribe(() => {
      try {
        if (host.httpAdapter) this.#platform()
      } catch {
        // A subscriber's error would end the process. `beforeRoutes` meets it again, and fails the start with it.
      }
    })
  }

  /** Called only in an app with an HTTP server. */
  async beforeRoutes(): Promise<void> {
    try {
      const platform = this.#platform()
      const endpoints = new Endpoints(this.#modules, this.suite)
      await platform.beforeRoutes()
      this.#config.getGlobalGuards().unshift(firstGuard)
      if (endpoints.needInterceptors) {
        this.#config.getGlobalInterceptors().unshift(firstInterceptor)
        watchReplies(this.#host.httpAdapter, noteFailureOf)
      }
      const stopWatching = watchRoutes(this.#host.httpAdapter, (route) => {
        const endpoint = endpoints.claim(route.handler)
        try {
          return endpoint ? platform.declare(endpoint, route) : route.register()
        } catch (error) {
          return this.#failStart(error)
        }
      })
      this.#finish = () => {
        stopWatching()
        endpoints.finish()
      }
    } catch (error) {
      this.#failStart(error)
    }
  }

  afterRoutes(): void {
    this.#finish?.()
    this.#finish = undefined
  }

  #platform(): Platform {
    const adapter = this.#host.httpAdapter
    const platform = this.#platforms.get(adapter) ?? platformOf(adapter, this.suite, this.#options)
    this.#platforms.set(adapter, platform)
    return platform
  }

  /** An open connection would keep the process alive after start-up had failed. */
  #failStart(error: unknown): never {
    void this.suite.close()
    throw error
  }
}
