import { type Flight, type Landing, MOST_WAITS } from '@millpond/cache-store'
import { monotonic } from '@millpond/core'
import type { CachePolicy } from '../options/policy.ts'
import { flightKeyOf, type Visit } from '../read/cache-request.ts'
import type { Copy } from '../read/lookup.ts'
import type { Engine } from '../response-cache.ts'
import { mayStandIn } from '../rules/freshness.ts'
import { refreshKeyOf, startRefresh } from './refresh.ts'

/** A request's wait for another's run of the handler. */
export interface Wait {
  readonly flight: Flight
  /** The request sent this flight off itself, so what comes of it is no hit. */
  readonly isOwn: boolean
  /** When the wait ends, a stale copy will do. */
  readonly hasFallback: boolean
  /** The monotonic time at which the request stops waiting for others. */
  readonly until: number
  readonly count: number
  /** Undefined if its patience ran out first. */
  landing?: Landing | undefined
}

export function nextWait(
  flight: Flight,
  patience: number,
  last: Wait | undefined,
  isOwn = false,
  hasFallback = false,
): Wait {
  return {
    flight,
    isOwn,
    hasFallback,
    until: last?.until ?? monotonic() + patience,
    count: (last?.count ?? 0) + 1,
  }
}

function isWorthWaiting({ flights }: Engine, visit: Visit, key: string, last: Wait | undefined): boolean {
  if (visit.directives?.has('no-cache') || flights.isUnshared(key)) return false
  if (!last) return true
  // If what was stored is another variant, those who want this one gather again.
  const isAnotherVariant = last.landing === 'stored' && last.flight.key !== key
  return (
    (isAnotherVariant || last.landing === 'abandoned' || last.landing === 'overtaken') &&
    last.count < MOST_WAITS
  )
}

/** How long a request that is about to run the handler would wait if another instance were running it. */
export function patienceOf(
  engine: Engine,
  { lockWait }: CachePolicy,
  visit: Visit,
  last: Wait | undefined,
): number {
  if (!engine.store.lock || visit.skipsRead || !isWorthWaiting(engine, visit, flightKeyOf(visit), last))
    return 0
  return last && lockWait > 0 ? last.until - monotonic() : lockWait
}

/** Why a stale copy should now answer a request that has waited, if it should. */
export function reasonToFallBack(
  visit: Visit,
  stale: Copy,
  policy: CachePolicy,
  { landing, hasFallback }: Wait,
): 'stale-if-error' | 'timeout' | undefined {
  const now = Date.now()
  if (landing === 'failed' && mayStandIn(stale, now, visit.directives)) return 'stale-if-error'
  return !landing && hasFallback && mayStandIn(stale, now, visit.directives, policy.timeoutWindow)
    ? 'timeout'
    : undefined
}

/** The flight that a request without a usable copy should wait for. With none, it runs the handler itself. */
export function waitFor(
  engine: Engine,
  policy: CachePolicy,
  visit: Visit,
  stale: Copy | undefined,
  last: Wait | undefined,
): Wait | undefined {
  const { timeout, timeoutWindow, lockWait } = policy
  const isVisitor = !visit.exchange.subrequest
  const hasFallback =
    !!timeout && !!stale && isVisitor && mayStandIn(stale, Date.now(), visit.directives, timeoutWindow)
  const patience = hasFallback ? timeout : lockWait
  const key = hasFallback ? refreshKeyOf(visit, stale) : flightKeyOf(visit)
  if (!patience || !isWorthWaiting(engine, visit, key, last)) return undefined

  const underWay = engine.flights.get(key)
  if (underWay) return nextWait(underWay, patience, last, false, hasFallback)
  // A fill that its request may leave behind runs in the background. So does one after a purge: this request
  // began before that purge, and nothing that it produces may be stored.
  if (!hasFallback && !(last?.landing === 'overtaken' && isVisitor)) return undefined
  const own = startRefresh(engine, visit, hasFallback ? stale : undefined)
  return own && nextWait(own, patience, last, true, hasFallback)
}

export async function sitOut({ flights }: Engine, wait: Wait): Promise<void> {
  wait.landing = await wait.flight.wait(wait.until - monotonic())
  // Were a hung handler left in the lead, every later request would wait out the limit too.
  if (!wait.landing && !wait.hasFallback) flights.detach(wait.flight)
}
