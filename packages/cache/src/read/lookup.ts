import { anyHostKeyOf, type Entry, type Found, headKeyOf, type Store } from '@millpond/cache-store'
import { andThen, isPromise, type MaybePromise, mayServe } from '@millpond/core'
import { freshnessOf } from '../rules/freshness.ts'
import { favouriteVariantOf, suitsLanguageOrder, variantOf } from '../rules/variants.ts'
import type { CacheRequest } from './cache-request.ts'

export type FoundEntry = Found<Entry>

const isFresh = (copy: FoundEntry | undefined): boolean =>
  copy !== undefined && freshnessOf(copy, Date.now()) === 'fresh'

function usable(found: Found | undefined, { exchange }: CacheRequest): FoundEntry | undefined {
  if (found?.record.kind !== 'response' || !mayServe(exchange.privacy, found.record)) return undefined
  const { route } = found.record
  // Two routes may answer one URL, and only one of them may be behind a login.
  return route === '' || route === exchange.request.routeId ? (found as FoundEntry) : undefined
}

function follow(
  found: Found | undefined,
  store: Store,
  key: string,
  cacheRequest: CacheRequest,
): MaybePromise<FoundEntry | undefined> {
  if (found?.record.kind !== 'fork') return usable(found, cacheRequest)
  const { variesBy } = found.record
  const headers = cacheRequest.exchange.request.appHeaders
  cacheRequest.variesBy = variesBy
  cacheRequest.variant = variantOf(variesBy, headers)
  return andThen(
    store.read(key, cacheRequest.variant, cacheRequest.exchange.request.arrivedAt),
    (variant) => {
      const exact = usable(variant, cacheRequest)
      if (exact && suitsLanguageOrder(exact.record, headers)) return exact
      const favourite = favouriteVariantOf(variesBy, headers)
      return favourite
        ? andThen(store.read(key, favourite, cacheRequest.exchange.request.arrivedAt), (other) =>
            usable(other, cacheRequest),
          )
        : undefined
    },
  )
}

export function readCopy(
  store: Store,
  key: string,
  cacheRequest: CacheRequest,
): MaybePromise<FoundEntry | undefined> {
  return andThen(store.read(key, '', cacheRequest.exchange.request.arrivedAt), (found) =>
    follow(found, store, key, cacheRequest),
  )
}

function orAnother(
  own: FoundEntry | undefined,
  store: Store,
  cacheRequest: CacheRequest,
  version: string,
): MaybePromise<FoundEntry | undefined> {
  if (isFresh(own)) return own
  const keys = cacheRequest.exchange.request.method === 'HEAD' ? [headKeyOf(cacheRequest.key)] : []
  if (cacheRequest.isPlain) keys.push(anyHostKeyOf(cacheRequest.url, version))
  let best: MaybePromise<FoundEntry | undefined> = own
  for (const key of keys) {
    best = andThen(best, (held) =>
      isFresh(held)
        ? held
        : andThen(readCopy(store, key, cacheRequest), (other) => (isFresh(other) ? other : (held ?? other))),
    )
  }
  return best
}

function bestOf(
  found: Found | undefined,
  store: Store,
  cacheRequest: CacheRequest,
  version: string,
): MaybePromise<FoundEntry | undefined> {
  const own = follow(found, store, cacheRequest.key, cacheRequest)
  return isPromise(own)
    ? own.then((copy) => orAnother(copy, store, cacheRequest, version))
    : orAnother(own, store, cacheRequest, version)
}

/** The best stored answer to a request: its own, one made for HEAD, or one put for every host. */
export function findCopy(
  store: Store,
  cacheRequest: CacheRequest,
  version: string,
): MaybePromise<FoundEntry | undefined> {
  const found = store.read(cacheRequest.key, '', cacheRequest.exchange.request.arrivedAt)
  return isPromise(found)
    ? found.then((read) => bestOf(read, store, cacheRequest, version))
    : bestOf(found, store, cacheRequest, version)
}
