import { isRecord, type Logger } from '@millpond/core'
import type { SplitRoute } from '@millpond/node'
import { compileRoute, type Suite } from '@millpond/suite'
import { UseGuards, UseInterceptors } from '@nestjs/common'
import { MetadataScanner, type ModulesContainer } from '@nestjs/core'
import { accountedFor, labelOf, moduleCheck } from './decorator.ts'
import { keepSteps, keepStepsAndWatch, lastGuard, lastInterceptor } from './enhancers.ts'
import type { Handler } from './internals/adapter.ts'
import { guardsOf, type Host, hostsOf, isRead, isRoute } from './internals/metadata.ts'
import {
  classOptionsOf,
  inheritedFields,
  methodOptionsOf,
  optionsOver,
  ownOptionsOf,
  type RouteOptions,
} from './route-options.ts'

/** One method of one controller. Nest may declare several routes for it. */
export interface Endpoint extends SplitRoute {
  readonly hosts: readonly Host[]
}

type Instance = Record<string, Handler>

interface Method {
  readonly instance: Instance
  readonly name: string
  readonly endpoint: Endpoint
}

const hasOptions = ({ options }: Endpoint): boolean => Object.keys(options).length > 0

/** Whether a response of its may be stored, here or further out. */
const mayBeStored = ({ options }: Endpoint): boolean =>
  Boolean(('cache' in options && options.cache) || ('headers' in options && options.headers))

const earlyIn = ({ cache }: RouteOptions): unknown => (isRecord(cache) ? cache.early : undefined)

/** Methods belong to their classes, which several apps of one process may use. */
const guarded = new WeakSet<Handler>()
const watched = new WeakSet<Handler>()

function decorateOnce(handler: Handler, done: WeakSet<Handler>, decorator: MethodDecorator): void {
  if (!done.has(handler)) decorator({}, handler.name, { value: handler })
  done.add(handler)
}

/** Gives a controller its own copy of a method that it shares with others, so that their routes can be told apart. */
function unshare({ instance, name }: Method, shared: Handler): Handler {
  const copy = function (this: unknown, ...args: unknown[]): unknown {
    return shared.apply(this, args)
  }
  Object.defineProperty(copy, 'name', { value: shared.name })
  for (const key of Reflect.getMetadataKeys(shared))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, shared), copy)
  Object.defineProperty(instance, name, { value: copy, configurable: true, writable: true })
  return copy
}

/** Finds an app's endpoints, adds Millpond's guard to each, and knows them again when Nest declares their routes. */
export class Endpoints {
  /** Some response may be stored, so Millpond has to know of failures and of what interceptors do. */
  needInterceptors: boolean
  readonly #logger: Logger
  /** The suite makes every cached route early. */
  readonly #isEarlyByDefault: boolean
  readonly #scanner = new MetadataScanner()
  /** Nest copies a method's metadata to the function that it gives its adapter. This key leads back from there. */
  readonly #key = Symbol('millpond.endpoint')
  readonly #marked: Handler[] = []
  /** Those that have options, and no route so far. */
  readonly #undeclared = new Set<Endpoint>()

  constructor(modules: ModulesContainer, { logger, plugins }: Suite) {
    this.#logger = logger
    this.#isEarlyByDefault = plugins.cache?.settings.early === true
    this.needInterceptors = plugins.headers?.defaults.mayBeShared === true
    const byHandler = new Map<Handler, Method[]>()
    for (const { controllers, providers } of modules.values()) {
      for (const controller of controllers.values()) {
        const { instance, metatype } = controller
        const begin = controller.isDependencyTreeStatic() ? keepSteps : keepStepsAndWatch
        for (const method of instance && metatype
          ? this.#routesOf(instance as Instance, metatype, begin)
          : []) {
          const handler = method.instance[method.name] as Handler
          byHandler.set(handler, [...(byHandler.get(handler) ?? []), method])
        }
      }
      for (const { metatype } of providers.values()) if (metatype?.prototype) this.#checkProvider(metatype)
    }
    for (const [handler, methods] of byHandler) this.#mark(handler, methods)
  }

