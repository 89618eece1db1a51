import type { CacheSettings, Engine } from '@millpond/cache'
import {
  argument,
  callback,
  conflict,
  delay,
  integer,
  MillpondError,
  monotonic,
  object,
  text,
} from '@millpond/core'
import { snapshotOf } from './copying.ts'
import { getOrLoad, isFresh, readValue } from './loading.ts'
import type { Queues } from './queue/queues.ts'
import { freeze, type Slot, slotOf, thaw } from './record.ts'
import type { Values } from './types.ts'
import { exclusively, markersOf, replace, replaceOrOwe } from './writing.ts'

const queueName = text('a name of up to 64 letters, digits, dots, dashes and underscores', /^[\w.-]{1,64}$/)
const queueOptions = object({ attempts: integer(1), backoff: delay })

async function addIfAbsent(engine: Engine, slot: Slot, body: Buffer): Promise<boolean> {
  // Unlike a read, this must not take an outage for an absent key.
  if (engine.purger.isInDebt)
    throw new MillpondError('MILLPOND_STORE_UNAVAILABLE', 'The store is owed a purge.')
  const found = await engine.store.read(slot.key, '', monotonic())
  if (found?.record.kind === 'value' && isFresh({ ...found, record: found.record })) return false
  await replace(engine, slot, body)
  return true
}

/** The values as apps and scripts see them. With no engine the cache is off, and keeps nothing. */
export function valuesApi(
  engine: Engine | undefined,
  { version = '' }: CacheSettings,
  queues: Queues | undefined,
): Values {
  async function open(method: string, key: unknown, options: unknown = {}): Promise<Slot> {
    const slot = slotOf(method, key, options, version)
    await engine?.started()
    return slot
  }

  return {
    async get<T>(key: string) {
      const slot = await open('get', key)
      const copy = engine && (await readValue(engine, slot, isFresh))
      return copy?.value as T | undefined
    },

    async set(key, value, options) {
      const body = freeze(value, 'set(value)')
      const slot = await open('set', key, options)
      await engine?.turns.take(`set ${slot.key}`, () => replace(engine, slot, body))
    },

    async add(key, value, options) {
      const body = freeze(value, 'add(value)')
      const slot = await open('add', key, options)
      return !engine || exclusively(engine, slot, () => addIfAbsent(engine, slot, body))
    },

    async delete(key) {
      const slot = await open('delete', key)
      await engine?.purger.purge(markersOf(slot), false)
    },

    async getOrSet(key, loader, options) {
      argument(callback(), loader, 'getOrSet(loader)')
      const slot = await open('getOrSet', key, options)
      return engine ? getOrLoad(engine, slot, loader) : loader()
    },

    async writeThrough(key, value, persist, options) {
      argument(callback(), persist, 'writeThrough(persist)')
      const body = freeze(value, 'writeThrough(value)')
      // The caller may change the value while this call waits for its turn.
      const snapshot = engine ? snapshotOf(value) : value
      const slot = await open('writeThrough', key, options)
      if (!engine) return void (await persist(value))
      await exclusively(engine, slot, async () => {
        await persist(snapshot)
        await replaceOrOwe(engine, slot, body)
      })
    },

    writeBehind(name, persist, options = {}) {
      argument(callback(), persist, 'writeBehind(persist)')
      if (!queues)
        throw conflict('writeBehind', 'it is part of the cache plugin, which is not registered here')
      const queue = queues.open(
        argument(queueName, name, 'writeBehind(name)'),
        ({ key, body }) => persist(key, thaw(body)),
        argument(queueOptions, options, 'writeBehind(options)'),
      )
      return {
        async set(key, value, options) {
          const body = freeze(value, 'set(value)')
          const slot = await open('set', key, options)
          if (!engine) return queue.push({ key, body })
          await exclusively(engine, slot, async () => {
            await queue.push({ key, body })
            await replaceOrOwe(engine, slot, body)
          })
        },
        deadLetters: async () =>
          (await queue.deadLetters()).map(({ key, body, error }) => ({ key, value: thaw(body), error })),
      }
    },
  }
}
