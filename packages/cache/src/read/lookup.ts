import { anyHostKeyOf, type Entry, type Found, headKeyOf, type Store } from '@millpond/cache-store'
import { andThen, isPromise, type MaybePromise, mayServe, noop } from '@millpond/core'
import { freshnessOf } from '../rules/freshness.ts'
import { favouriteVariantOf, selectingHeadersOf, suitsLanguageOrder, variantOf } from '../rules/variants.ts'
import type { CacheRequest } from './cache-request.ts'

export type FoundEntry = Found<Entry>
type Reader = Pick<Store, 'read' | 'expectsMiss'>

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
  store: Reader,
  key: string,
  request: CacheRequest,
): MaybePromise<FoundEntry | undefined> {
  if (found?.record.kind !== 'fork') return usable(found, request)
  const { variesBy } = found.record
  const headers = selectingHeadersOf(request.exchange.request)
  request.variesBy = variesBy
  request.variant = variantOf(variesBy, headers)
  return andThen(store.read(key, request.variant, request.exchange.request.arrivedAt), (variant) => {
    const exact = usable(variant, request)
    if (exact && suitsLanguageOrder(exact.record, headers)) return exact
    const favourite = favouriteVariantOf(variesBy, headers)
    return favourite
      ? andThen(store.read(key, favourite, request.exchange.request.arrivedAt), (other) =>
          usable(other, request),
        )
      : undefined
  })
}

export function readCopy(
  store: Reader,
  key: string,
  request: CacheRequest,
): MaybePromise<FoundEntry | undefined> {
  return andThen(store.read(key, '', request.exchange.request.arrivedAt), (found) =>
    follow(found, store, key, request),
  )
}

/** A fresh copy under another key takes the place of one that is not fresh. */
function orFreshUnder(
  key: string,
  held: FoundEntry | undefined,
  store: Reader,
  request: CacheRequest,
): MaybePromise<FoundEntry | undefined> {
  if (isFresh(held)) return held
  return andThen(readCopy(store, key, request), (other) => (isFresh(other) ? other : (held ?? other)))
}

function orAnother(
  own: FoundEntry | undefined,
  store: Reader,
  request: CacheRequest,
  version: string,
): MaybePromise<FoundEntry | undefined> {
  const isHead = request.exchange.request.method === 'HEAD'
  const best = isHead ? orFreshUnder(headKeyOf(request.key), own, store, request) : own
  if (!request.isPlain) return best
  return andThen(best, (held) => orFreshUnder(anyHostKeyOf(request.url, version), held, store, request))
}

function bestOf(
  found: Found | undefined,
  store: Reader,
  request: CacheRequest,
  version: string,
): MaybePromise<FoundEntry | undefined> {
  const own = follow(found, store, request.key, request)
  if (!isPromise(own)) return isFresh(own) ? own : orAnother(own, store, request, version)
  return own.then((copy) => orAnother(copy, store, request, version))
}

/** Asks at once for a key that a miss would go on to, which saves it a round trip. The reader then gives that answer. */
function readAhead(store: Reader, next: string, request: CacheRequest): Reader {
  const ahead = store.read(next, '', request.exchange.request.arrivedAt)
  if (isPromise(ahead)) ahead.then(undefined, noop)
  return { read: (key, variant, at) => (key === next && !variant ? ahead : store.read(key, variant, at)) }
}

/** The best stored answer to a request: its own, one made for HEAD, or one put for every host. */
export function findCopy(
  store: Reader,
  request: CacheRequest,
  version: string,
): MaybePromise<FoundEntry | undefined> {
  const found = store.read(request.key, '', request.exchange.request.arrivedAt)
  if (!isPromise(found)) return bestOf(found, store, request, version)
  const readsAhead = request.isPlain && store.expectsMiss?.(request.key)
  const reader = readsAhead ? readAhead(store, anyHostKeyOf(request.url, version), request) : store
  return found.then((read) => bestOf(read, reader, request, version))
}
