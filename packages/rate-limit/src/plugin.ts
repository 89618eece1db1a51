import {
  andThen,
  conflict,
  type Exchange,
  invalid,
  type MaybePromise,
  Phase,
  type Step,
} from '@millpond/core'
import type { Counters } from './counters.ts'
import { enforcement } from './enforce.ts'
import { inheritedFrom, type Limit, limitOf } from './limit.ts'
import { Meter } from './meter.ts'
import { type LimitSettings, MAX_LIMITS_IN_A_LIST, type RateLimitSettings } from './options.ts'

/** The limits of one route, as the steps that enforce them. */
export interface LimitSteps {
  readonly isIdle: boolean
  readonly hasLate: boolean
  /** It drops or replaces one of the suite's. */
  readonly optsOut: boolean
  /** Those of the suite's that come first of all. */
  suiteOnArrival(next: Step): Step
  /** The same, with the route's own. */
  onArrival(next: Step): Step
  /** All that the request has not met by then. */
  beforeLookup(next: Step): Step
}

function checkList(settings: readonly LimitSettings[], path: string): void {
  if (settings.length > MAX_LIMITS_IN_A_LIST)
    throw invalid(path, settings, `${MAX_LIMITS_IN_A_LIST} limits at most`)
  const names = settings.flatMap(({ name }) => name ?? [])
  if (new Set(names).size < names.length) throw conflict(path, 'two of its limits have the same name')
}

const numbered = (label: string, index: number): string => (index === 0 ? label : `${label}-${index + 1}`)

/** The suite's limits, and the defaults that they give to those of routes. */
export class Limits {
  readonly defaults: LimitSettings
  readonly #suite: Limit[]
  #counters: Counters | undefined

  /** `place` tells these limits from those of other registrations that share a store. */
  constructor(settings: readonly RateLimitSettings[], place: string) {
    checkList(settings, 'rateLimit')
    if (settings.slice(1).some(({ redis, maxSize }) => redis ?? maxSize)) {
      throw conflict('rateLimit', 'redis and maxSize hold for all its limits; give them in the first')
    }
    const [first = {}] = settings
    this.defaults = first
    // One object without a limit is only defaults.
    const own = settings.length === 1 && first.limit === undefined ? [] : settings
    this.#suite = own.map((each, index) =>
      limitOf(
        each,
        own.length > 1 ? `rateLimit[${index}]` : 'rateLimit',
        numbered('default', index),
        `${place} ${index}`,
      ),
    )
  }

  /** Until this is called the plugin is off, and options are only checked. */
  start(counters: Counters): void {
    this.#counters = counters
    for (const limit of this.#suite) if (limit.isNamed) counters.registerName(limit, 'rateLimit')
  }

  get counters(): Counters | undefined {
    return this.#counters
  }

  /** A route's limits add to the suite's. One with the name of a suite limit takes its place. */
  forRoute(settings: readonly LimitSettings[] | false, path: string, place: string): LimitSteps {
    const counters = this.#counters
    if (settings === false)
      return {
        isIdle: true,
        hasLate: false,
        optsOut: this.#suite.length > 0,
        suiteOnArrival: (next) => next,
        onArrival: (next) => next,
        beforeLookup: waiver,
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
    const all = counters
      ? [...this.#suite.filter(({ counter }) => !own.some((limit) => limit.counter === counter)), ...own]
      : []
    const early = all.filter((limit) => !limit.afterHooks)
    return {
      isIdle: all.length === 0,
      hasLate: early.length < all.length,
      optsOut: !!counters && all.length < this.#suite.length + own.length,
      suiteOnArrival: (next) =>
        counters
          ? enforcement(
              counters,
              early.filter((limit) => !own.includes(limit)),
              next,
            )
          : next,
      onArrival: (next) => (counters ? enforcement(counters, early, next) : next),
      beforeLookup: (next) => (counters ? enforcement(counters, all, next) : next),
    }
  }
}

/** On Express, the suite's limits may have been charged before anyone could tell that the route has none. */
function waiver(next: Step): Step {
  const waive = (exchange: Exchange): MaybePromise<void> =>
    andThen(Meter.of(exchange).waive(exchange), () => next(exchange))
  return (exchange) => (exchange.stage(Phase.limit) ? exchange.attempt(waive) : next(exchange))
}
