import type { Flight } from '@millpond/cache-store'
import { messageOf, pathOf } from '@millpond/core'
import { flightKeyOf, type Visit } from '../read/cache-request.ts'
import type { Copy } from '../read/lookup.ts'
import type { Engine } from '../response-cache.ts'

/** A HEAD request refreshes the whole response that it was answered from. */
function methodOf({ exchange }: Visit, stale: Copy | undefined): string {
  return exchange.method === 'HEAD' && stale && !stale.record.headOnly ? 'GET' : exchange.method
}

export const refreshKeyOf = (visit: Visit, stale: Copy | undefined): string =>
  flightKeyOf(visit, methodOf(visit, stale))

/** Repeats a visitor's request in the background. Gives nothing where that cannot be done. */
export function startRefresh(
  { flights, subrequests, logger }: Engine,
  visit: Visit,
  stale: Copy | undefined,
): Flight | undefined {
  if (!subrequests.canRefresh(visit)) return undefined
  const flight = flights.begin(refreshKeyOf(visit, stale))
  flight.subject = stale?.record
  subrequests.refresh(visit, methodOf(visit, stale), flight).catch((error) => {
    if (!subrequests.isClosed) logger.warn(`The refresh of ${pathOf(visit.url)} failed: ${messageOf(error)}`)
  })
  return flight
}
