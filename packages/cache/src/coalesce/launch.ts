import { type Fill, purgeKeysOf, type Writer } from '@millpond/cache-store'
import { andThen, isPromise, type MaybePromise, Phase } from '@millpond/core'
import { type FillRoute, Miss } from '../miss.ts'
import { tagsFor } from '../purge/tags.ts'
import { type CacheRequest, fillKeyOf } from '../read/cache-request.ts'
import { type FoundEntry, readCopy } from '../read/lookup.ts'
import { freshnessOf } from '../rules/freshness.ts'
import { PendingEntry } from '../write/pending-entry.ts'

/**
 * How a fill got on: ready for the handler, not needed for this fresh copy, a flight to wait for
 * and then look again, or without a client or a store.
 */
export type Launch = 'ready' | FoundEntry | Fill | 'gone' | 'unavailable'

/** Gets all in place to store what the handler is about to give. With `patience`, it waits for other instances. */
export function launchFill(
  route: FillRoute,
  cacheRequest: CacheRequest,
  stale: FoundEntry | undefined,
  maxWait: number,
): MaybePromise<Launch> {
  const { engine } = route
  const { store, fills, subrequests } = engine
  const fill = subrequests.fillFor(cacheRequest.exchange, () => fills.begin(fillKeyOf(cacheRequest)))
  if (!store.lock || maxWait <= 0 || fills.get(fill.key) !== fill)
    return claimFill(route, cacheRequest, stale, fill)

  return engine
    .takeLock(fill, maxWait)
    .then((mayRun) => (mayRun ? claimFill(route, cacheRequest, stale, fill) : fill))
}

function claimFill(
  route: FillRoute,
  cacheRequest: CacheRequest,
  stale: FoundEntry | undefined,
  fill: Fill,
): MaybePromise<Launch> {
  const { exchange } = cacheRequest
  const { engine } = route
  const { store } = engine

  function follow(writer: Writer, latest: FoundEntry | undefined): MaybePromise<Launch> {
    const pending = new PendingEntry(engine, writer, fill, cacheRequest.key, { ...exchange.appHeaders })
    if (
      latest &&
      !cacheRequest.skipsRead &&
      freshnessOf(latest, Date.now(), cacheRequest.directives) === 'fresh'
    ) {
      pending.release('stored')
      return latest
    }
    // The second read has found that the key's responses vary. Others may be filling this request's variant already.
    if (fill.key !== fillKeyOf(cacheRequest) && !exchange.subrequest && !cacheRequest.skipsRead) {
      pending.release('stored')
      return fill
    }
    return attachFill(route, cacheRequest, stale, fill, pending)
  }

  const overwrites = cacheRequest.skipsRead || (!!stale && freshnessOf(stale, Date.now()) === 'fresh')
  const writer = store.openWriter(exchange.arrivedAt, overwrites)
  if (!isPromise(writer)) return follow(writer, stale)
  // Another flight may have landed while this request's lookup was on its way back.
  const latest = engine.orNothing(() => readCopy(store, cacheRequest.key, cacheRequest))
  return Promise.all([writer, latest]).then(
    (results) => follow(...results),
    (error) => {
      engine.storeFailed(error)
      fill.finish('failed')
      return 'unavailable'
    },
  )
}

function attachFill(
  route: FillRoute,
  cacheRequest: CacheRequest,
  stale: FoundEntry | undefined,
  fill: Fill,
  pending: PendingEntry,
): MaybePromise<Launch> {
  const { engine, policy } = route
  const { exchange } = cacheRequest
  if (exchange.isGone) {
    pending.release('abandoned')
    return 'gone'
  }
  // If `tags` throws, the error response must still let the waiting requests go.
  exchange.attach(Phase.store, { close: () => pending.release('abandoned') })
  return andThen(tagsFor(exchange, policy.tags, 'cache.tags()'), (tags) => {
    const purgeKeys = purgeKeysOf(exchange.host, exchange.url, policy.query, tags)
    const expectsNothing = engine.fills.isUnshared(fill.key)
    fill.purgeKeys = purgeKeys
    engine.sawOrigin(exchange)
    new Miss({ ...route, cacheRequest, purgeKeys, stale, pending, expectsNothing }).start()
    return 'ready' as const
  })
}