  /** The endpoint for which Nest is declaring this function, unless it is not a controller's. */
  claim(handler: Handler): Endpoint | undefined {
    const endpoint: Endpoint | undefined = Reflect.getMetadata(this.#key, handler)
    if (endpoint) this.#undeclared.delete(endpoint)
    return endpoint
  }

  /** Nest has declared all its routes. */
  finish(): void {
    for (const handler of this.#marked) Reflect.deleteMetadata(this.#key, handler)
    for (const { label } of this.#undeclared)
      this.#logger.warn(
        `${label} does nothing, because Millpond did not see Nest declare a route for that method.`,
      )
  }

  #routesOf(instance: Instance, controller: { name: string }, begin: Endpoint['begin']): Method[] {
    const prototype: Instance = Object.getPrototypeOf(instance)
    const inherited = classOptionsOf(controller)
    const hosts = hostsOf(controller)
    accountedFor.add(controller)
    return this.#scanner.getAllMethodNames(prototype).flatMap((name) => {
      const method = prototype[name] as Handler
      const own = methodOptionsOf(prototype, name)
      const owner = `${controller.name}.${name}`
      if (!isRoute(method)) {
        if (own) this.#warnOfNoRoute(owner)
        return []
      }
      const label = labelOf(owner)
      const options = optionsOver(inherited, own ?? {})
      // Fastify passes over names that it does not know in a route's config, so the options are checked here too.
      compileRoute({}, options, { label, place: '' })
      if (earlyIn(own ?? {}) === undefined) this.#checkInheritedEarly(method, options, owner)
      const inheritedHeaders = inheritedFields('headers', options, own ?? {})
      return { instance, name, endpoint: { options, label, hosts, inheritedHeaders, begin } }
    })
  }

  #checkInheritedEarly(method: Handler, options: RouteOptions, owner: string): void {
    const isEarly = options.cache && (earlyIn(options) ?? this.#isEarlyByDefault)
    const hasGuard = guardsOf(method).some((guard) => guard !== moduleCheck && guard !== lastGuard)
    if (isEarly && hasGuard && isRead(method))
      this.#logger.warn(
        `${owner} inherits \`early: true\`, so its hits are answered before its own guards. Give the method ` +
          '`cache: { early: false }`, or `early: true` if anyone may have its response.',
      )
  }

  /** Gateways and resolvers are providers. */
  #checkProvider(type: { name: string; prototype: Instance }): void {
    if (accountedFor.has(type)) return
    if (ownOptionsOf(type)) this.#warnOfNoRoute(type.name)
    for (const name of this.#scanner.getAllMethodNames(type.prototype)) {
      const method = type.prototype[name] as Handler
      if (methodOptionsOf(type.prototype, name) && !isRoute(method))
        this.#warnOfNoRoute(`${type.name}.${name}`)
    }
  }

  #warnOfNoRoute(owner: string): void {
    this.#logger.warn(
      `${labelOf(owner)} does nothing, because that is no HTTP route. Inject MillpondService there, and use its ` +
        '`values` or `limiter`.',
    )
  }

  #mark(handler: Handler, methods: Method[]): void {
    const endpoints = methods.map(({ endpoint }) => endpoint)
    decorateOnce(handler, guarded, UseGuards(lastGuard))
    if (endpoints.some(mayBeStored)) {
      this.needInterceptors = true
      decorateOnce(handler, watched, UseInterceptors(lastInterceptor))
    }
    const differ = methods.length > 1 && endpoints.some((each) => hasOptions(each) || each.hosts.length > 0)
    for (const method of methods) {
      const own = differ ? unshare(method, handler) : handler
      if (differ) guarded.add(own)
      Reflect.defineMetadata(this.#key, method.endpoint, own)
      this.#marked.push(own)
      if (hasOptions(method.endpoint)) this.#undeclared.add(method.endpoint)
    }
  }
}
