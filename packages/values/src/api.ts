import type { CacheStorage } from '@millpond/cache-store'
import {
  andThen,
  argument,
  callback,
  conflict,
  delay,
  integer,
  type MaybePromise,
  MillpondError,
  monotonic,
  object,
  text,
} from '@millpond/core'
import { activityOf } from './activity.ts'
import { snapshotOf } from './copying.ts'
import { type Ttl, ttlOf } from './lifetime.ts'
import { getOrLoad, isFresh, readValue } from './loading.ts'
import type { Queues } from './queue/queues.ts'
import { addressOf, decodeValue, encodeValue, type ValueAddress } from './record.ts'
import type { Values } from './types.ts'
import { exclusively, markersOf, replace, replaceOrOwe } from './writing.ts'

const queueName = text('a name of up to 64 letters, digits, dots, dashes and underscores', /^[\w.-]{1,64}$/)
const queueOptions = object({ attempts: integer(1), backoff: delay })

/** A value that is about to be written. */
interface Write {
  readonly address: ValueAddress
  readonly body: Buffer
  readonly ttl: MaybePromise<Ttl>
}

async function addIfAbsent(
  storage: CacheStorage,
  address: ValueAddress,
  body: Buffer,
  ttl: Ttl,
): Promise<boolean> {
  if (ttl === false) return false
  // `get` treats an outage as an absent key. Here that could overwrite a value, so an outage rejects.
  if (storage.purger.owesPurge)
    throw new MillpondError('MILLPOND_STORE_UNAVAILABLE', 'The store is owed a purge.')
  const found = await storage.store.read(address.key, '', monotonic())
  if (found?.record.kind === 'value' && isFresh({ ...found, record: found.record })) return false
  await replace(storage, address, body, ttl)
  return true
}

/** The values as apps and scripts see them. With no storage the cache is off, and keeps nothing. */
export function valuesApi(
  storage: CacheStorage | undefined,
  { version = '' }: { readonly version?: string },
  queues: Queues | undefined,
): Values {
  /** Takes all that it needs from the value at once, as the caller may go on to change it. */
  function writeOf(method: string, key: unknown, value: unknown, options: unknown = {}): Write {
    const body = encodeValue(value, `${method}(value)`, storage)
    const address = addressOf(method, key, options, version)
    return { address, body, ttl: storage ? ttlOf(address, value, method) : false }
  }

  return {
    async get<T>(key: string) {
      const address = addressOf('get', key, {}, version)
      await storage?.started()
      const copy = storage && (await readValue(storage, address, isFresh))
      return copy?.value as T | undefined
    },

    async set(key, value, options) {
      const { address, body, ttl } = writeOf('set', key, value, options)
      if (!storage) return
      await storage.started()
      await activityOf(storage).writes.take(`set ${address.key}`, async () =>
        andThen(ttl, (lifetime) => replace(storage, address, body, lifetime)),
      )
    },

    async add(key, value, options) {
      const { address, body, ttl } = writeOf('add', key, value, options)
      if (!storage) return true
      await storage.started()
      return exclusively(storage, address, async () => addIfAbsent(storage, address, body, await ttl))
    },

    async delete(key) {
      const address = addressOf('delete', key, {}, version)
      await storage?.started()
      await storage?.purger.purge(markersOf(address), false)
    },

    async getOrSet(key, loader, options = {}) {
      argument(callback(), loader, 'getOrSet(loader)')
      const address = addressOf('getOrSet', key, options, version)
      await storage?.started()
      return storage ? getOrLoad(storage, address, loader) : loader()
    },

    async writeThrough(key, value, persist, options) {
      argument(callback(), persist, 'writeThrough(persist)')
      const { address, body, ttl } = writeOf('writeThrough', key, value, options)
      if (!storage) return void (await persist(value))
      // The caller may change the value while this call waits for its turn.
      const snapshot = snapshotOf(value)
      await storage.started()
      await exclusively(storage, address, async () => {
        const lifetime = await ttl
        await persist(snapshot)
        await replaceOrOwe(storage, address, body, lifetime)
      })
    },

    writeBehind(name, persist, options = {}) {
      argument(callback(), persist, 'writeBehind(persist)')
      if (!queues)
        throw conflict('writeBehind', 'it is part of the cache plugin, which is not registered here')
      const queue = queues.open(
        argument(queueName, name, 'writeBehind(name)'),
        ({ key, body }) => persist(key, decodeValue(body)),
        argument(queueOptions, options, 'writeBehind(options)'),
      )
      return {
        async set(key, value, options) {
          const { address, body, ttl } = writeOf('set', key, value, options)
          if (!storage) return queue.push({ key, body })
          await storage.started()
          await exclusively(storage, address, async () => {
            const lifetime = await ttl
            await queue.push({ key, body })
            await replaceOrOwe(storage, address, body, lifetime)
          })
        },
        deadLetters: async () =>
          (await queue.deadLetters()).map(({ key, body, error }) => ({
            key,
            value: decodeValue(body),
            error,
          })),
      }
    },
  }
}
