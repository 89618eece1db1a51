// `getOrSet`: read the value, or wait for the fill that is loading it, or take the key's lock and run the loader.
// Fills and locks are the response cache's own: see fills.ts in cache-store.

import {
  type CacheStorage,
  type Fill,
  type FillResult,
  type Found,
  MOST_WAITS,
  stalenessOf,
  type Value,
} from '@millpond/cache-store'
import { type MaybePromise, messageOf, monotonic, queueFullError, SECOND } from '@millpond/core'
import { activityOf } from './activity.ts'
import { ttlOf } from './lifetime.ts'
import { decodeValue, encodeValue, recordOf, type ValueAddress } from './record.ts'

export const MAX_WAIT = 10 * SECOND

type Loader<T> = () => MaybePromise<T>

/** A stored value, with the reader's own copy of it. */
interface Read extends Found<Value> {
  readonly value: unknown
}

/** What loaders threw, for the callers that waited on them. */
const failures = new WeakMap<Fill, { error: unknown }>()

const stalenessNow = (copy: Found<Value>): number => stalenessOf(copy, Date.now())

export const isFresh = (copy: Found<Value>): boolean => stalenessNow(copy) < 0
const isServable = (copy: Found<Value>): boolean => stalenessNow(copy) < copy.record.staleWhileRevalidate
const isServableOnError = (copy: Found<Value>): boolean => stalenessNow(copy) < copy.record.staleIfError

/** Reads a value. It is decoded only if `isWanted` accepts its age, since decoding may be megabytes of work. */
export async function readValue(
  storage: CacheStorage,
  { key }: ValueAddress,
  isWanted: (copy: Found<Value>) => boolean,
  at = monotonic(),
): Promise<Read | undefined> {
  const found = storage.isAvailable
    ? await storage.errors.orNothing(() => storage.store.read(key, '', at))
    : undefined
  if (found?.record.kind !== 'value') return undefined
  const copy = { record: found.record, expiredAt: found.expiredAt }
  // A later Node may have written what this one cannot read.
  return isWanted(copy)
    ? storage.errors.orNothing(() => ({ ...copy, value: decodeValue(copy.record.body) }))
    : undefined
}

/** Runs the loader, stores its result, and finishes the fill, which wakes the callers that wait for it. */
async function load<T>(
  storage: CacheStorage,
  address: ValueAddress,
  loader: Loader<T>,
  fill: Fill,
): Promise<T> {
  fill.purgeKeys = address.purgeKeys
  const writer = storage.isAvailable
    ? await storage.errors.orNothing(() => storage.store.openWriter(monotonic()))
    : undefined
  let result: FillResult = 'unshared'
  try {
    // Another fill may have stored the value since this caller looked.
    let hasStale = false
    const latest = await readValue(storage, address, (copy) => {
      hasStale = !isFresh(copy)
      return !hasStale
    })
    if (latest) {
      result = 'stored'
      return latest.value as T
    }
    const value = await loader()
    if (value === undefined) return value
    const body = encodeValue(value, "The loader's result", storage)
    const ttl = await ttlOf(address, value, 'getOrSet')
    if (ttl === false) {
      // The stale value is no longer what the loader gives, so it must not be served in its place.
      if (hasStale) await storage.errors.orNothing(() => writer?.delete(address.key, ''))
      return decodeValue(body)
    }
    const isStored = await storage.errors.orNothing(
      () =>
        writer &&
        storage.bodies.write(body.length, () => writer.write(address.key, '', recordOf(address, body, ttl))),
    )
    if (isStored !== undefined) result = isStored ? 'stored' : 'overtaken'
    return decodeValue(body)
  } catch (error) {
    failures.set(fill, { error })
    result = 'failed'
    throw error
  } finally {
    writer?.release()
    fill.finish(result)
  }
}

async function refresh<T>(storage: CacheStorage, address: ValueAddress, loader: Loader<T>): Promise<void> {
  const { refreshes } = activityOf(storage)
  // The stale value is still served, and a later read of it tries again.
  if (!refreshes.hasRoom()) return
  refreshes.size++
  const fill = storage.fills.begin(address.key)
  try {
    if (await storage.fills.takeLock(fill, MAX_WAIT)) await load(storage, address, loader, fill)
  } catch (error) {
    storage.errors.warn(`A value could not be refreshed: ${messageOf(error)}`)
  } finally {
    refreshes.size--
  }
}

/** Waits for another call's loader, and throws what that throws. */
async function waitFor(storage: CacheStorage, fill: Fill, maxWait: number): Promise<void> {
  const { waiting } = activityOf(storage)
  if (!waiting.hasRoom()) throw queueFullError(waiting)
  waiting.size++
  const result = await fill.wait(maxWait)
  waiting.size--
  if (!result) storage.fills.detach(fill)
  const failure = failures.get(fill)
  if (failure) throw failure.error
}

async function findOrLoad<T>(storage: CacheStorage, address: ValueAddress, loader: Loader<T>): Promise<T> {
  const { fills } = storage
  const arrivedAt = monotonic()
  for (let waits = 0; ; waits++) {
    const copy = await readValue(storage, address, isServable, arrivedAt)
    const underWay = fills.get(address.key)
    if (copy && !isFresh(copy) && !underWay) void refresh(storage, address, loader)
    if (copy) return copy.value as T

    const mayWait = waits < MOST_WAITS && !fills.isUnshared(address.key)
    const maxWait = mayWait ? arrivedAt + MAX_WAIT - monotonic() : 0
    if (underWay && maxWait > 0) {
      storage.awaited.join(address.key)
      try {
        await waitFor(storage, underWay, maxWait)
      } finally {
        storage.awaited.leave(address.key)
      }
    } else {
      const fill = fills.begin(address.key)
      if (maxWait <= 0 || (await storage.fills.takeLock(fill, maxWait)))
        return load(storage, address, loader, fill)
    }
  }
}

export async function getOrLoad<T>(
  storage: CacheStorage,
  address: ValueAddress,
  loader: Loader<T>,
): Promise<T> {
  try {
    return await findOrLoad(storage, address, loader)
  } catch (error) {
    // The copy is looked up again, as a purge may have removed it while the loader ran.
    const stale = await readValue(storage, address, isServableOnError)
    if (stale) return stale.value as T
    throw error
  }
}
