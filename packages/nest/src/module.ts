import { conflict, invalid, isRecord } from '@millpond/core'
import { membersOf } from '@millpond/suite'
import {
  type BeforeApplicationShutdown,
  type DynamicModule,
  Inject,
  Module,
  type NestModule,
  type OnApplicationShutdown,
  type OnModuleInit,
  type Provider,
} from '@nestjs/common'
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core'
import { Binding } from './binding.ts'
import { MillpondService } from './service.ts'
import type {
  MillpondAsyncOptions,
  MillpondOptions,
  MillpondOptionsFactory,
  MillpondRequest,
} from './types.ts'

const OPTIONS = Symbol('millpond.options')
/** Nest names this in its error if the module is imported without a call. */
const BINDING = Symbol('MillpondModule.forRoot()')

const SOURCES = ['useFactory', 'useClass', 'useExisting'] as const

function optionsProvidersOf(given: MillpondAsyncOptions<never, never>): Provider[] {
  const path = 'MillpondModule.forRootAsync(options)'
  const sources = isRecord(given as unknown) ? SOURCES.filter((name) => given[name] !== undefined) : []
  if (sources.length === 0) throw invalid(path, given, 'an object with useFactory, useClass or useExisting')
  if (sources.length > 1) throw conflict(path, `it has ${sources.join(' and ')}; keep one of them`)
  const { useFactory, inject = [], useClass, useExisting } = given
  if (useFactory) return [{ provide: OPTIONS, useFactory: useFactory as () => unknown, inject }]
  const ask = (factory: Partial<MillpondOptionsFactory>): unknown => {
    if (typeof factory.createMillpondOptions === 'function') return factory.createMillpondOptions()
    throw invalid(`${path}.${sources[0]}`, factory, 'a provider with a createMillpondOptions method')
  }
  const provider = { provide: OPTIONS, useFactory: ask, inject: [useClass ?? useExisting ?? []].flat() }
  return useClass ? [useClass, provider] : [provider]
}

function bindingOf(...[options, ...nest]: ConstructorParameters<typeof Binding>): Binding {
  // A factory that forgot its `return` would otherwise give an app with no Redis and no limits.
  if (!isRecord(options)) throw invalid('MillpondModule options', options, 'an object')
  return new Binding(options, ...nest)
}

function serviceOf({ suite }: Binding): MillpondService {
  const { cache, values, sessions, limiter } = membersOf(() => suite.plugins, [suite])
  return { cache, values, sessions, limiter }
}

function moduleOf(optionsProviders: Provider[], imports: DynamicModule['imports'] = []): DynamicModule {
  return {
    module: MillpondModule,
    global: true,
    imports,
    providers: [
      ...optionsProviders,
      {
        provide: BINDING,
        useFactory: bindingOf,
        inject: [OPTIONS, HttpAdapterHost, ModulesContainer, ApplicationConfig],
      },
      { provide: MillpondService, useFactory: serviceOf, inject: [BINDING] },
    ],
    exports: [MillpondService],
  }
}

/** Import it once, in the root module. Every module can then inject `MillpondService`. */
export class MillpondModule
  implements NestModule, OnModuleInit, BeforeApplicationShutdown, OnApplicationShutdown
{
  static {
    Module({})(MillpondModule)
    Inject(BINDING)(MillpondModule, undefined, 0)
  }

  readonly #binding: Binding

  /** Only Nest calls this, and the methods of the instance. */
  constructor(binding: unknown) {
    this.#binding = binding as Binding
  }

  /** Takes the options of the whole suite. */
  static forRoot<Request = MillpondRequest, Reply = unknown>(
    options: MillpondOptions<Request, Reply> = {},
  ): DynamicModule {
    return moduleOf([{ provide: OPTIONS, useFactory: () => options }])
  }

  /** For options that are made from other providers, such as a `ConfigService`. */
  static forRootAsync<Request = MillpondRequest, Reply = unknown>(
    options: MillpondAsyncOptions<Request, Reply>,
  ): DynamicModule {
    return moduleOf(optionsProvidersOf(options as MillpondAsyncOptions<never, never>), options.imports)
  }

  configure(): Promise<void> {
    return this.#binding.beforeRoutes()
  }

  onModuleInit(): void {
    this.#binding.afterRoutes()
  }

  beforeApplicationShutdown(): Promise<void> {
    return this.#binding.suite.quiesce()
  }

  /** The server has closed by now, so the last requests could still purge and save their sessions. */
  onApplicationShutdown(): Promise<void> {
    return this.#binding.suite.close()
  }
}
