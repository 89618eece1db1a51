import { type Aged, stalenessOf } from '@millpond/cache-store'
import { type Directives, parseSeconds } from '@millpond/core'

/** In `grace` it may be served while it is refreshed; when `tolerated`, because the client said so. */
export type Freshness = 'fresh' | 'grace' | 'tolerated' | 'expired'

/** RFC 9111 §5.2.1. */
function clientRefuses(client: Directives, age: number, staleness: number): boolean {
  if (client.has('no-cache')) return true
  const maxAge = parseSeconds(client.get('max-age'))
  if (maxAge !== undefined && (age >= maxAge || (staleness >= 0 && !client.has('max-stale')))) return true
  const minFresh = parseSeconds(client.get('min-fresh'))
  return minFresh !== undefined && -staleness < minFresh
}

export function freshnessOf(held: Aged, now: number, client?: Directives): Freshness {
  const { record } = held
  const staleness = stalenessOf(held, now)
  if (client && clientRefuses(client, now - record.bornAt, staleness)) return 'expired'
  if (staleness < 0) return 'fresh'

  const maxStale = client?.get('max-stale')
  const tolerance = maxStale === true ? Number.POSITIVE_INFINITY : parseSeconds(maxStale)
  if (tolerance !== undefined && staleness > tolerance) return 'expired'
  if (staleness < record.staleWhileRevalidate) return 'grace'
  return tolerance !== undefined && !record.mustRevalidate ? 'tolerated' : 'expired'
}

/** Whether it may stand in for a handler that failed (RFC 5861 §4), or for a slow one within `window`. */
export function mayStandIn(held: Aged, now: number, client: Directives | undefined, window = 0): boolean {
  const { staleIfError, mustRevalidate } = held.record
  const asked = parseSeconds(client?.get('stale-if-error'))
  if (client?.has('no-cache') && asked === undefined) return false
  return stalenessOf(held, now) < Math.max(staleIfError, mustRevalidate ? 0 : Math.max(window, asked ?? 0))
}
