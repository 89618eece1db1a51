import { allowsOrigin, type Exchange, type HostResponse, mergeVary } from '@millpond/core'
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
}

const checks = new WeakMap<Counters, OrderCheck>()

export function noteCorsSign(counters: Counters, sign: keyof OrderCheck): void {
  const check = checks.get(counters) ?? new OrderCheck()
  checks.set(counters, check)
  check[sign] = true
  if (check.hasLateCors && check.hasBareRefusal) counters.warn('cors', WRONG_ORDER, Number.POSITIVE_INFINITY)
}

/** Whether the request has an `Origin` that nothing has allowed so far. */
export const awaitsCors = (exchange: Exchange): boolean =>
  exchange.request.hasOrigin && !allowsOrigin(exchange)
