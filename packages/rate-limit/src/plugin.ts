import {
  andThen,
  conflict,
  type Exchange,
  invalid,
  type MaybePromise,
  Phase,
  type Step,
  subrequestOf,
} from '@millpond/core'
import type { Counters } from './counters.ts'
import { enforcement } from './enforce.ts'
import { counterAt, inheritedFrom, type Limit, limitOf } from './limit.ts'
import { type LimitSettings, MAX_LIMITS_IN_A_LIST, type RateLimitSettings } from './options.ts'
import { RequestCharges } from './request-charges.ts'
import type { SessionLoader } from './session-reads.ts'

type Wrap = (next: Step) => Step

/** The limits of one route, as the steps that enforce them. */
export interface LimitSteps {
  /** No limit applies to the route. */
  readonly isIdle: boolean
  /** One of its limits has `afterHooks`. */
  readonly hasLate: boolean
  /** None of its limits calls a function of the app's, or delays a request. */
  readonly isPlain: boolean
  /** The route drops or replaces some of the suite's limits. */
  readonly optsOut: boolean
  /** Enforces the suite's limits that come before the app's hooks. */
  readonly suiteOnArrival: Wrap
  /** Enforces those, and the route's own that come before the hooks. */
  readonly onArrival: Wrap
  /** Enforces every limit that the request has not been checked against yet. */
  readonly beforeLookup: Wrap
}

function checkList(settings: readonly LimitSettings[], path: string): void {
  if (settings.length > MAX_LIMITS_IN_A_LIST)
    throw invalid(path, settings, `${MAX_LIMITS_IN_A_LIST} limits at most`)
  const names = settings.flatMap(({ name }) => name ?? [])
  if (new Set(names).size < names.length) throw conflict(path, 'two of its limits have the same name')
}

const isEarly = (limit: Limit): boolean => !limit.afterHooks

/** Whether a limit has to wait for its route, because a callback may read what the route's middleware sets. */
const needsRoute = ({ key, skip, limit, cost, onLimit }: LimitSettings): boolean =>
  [key, skip, limit, cost, onLimit].some((option) => typeof option === 'function')

const isPlain = (limit: Limit): boolean =>
  limit.algorithm !== 'leaky-bucket' && !Object.values(limit).some((option) => typeof option === 'function')

const numbered = (label: string, index: number): string => (index === 0 ? label : `${label}-${index + 1}`)

const none: Wrap = (next) => next

/** The suite's limits, and the defaults that they give to those of routes. */
export class Limits {
  readonly defaults: LimitSettings
  readonly #suite: Limit[]
  readonly #place: string
  #counters: Counters | undefined
  /** Those of an enclosing Fastify context, which go on applying. */
  outer: Limits | undefined
  /** The app has turned them off in its code. */
  isDeclined = false
  /** Set where other registrations may have the same `place`. It is the text that they have in common. */
  unplaced: string | undefined
  /** It is shown each of the host's requests. For the first, it says what tells this registration from those others. */
  findPlace: ((request: unknown) => string | undefined) | undefined

