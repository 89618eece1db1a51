import {
  assemblyAlone,
  cacheRouteFields,
  credentialRuleOf,
  declineCache,
  type EarlyReads,
  forgetInvalidation,
} from '@millpond/cache'
import {
  boolean,
  conflict,
  type Exchange,
  either,
  noop,
  object,
  oneOrMore,
  Phase,
  type Step,
  withSections,
} from '@millpond/core'
import { HeadersRoute, headersFields } from '@millpond/headers'
import { limitFields } from '@millpond/rate-limit'
import { sessionRouteFields, sessionStep, touchStep } from '@millpond/session'
import type { Plugins } from './plugins.ts'

/** What the plugins do on one route, in order. */
export interface Route {
  /**
   * Applies to whatever response the request ends with, even one from the app's own hooks. `isMounted` says that
   * the options were given to all the routes beneath a path, and not to one.
   */
  readonly prepare: (exchange: Exchange, isMounted?: boolean) => void
  /** All that comes before the app's hooks, if anything does. */
  readonly arrive: Step | undefined
  /** The part of `arrive` that is the suite's, for a host that has yet to reach the route. */
  readonly admit: Step
  /** The part of `arrive` that can run before the host has seen the request, on an early route. */
  readonly ahead: Step | undefined
  /** Watches for a write whose route may never be known. It is part of `handle`. */
  readonly watchWrites: (exchange: Exchange) => void
  /** Runs after the app's hooks, in the handler's place. It makes up for whatever of `arrive` has not run. */
  readonly handle: Step
  /** Set where a hit needs none of the app's code, so that a host may answer it without a response object of Node's. */
  readonly hits: HitSteps | undefined
  /** Set on a cached route with `autoVary`, for a framework that runs part of the handler's work before the lookup. */
  readonly earlyReads: EarlyReads | undefined
  /** One of its limits has `afterHooks`, and so is enforced only by `handle`. */
  readonly hasLateLimit: boolean
  readonly isCached: boolean
  /** It says `cache: false`, which wins over a cache that the request met on its way. */
  readonly declinesCache: boolean
  readonly isEarly: boolean
  readonly providesSession: boolean
  /** It turns off something that the suite does on arrival. */
  readonly optsOut: boolean
  /** No plugin has anything to do here. */
  readonly isIdle: boolean
}

/** A hit in two parts. The lookup comes first, so that a request with no hit has not been charged to any limit. */
interface HitSteps {
  /** Gives the step that sends a fresh copy from memory, if there is one. It counts nothing. */
  readonly find: (exchange: Exchange) => Step | undefined
  /** Enforces the limits, and then proceeds. */
  readonly limit: Step
}

export interface RouteFacts {
  /** Names the route in errors. */
  readonly label: string
  /** Names its counters, in the same way on every instance. */
  readonly place: string
  readonly constraints?: string | undefined
  /** The route's methods are all GET or HEAD. */
  readonly readsOnly?: boolean
  /** The fields of its `headers` that were given to many routes at once. A `public` in them is not the route's own. */
  readonly inheritedHeaders?: readonly string[] | undefined
}

const routeFields = {
  cache: either(boolean, object(cacheRouteFields)),
  headers: either(boolean, object(headersFields)),
  session: either(boolean, object(sessionRouteFields)),
  rateLimit: either(boolean, oneOrMore(object(limitFields))),
}
const sections = {
  cache: cacheRouteFields,
  headers: headersFields,
  session: sessionRouteFields,
  rateLimit: limitFields,
}
const routeOption = object(withSections(routeFields, sections))

type Given = ReturnType<typeof routeOption.parse>

const proceed: Step = (exchange) => exchange.proceed()

function headersOf(
  { headers }: Plugins,
  given: Given['headers'],
  path: string,
  { inheritedHeaders }: RouteFacts,
): HeadersRoute | undefined {
  const route =
    headers && typeof given === 'object'
      ? new HeadersRoute(headers.settings, given, path, inheritedHeaders)
      : headers?.defaults
  return headers?.isOn && given !== false ? route : undefined
}

function withoutHeaders(exchange: Exchange): void {
  exchange.pipeline.attach(Phase.policy, undefined)
  exchange.pipeline.attach(Phase.answer, undefined)
}

