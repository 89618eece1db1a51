import { allowsOrigin, type Exchange, type HostResponse, mergeVary, monotonic, SECOND } from '@millpond/core'
import type { Counters } from './counters.ts'
import { FIELDS } from './report.ts'

const WRONG_ORDER =
  "A refusal left without the app's CORS headers, so the browser hid it from the page. Add the CORS middleware or " +
  'hook before Millpond.'

/** Lets a page on another origin read the limit's headers, if the app lets it read the response. */
export function exposeFields(response: HostResponse): void {
  const fields = [...FIELDS, 'retry-after'].filter((name) => response.getHeader(name) !== undefined)
  if (fields.length === 0) return
  const exposed = response.getField('access-control-expose-headers')
  // Without credentials `*` covers every header, and `mergeVary` would reduce the list to it.
  const names = exposed?.includes('*')
    ? `${exposed}, ${fields.join(', ')}`
    : mergeVary(exposed, fields.join(', '))
  response.setHeader('access-control-expose-headers', names)
}

/**
 * Notices CORS middleware that comes after the limits and that Millpond cannot call. It takes two signs: a response
 * that got its CORS headers after the limits, and a refusal that got none.
 */
class OrderCheck {
  hasLateCors = false
  hasBareRefusal = false
  looks = 0
  lookedAt = 0
}

/** Looking for CORS middleware costs as much as routing does. After this many looks there is one a second. */
const FREE_LOOKS = 100

const checks = new WeakMap<Counters, OrderCheck>()

function checkOf(counters: Counters): OrderCheck {
  const check = checks.get(counters) ?? new OrderCheck()
  checks.set(counters, check)
  return check
}

export function noteCorsSign(counters: Counters, sign: 'hasLateCors' | 'hasBareRefusal'): void {
  const check = checkOf(counters)
  check[sign] = true
  if (check.hasLateCors && check.hasBareRefusal) counters.warn('cors', WRONG_ORDER, Number.POSITIVE_INFINITY)
}

/** Whether Millpond has looked for CORS middleware that it could call for this request, and found none. */
export function findsNoCors({ request }: Exchange, counters: Counters): boolean {
  const check = checkOf(counters)
  if (check.hasLateCors || (check.looks >= FREE_LOOKS && monotonic() - check.lookedAt < SECOND)) return false
  check.looks++
  check.lookedAt = monotonic()
  return request.corsMiddleware().length === 0
}

/** A browser also sends `Origin` with a write to the page's own origin, whose answer needs no CORS headers. */
export function noteBareRefusal({ request: { headers, host } }: Exchange, counters: Counters): void {
  if (headers['sec-fetch-site'] === 'same-origin' || headers.origin?.endsWith(`://${host}`)) return
  noteCorsSign(counters, 'hasBareRefusal')
}

/** Whether the request has an `Origin` that nothing has allowed so far. */
export const awaitsCors = (exchange: Exchange): boolean =>
  exchange.request.hasOrigin && !allowsOrigin(exchange)
