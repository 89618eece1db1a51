import { type CacheStorage, type Marker, urlMarker } from '@millpond/cache-store'
import { KeyedQueue, MillpondError, monotonic } from '@millpond/core'
import { MAX_WAIT } from './loading.ts'
import { recordOf, type ValueAddress } from './record.ts'

export const markersOf = ({ purgeKeys }: ValueAddress): Marker[] => [urlMarker('', purgeKeys.target)]

const queues = new WeakMap<CacheStorage, KeyedQueue>()

/** This process's writes to one storage's values. Those of one key take turns. */
export function writesOf(storage: CacheStorage): KeyedQueue {
  const queue = queues.get(storage) ?? new KeyedQueue()
  queues.set(storage, queue)
  return queue
}

/** Runs work while no other `exclusively` of the key runs, here or in the fleet. */
export function exclusively<T>(
  storage: CacheStorage,
  { key }: ValueAddress,
  work: () => Promise<T>,
): Promise<T> {
  return writesOf(storage).take(key, async () => {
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

/** Rejects unless the earlier value is gone from every instance. */
export async function replace(
  { store, purger }: CacheStorage,
  address: ValueAddress,
  body: Buffer,
): Promise<void> {
  async function write(): Promise<boolean> {
    const writer = await store.openWriter(monotonic(), true)
    try {
      return await writer.write(address.key, '', recordOf(address, body))
    } finally {
      writer.release()
    }
  }
  if (!store.isUnordered && (await write())) return
  // The write was overtaken or could be, or the store is down, in which case this says so.
  await purger.purge(markersOf(address), false)
  await write()
}

/** For a value that is safe elsewhere already. What cannot be cached is purged as soon as it can be. */
export async function replaceOrOwe(
  storage: CacheStorage,
  address: ValueAddress,
  body: Buffer,
): Promise<void> {
  await replace(storage, address, body).catch(() => storage.purger.purgeOrOwe(markersOf(address)))
}