/** rate limit → early lookup → session → the app's hooks → later limits → cache lookup → preconditions → handler */
export function compileRoute(plugins: Plugins, options: unknown, facts: RouteFacts): Route {
  const { label, place, constraints, readsOnly } = facts
  const given = routeOption.parse(options, label)
  const pathOf = (name: string): string => (label ? `${label}.${name}` : name)

  const headers = headersOf(plugins, given.headers, pathOf('headers'), facts)
  const toHandler = headers?.guard(proceed) ?? proceed

  const { responseCache, settings = {} } = plugins.cache ?? {}
  const ownCache = given.cache === true ? {} : given.cache
  const cache =
    responseCache && ownCache !== false
      ? responseCache.stepsFor(settings, ownCache, { path: pathOf('cache'), constraints }, toHandler)
      : undefined
  const watchWrites = cache?.watchWrites ?? (plugins.cache ? forgetInvalidation : noop)
  const uncached =
    plugins.cache && ownCache && !responseCache
      ? assemblyAlone({ ...settings, ...ownCache }, plugins.cache.logger, toHandler)
      : toHandler
  const toCache: Step = (exchange) => {
    if (given.cache === false) declineCache(exchange)
    watchWrites(exchange)
    ;(cache?.lookUp ?? uncached)(exchange)
  }

  const manager = given.session === false ? undefined : plugins.session?.manager
  const touches = typeof given.session === 'object' ? given.session.touch : undefined
  const withSession = (next: Step): Step => {
    const loaded = touches === undefined ? next : touchStep(touches, next)
    return manager ? sessionStep(manager, loaded) : loaded
  }
  const ownLimits = given.rateLimit === true ? [] : (given.rateLimit ?? [])
  const limits = plugins.rateLimit?.forRoute(ownLimits, pathOf('rateLimit'), place, manager && withSession)
  if (cache?.early && limits?.hasLate) {
    throw conflict(
      pathOf('cache.early'),
      'early hits would skip the limit that has afterHooks; keep one of them',
    )
  }
  const unlimited = cache?.early?.(withSession(proceed)) ?? withSession(proceed)
  const { admin } = plugins
  const limited = (wrap: ((next: Step) => Step) | undefined, next: Step): Step => {
    const guarded = admin?.guard(next) ?? next
    const counted = wrap?.(guarded) ?? guarded
    return admin?.serve(counted) ?? counted
  }
  const arrive = limited(limits?.onArrival, unlimited)
  const providesSession = plugins.session?.isProvided === true
  const credentials = credentialRuleOf(settings, ownCache || {})
  const findHit = !manager && limits?.isPlain !== false ? cache?.findHit : undefined

  return {
    prepare(exchange, isMounted = false) {
      const mayShare = headers?.mayBeShared || responseCache?.routes.exist === true
      if (mayShare || credentials) exchange.privacy.expect(credentials, providesSession)
      if (headers) headers.attach(exchange, isMounted)
      else if (plugins.headers) withoutHeaders(exchange)
    },
    arrive: arrive === proceed ? undefined : arrive,
    admit: limited(limits?.suiteOnArrival, withSession(proceed)),
    ahead: cache?.early && limited(limits?.onArrival, cache.early(proceed)),
    watchWrites,
    handle: withSession(limits?.beforeLookup(toCache) ?? toCache),
    hits: findHit && {
      find: (exchange) => (admin?.mayTake(exchange.request) ? undefined : findHit(exchange)),
      limit: limits?.onArrival(limits.beforeLookup(proceed)) ?? proceed,
    },
    earlyReads: cache?.earlyReads,
    hasLateLimit: limits?.hasLate === true,
    isCached: cache?.lookUp !== undefined,
    declinesCache: given.cache === false,
    isEarly: cache?.early !== undefined,
    providesSession,
    optsOut: limits?.optsOut === true || manager !== plugins.session?.manager,
    isIdle:
      !admin &&
      !headers &&
      !manager &&
      touches === undefined &&
      uncached === toHandler &&
      limits?.isIdle !== false &&
      (!cache || (readsOnly === true && !given.cache)),
  }
}

/** The route of a middleware that is one plugin, whose options are those of the route that it is put on. */
export function compileSeparate(plugins: Plugins): Route {
  if (plugins.admin) {
    const { admin } = plugins
    return { ...compileRoute({}, {}, { label: '', place: '' }), handle: admin.serve(admin.guard(proceed)) }
  }
  const { invalidates, methods } = plugins.cache?.settings ?? {}
  const onlyInvalidates = invalidates !== undefined && !methods
  return compileRoute(plugins, { cache: onlyInvalidates ? { invalidates } : true }, { label: '', place: '' })
}
