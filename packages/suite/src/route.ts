import { type CacheSettings, cacheRouteFields, cacheSteps, type Engine } from '@millpond/cache'
import { boolean, type Exchange, either, noop, object, Phase, type Step } from '@millpond/core'
import { HeadersRoute, type HeadersSettings, headersFields } from '@millpond/headers'
import type { Switched } from './settings.ts'

/** A plugin that is off is still here, so that its route options are still checked. */
export interface Plugins {
  readonly cache?: { readonly engine: Engine | undefined; readonly settings: CacheSettings }
  readonly headers?: Switched<HeadersSettings>
}

/** What the plugins do on one route, in order. */
export interface Route {
  /** Applies to whatever response the request ends with, even one from the app's own hooks. */
  readonly prepare: (exchange: Exchange) => void
  /** The lookup that comes before the app's hooks, on an `early` route. */
  readonly early: Step | undefined
  /** Watches for a write whose route may never be known. It is part of `handle`. */
  readonly watchWrites: (exchange: Exchange) => void
  /** Runs after the app's hooks, in the handler's place. */
  readonly handle: Step
  readonly isCached: boolean
  /** No plugin has anything to do here. */
  readonly isIdle: boolean
}

export interface RouteFacts {
  /** Names the route in errors. */
  readonly label: string
  readonly constraints?: string | undefined
  /** The route's methods are all GET or HEAD. */
  readonly readsOnly?: boolean
}

const routeOption = object({
  cache: either(boolean, object(cacheRouteFields)),
  headers: either(boolean, object(headersFields)),
})

const proceed: Step = (exchange) => exchange.proceed()

function withoutHeaders(exchange: Exchange): void {
  exchange.attach(Phase.policy, undefined)
  exchange.attach(Phase.answer, undefined)
}

export function compileRoute(
  plugins: Plugins,
  options: unknown,
  { label, constraints, readsOnly }: RouteFacts,
): Route {
  const given = routeOption.parse(options, label)
  const own = <S>(option: S | boolean | undefined): S | Record<string, never> | undefined =>
    option === true ? {} : option || undefined
  const pathOf = (name: string): string => (label ? `${label}.${name}` : name)

  const policy =
    plugins.headers && new HeadersRoute(plugins.headers.settings, own(given.headers) ?? {}, pathOf('headers'))
  const headers = plugins.headers?.isOn && given.headers !== false ? policy : undefined
  const toHandler = headers ? headers.guard(proceed) : proceed

  const { engine, settings = {} } = plugins.cache ?? {}
  const cache =
    engine && given.cache !== false
      ? cacheSteps(engine, settings, own(given.cache), { path: pathOf('cache'), constraints }, toHandler)
      : undefined
  const rest = cache?.lookUp ?? toHandler
  const watchWrites = cache?.watchWrites ?? (plugins.cache ? withoutInvalidation : noop)

  return {
    prepare: headers ? (exchange) => headers.attach(exchange) : plugins.headers ? withoutHeaders : noop,
    early: cache?.early,
    watchWrites,
    handle: (exchange) => {
      watchWrites(exchange)
      rest(exchange)
    },
    isCached: cache?.lookUp !== undefined,
    isIdle: !headers && (!cache || (readsOnly === true && !given.cache)),
  }
}

/** The route of a middleware that is one plugin, whose options are those of the route that it is put on. */
export function compileSeparate(plugins: Plugins): Route {
  const { invalidates, methods } = plugins.cache?.settings ?? {}
  const onlyInvalidates = invalidates !== undefined && !methods
  return compileRoute(plugins, { cache: onlyInvalidates ? { invalidates } : true }, { label: '' })
}

function withoutInvalidation(exchange: Exchange): void {
  exchange.attach(Phase.invalidate, undefined)
}
