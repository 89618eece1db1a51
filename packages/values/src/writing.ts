import { type CacheStorage, type Marker, urlMarker } from '@millpond/cache-store'
import { MillpondError, monotonic } from '@millpond/core'
import { activityOf } from './activity.ts'
import type { Ttl } from './lifetime.ts'
import { MAX_WAIT } from './loading.ts'
import { recordOf, type ValueAddress } from './record.ts'

export const markersOf = ({ purgeKeys }: ValueAddress): Marker[] => [urlMarker('', purgeKeys.target)]

/**
 * Runs `work` when no other call for the same key is running: in this process, and on any instance if the store
 * has locks.
 */
export function exclusively<T>(
  storage: CacheStorage,
  { key }: ValueAddress,
  work: () => Promise<T>,
): Promise<T> {
  return activityOf(storage).writes.take(key, async () => {
    const until = monotonic() + MAX_WAIT
    const ask = () =>
      storage.errors.orNothing(() => storage.store.lock?.(`${key}\nwrite`, until - monotonic()))
    let lock = await ask()
    while (typeof lock === 'string') lock = await ask()
    if (!lock && monotonic() >= until)
      throw new MillpondError('MILLPOND_VALUE_CONTENDED', `A value's key was held for over ${MAX_WAIT} ms.`)
    try {
      return await work()
    } finally {
      lock?.release('stored')
    }
  })
}

/**
 * Stores a value, or with a `ttl` of false only removes the earlier one. It resolves once no instance can give the
 * earlier one.
 */
export async function replace(
  { store, purger, bodies }: CacheStorage,
  address: ValueAddress,
  body: Buffer,
  ttl: Ttl,
): Promise<void> {
  if (ttl === false) return void (await purger.purge(markersOf(address), false))
  const write = async (): Promise<boolean> => {
    const writer = await store.openWriter(monotonic(), true)
    try {
      return await bodies.write(body.length, () =>
        writer.write(address.key, '', recordOf(address, body, ttl)),
      )
    } finally {
      writer.release()
    }
  }
  if (!store.isUnordered && (await write())) return
  // The write may not have replaced the earlier value: a purge overtook it, the store does not order writes, or
  // the store is down. Purging makes sure of it, and rejects if the store is down.
  await purger.purge(markersOf(address), false)
  await write()
}

/**
 * For a value that is already persisted or queued, so that the call must not fail. If it cannot be cached, the
 * earlier value is purged as soon as the store is back.
 */
export async function replaceOrOwe(
  storage: CacheStorage,
  address: ValueAddress,
  body: Buffer,
  ttl: Ttl,
): Promise<void> {
  await replace(storage, address, body, ttl).catch(() => storage.purger.purgeOrOwe(markersOf(address)))
}
