import { anyHostKeyOf, type Entry, type Found, headKeyOf, type Store } from '@millpond/cache-store'
import { andThen, isPromise, type MaybePromise, mayServe } from '@millpond/core'
import { freshnessOf } from '../rules/freshness.ts'
import { favouriteVariantOf, suitsLanguageOrder, variantOf } from '../rules/variants.ts'
import type { Visit } from './cache-request.ts'

export type Copy = Found<Entry>

const isFresh = (copy: Copy | undefined): boolean =>
  copy !== undefined && freshnessOf(copy, Date.now()) === 'fresh'

function usable(found: Found | undefined, { exchange }: Visit): Copy | undefined {
  if (found?.record.kind !== 'response' || !mayServe(exchange.privacy, found.record)) return undefined
  const { route } = found.record
  // Two routes may answer one URL, and only one of them may be behind a login.
  return route === '' || route === exchange.routeId ? (found as Copy) : undefined
}

function follow(
  found: Found | undefined,
  store: Store,
  key: string,
  visit: Visit,
): MaybePromise<Copy | undefined> {
  if (found?.record.kind !== 'fork') return usable(found, visit)
  const { variesBy } = found.record
  const headers = visit.exchange.appHeaders
  visit.variesBy = variesBy
  visit.variant = variantOf(variesBy, headers)
  return andThen(store.read(key, visit.variant, visit.exchange.arrivedAt), (variant) => {
    const exact = usable(variant, visit)
    if (exact && suitsLanguageOrder(exact.record, headers)) return exact
    const favourite = favouriteVariantOf(variesBy, headers)
    return favourite
      ? andThen(store.read(key, favourite, visit.exchange.arrivedAt), (other) => usable(other, visit))
      : undefined
  })
}

export function readCopy(store: Store, key: string, visit: Visit): MaybePromise<Copy | undefined> {
  return andThen(store.read(key, '', visit.exchange.arrivedAt), (found) => follow(found, store, key, visit))
}

function orAnother(
  own: Copy | undefined,
  store: Store,
  visit: Visit,
  version: string,
): MaybePromise<Copy | undefined> {
  if (isFresh(own)) return own
  const keys = visit.exchange.method === 'HEAD' ? [headKeyOf(visit.key)] : []
  if (visit.isPlain) keys.push(anyHostKeyOf(visit.url, version))
  let best: MaybePromise<Copy | undefined> = own
  for (const key of keys) {
    best = andThen(best, (held) =>
      isFresh(held)
        ? held
        : andThen(readCopy(store, key, visit), (other) => (isFresh(other) ? other : (held ?? other))),
    )
  }
  return best
}

function bestOf(
  found: Found | undefined,
  store: Store,
  visit: Visit,
  version: string,
): MaybePromise<Copy | undefined> {
  const own = follow(found, store, visit.key, visit)
  return isPromise(own)
    ? own.then((copy) => orAnother(copy, store, visit, version))
    : orAnother(own, store, visit, version)
}

/** The best stored answer to a request: its own, one made for HEAD, or one put for every host. */
export function findCopy(store: Store, visit: Visit, version: string): MaybePromise<Copy | undefined> {
  const found = store.read(visit.key, '', visit.exchange.arrivedAt)
  return isPromise(found)
    ? found.then((read) => bestOf(read, store, visit, version))
    : bestOf(found, store, visit, version)
}
