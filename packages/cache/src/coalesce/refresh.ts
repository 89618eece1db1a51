import type { Fill } from '@millpond/cache-store'
import { messageOf, pathOf } from '@millpond/core'
import { type CacheRequest, fillKeyOf } from '../read/cache-request.ts'
import type { FoundEntry } from '../read/lookup.ts'
import type { ResponseCache } from '../response-cache.ts'

/** A HEAD request refreshes the whole response that it was answered from. */
function methodOf({ exchange }: CacheRequest, stale: FoundEntry | undefined): string {
  return exchange.method === 'HEAD' && stale && !stale.record.headOnly ? 'GET' : exchange.method
}

export const refreshKeyOf = (cacheRequest: CacheRequest, stale: FoundEntry | undefined): string =>
  fillKeyOf(cacheRequest, methodOf(cacheRequest, stale))

/** Repeats a visitor's request in the background. Gives nothing where that cannot be done. */
export function startRefresh(
  { fills, subrequests, logger }: ResponseCache,
  cacheRequest: CacheRequest,
  stale: FoundEntry | undefined,
): Fill | undefined {
  if (!subrequests.canRefresh(cacheRequest)) return undefined
  const fill = fills.begin(refreshKeyOf(cacheRequest, stale))
  fill.purgeKeys = stale?.record
  subrequests.refresh(cacheRequest, methodOf(cacheRequest, stale), fill).catch((error) => {
    if (!subrequests.isClosed)
      logger.warn(`The refresh of ${pathOf(cacheRequest.url)} failed: ${messageOf(error)}`)
  })
  return fill
}
