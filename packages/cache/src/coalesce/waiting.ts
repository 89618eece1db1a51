import { type Fill, type FillResult, MOST_WAITS } from '@millpond/cache-store'
import { monotonic } from '@millpond/core'
import type { CachePolicy } from '../options/policy.ts'
import { type CacheRequest, fillKeyOf } from '../read/cache-request.ts'
import type { FoundEntry } from '../read/lookup.ts'
import type { ResponseCache } from '../response-cache.ts'
import { mayStandIn } from '../rules/freshness.ts'
import { refreshKeyOf, startRefresh } from './refresh.ts'

/** A request's wait for another's run of the handler. */
export interface Wait {
  readonly fill: Fill
  /** The request sent this flight off itself, so what comes of it is no hit. */
  readonly isOwn: boolean
  /** When the wait ends, a stale copy will do. */
  readonly hasFallback: boolean
  /** The monotonic time at which the request stops waiting for others. */
  readonly until: number
  readonly count: number
  /** Undefined if its patience ran out first. */
  result?: FillResult | undefined
}

export function nextWait(
  fill: Fill,
  maxWait: number,
  last: Wait | undefined,
  isOwn = false,
  hasFallback = false,
): Wait {
  return {
    fill,
    isOwn,
    hasFallback,
    until: last?.until ?? monotonic() + maxWait,
    count: (last?.count ?? 0) + 1,
  }
}

function isWorthWaiting(
  { fills }: ResponseCache,
  cacheRequest: CacheRequest,
  key: string,
  last: Wait | undefined,
): boolean {
  if (cacheRequest.directives?.has('no-cache') || fills.isUnshared(key)) return false
  if (!last) return true
  // If what was stored is another variant, those who want this one gather again.
  const isAnotherVariant = last.result === 'stored' && last.fill.key !== key
  return (
    (isAnotherVariant || last.result === 'abandoned' || last.result === 'overtaken') &&
    last.count < MOST_WAITS
  )
}

/** How long a request that is about to run the handler would wait if another instance were running it. */
export function maxWaitOf(
  engine: ResponseCache,
  { lockWait }: CachePolicy,
  cacheRequest: CacheRequest,
  last: Wait | undefined,
): number {
  if (
    !engine.store.lock ||
    cacheRequest.skipsRead ||
    !isWorthWaiting(engine, cacheRequest, fillKeyOf(cacheRequest), last)
  )
    return 0
  return last && lockWait > 0 ? last.until - monotonic() : lockWait
}

/** Why a stale copy should now answer a request that has waited, if it should. */
export function reasonToFallBack(
  cacheRequest: CacheRequest,
  stale: FoundEntry,
  policy: CachePolicy,
  { result, hasFallback }: Wait,
): 'stale-if-error' | 'timeout' | undefined {
  const now = Date.now()
  if (result === 'failed' && mayStandIn(stale, now, cacheRequest.directives)) return 'stale-if-error'
  return !result && hasFallback && mayStandIn(stale, now, cacheRequest.directives, policy.timeoutWindow)
    ? 'timeout'
    : undefined
}

/** The flight that a request without a usable copy should wait for. With none, it runs the handler itself. */
export function chooseWait(
  engine: ResponseCache,
  policy: CachePolicy,
  cacheRequest: CacheRequest,
  stale: FoundEntry | undefined,
  last: Wait | undefined,
): Wait | undefined {
  const { timeout, timeoutWindow, lockWait } = policy
  const isVisitor = !cacheRequest.exchange.subrequest
  const hasFallback =
    !!timeout && !!stale && isVisitor && mayStandIn(stale, Date.now(), cacheRequest.directives, timeoutWindow)
  const maxWait = hasFallback ? timeout : lockWait
  const key = hasFallback ? refreshKeyOf(cacheRequest, stale) : fillKeyOf(cacheRequest)
  if (!maxWait || !isWorthWaiting(engine, cacheRequest, key, last)) return undefined

  const underWay = engine.fills.get(key)
  if (underWay) return nextWait(underWay, maxWait, last, false, hasFallback)
  // A fill that its request may leave behind runs in the background. So does one after a purge: this request
  // began before that purge, and nothing that it produces may be stored.
  if (!hasFallback && !(last?.result === 'overtaken' && isVisitor)) return undefined
  const own = startRefresh(engine, cacheRequest, hasFallback ? stale : undefined)
  return own && nextWait(own, maxWait, last, true, hasFallback)
}

export async function waitForFill({ fills }: ResponseCache, wait: Wait): Promise<void> {
  wait.result = await wait.fill.wait(wait.until - monotonic())
  // Were a hung handler left in the lead, every later request would wait out the limit too.
  if (!wait.result && !wait.hasFallback) fills.detach(wait.fill)
}