  /** `place` tells these limits from those of other registrations that share a store. */
  constructor(settings: readonly RateLimitSettings[], place: string) {
    checkList(settings, 'rateLimit')
    if (settings.slice(1).some(({ redis, maxSize }) => redis ?? maxSize)) {
      throw conflict('rateLimit', 'redis and maxSize hold for all its limits; give them in the first')
    }
    const [first = {}] = settings
    const { headers, onStoreError, onLimit, ipv6Subnet, countPreflights } = first
    this.#place = place
    this.defaults = first
    // One object without a limit is only defaults.
    const own = settings.length === 1 && first.limit === undefined ? [] : settings
    this.#suite = own.map((each, index) => {
      const path = own.length > 1 ? `rateLimit[${index}]` : 'rateLimit'
      return limitOf(
        { headers, onStoreError, onLimit, ipv6Subnet, countPreflights, ...each },
        path,
        numbered('default', index),
        `${place} ${index}`,
      )
    })
  }

  /** Until this is called the plugin is off, and options are only checked. */
  start(counters: Counters): void {
    this.#counters = counters
    for (const limit of this.#suite) {
      if (limit.isNamed) counters.registerName(limit, 'rateLimit')
      else counters.labelled.set(limit.name, limit)
    }
  }

  /** The app has turned all our limits off, so a route's `rateLimit` may be meant for another package. */
  get areAllDeclined(): boolean {
    return this.isDeclined && (this.outer?.areAllDeclined ?? true)
  }

  get hasUnnamed(): boolean {
    return this.#suite.some(({ isNamed }) => !isNamed)
  }

  get counters(): Counters | undefined {
    return this.#counters
  }

  /** A route's limits add to the suite's. One with the name of a suite limit takes its place. */
  forRoute(
    settings: readonly LimitSettings[] | false,
    path: string,
    place: string,
    loadSession?: SessionLoader,
  ): LimitSteps {
    const counters = this.#counters
    if (settings === false) {
      const optsOut = this.#suite.length > 0
      return {
        isIdle: true,
        hasLate: false,
        isPlain: true,
        optsOut,
        suiteOnArrival: none,
        onArrival: none,
        beforeLookup: exemption(counters),
      }
    }
    checkList(settings, path)
    const own = settings.map((each, index) => {
      const at = settings.length > 1 ? `${path}[${index}]` : path
      const limit = limitOf(
        inheritedFrom(this.defaults, each),
        at,
        numbered('route', index),
        `${place} ${index}`,
      )
      if (limit.isNamed) counters?.registerName(limit, at)
      return limit
    })
    const kept = this.#suite.filter(({ counter }) => !own.some((limit) => limit.counter === counter))
    // On Express the suite's limits are decided before the route's middleware has run. A route's limit can
    // replace one of them at that point only if it has neither `afterHooks` nor a callback of its own.
    const replacements = own.filter(
      (limit, index) => isEarly(limit) && !needsRoute(settings[index] as LimitSettings),
    )
    const ahead = this.#suite.map(
      (limit) => replacements.find(({ counter }) => counter === limit.counter) ?? limit,
    )
    const all = counters ? [...kept, ...own] : []
    const outer = this.outer?.forRoute([], path, place, loadSession)
    const enforce =
      (limits: Limit[], around: Wrap = none): Wrap =>
      (next) =>
        around(counters ? this.#placed(enforcement(counters, limits, loadSession, next)) : next)
    return {
      isIdle: all.length === 0 && outer?.isIdle !== false,
      hasLate: !all.every(isEarly) || outer?.hasLate === true,
      isPlain: all.every(isPlain) && outer?.isPlain !== false,
      optsOut: ahead.some((limit) => own.includes(limit)),
      suiteOnArrival: enforce(ahead.filter(isEarly), outer?.suiteOnArrival),
      // Where it can, this passes the same array as `beforeLookup`, which `markChecked` then skips by identity.
      onArrival: enforce(all.every(isEarly) ? all : all.filter(isEarly), outer?.onArrival),
      beforeLookup: enforce(all, outer?.beforeLookup),
    }
  }

  /** Completes the names of the counters before the first request is charged to them. */
  #placed(next: Step): Step {
    if (this.unplaced === undefined) return next
    return (exchange) => {
      const { raw, native } = exchange.request
      const found = subrequestOf(raw) ? undefined : this.findPlace?.(native)
      if (found) {
        for (const [index, limit] of this.#suite.entries())
          if (!limit.isNamed) limit.counter = counterAt(`${this.#place} at ${found} ${index}`, limit)
      }
      next(exchange)
    }
  }
}

/** On Express, the suite's limits may have been charged before anyone could tell that the route has none. */
function exemption(counters: Counters | undefined): Wrap {
  return (next) => {
    const exempt = (exchange: Exchange): MaybePromise<void> =>
      andThen(RequestCharges.of(exchange).exempt(exchange, counters), () => next(exchange))
    return (exchange) => (exchange.pipeline.stage(Phase.limit) ? exchange.attempt(exempt) : next(exchange))
  }
}
