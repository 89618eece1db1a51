// What a miss asks of Redis, and that the calls which it saves cost no promise.

import { randomUUID } from 'node:crypto'
import { monotonic } from '@millpond/core'
import { Redis } from 'ioredis'
import { expect, onTestFinished, test, vi } from 'vitest'
import { TieredStore } from '../../packages/cache-store/src/tiered.ts'
import { commandsDuring } from '../support/commands.ts'
import { until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'
import { entryFor, keyFor, purge, stateOf, write } from './store-contract.ts'
import { openTieredStore } from './tiered-store.ts'

const redis = useRedis()

/** Counts round trips by Redis's reads from its sockets. The commands of one turn of the event loop come in one read. */
function tripCounter() {
  const client = new Redis(redis.url)
  onTestFinished(() => client.disconnect())
  let ownCalls = 0
  const call = (command: string, argument: string): Promise<any> => {
    ownCalls++
    return client.call(command, argument)
  }
  const trips = async () =>
    Number(/total_reads_processed:(\d+)/.exec(await call('INFO', 'stats'))?.[1]) - ownCalls
  return { call, trips }
}

test.each([
  [true, { tripsBeforeHandler: 2, trips: 4, commands: 26 }],
  [false, { tripsBeforeHandler: 3, trips: 5, commands: 28 }],
])('with memoryTier: %s, a miss costs %j', async (memoryTier, { commands, ...expected }) => {
  const options = { ...onRedis(redis), cache: { memoryTier } }
  const { call, trips } = tripCounter()
  const site = await settingOf(hosts[0], () => options).cached({ ttl: '1h' }, () => trips().then(String))
  const miss = async () => {
    const before = await trips()
    const { text } = await site.get(`/${randomUUID()}`)
    await until(async () => (await call('KEYS', `${options.prefix}:cache:lock:*`)).length === 0)
    return { tripsBeforeHandler: Number(text) - before, trips: (await trips()) - before }
  }
  const commandsOfMiss = async () => {
    const { total, byName } = await commandsDuring(redis, miss)
    return total - (byName.keys ?? 0)
  }
  // The first misses also create the ledger and extend its life, and any miss may meet the renewal of a lease.
  await expect.poll(miss).toEqual(expected)
  await expect.poll(commandsOfMiss).toBe(commands)
})

test('a fill that ends between the lookup and the lock is not repeated', async () => {
  const options = onRedis(redis)
  const start = (body: string) => settingOf(hosts[0], () => options).cached({ ttl: '1h' }, () => body)
  const [late, quick] = [await start('late'), await start('quick')]
  const { lock } = TieredStore.prototype
  const spy = vi.spyOn(TieredStore.prototype, 'lock')
  onTestFinished(() => spy.mockRestore())
  spy.mockImplementationOnce(async function (this: TieredStore, ...args) {
    await quick.get('/a', { host: 'shop.test' })
    await until(async () => (await redis.call('KEYS', `${options.prefix}:cache:lock:*`)).length === 0)
    return lock.apply(this, args)
  })
  expect(await late.see('/a', { host: 'shop.test' })).toBe('HIT quick')
})

/** Two instances on one ledger, which the first has read since it was made to last. */
async function twoStores() {
  const prefix = randomUUID()
  const open = () => openTieredStore(redis.url, { prefix, usesMemory: false })
  const [filler, purger] = [await open(), await open()]
  await write(filler, '/other')
  await stateOf(filler, '/other')
  return { filler, purger }
}

test("a purge that comes between a request's lookup and its writer keeps its response out", async () => {
  const { filler, purger } = await twoStores()
  const arrivedAt = monotonic()
  await filler.read(keyFor('/a'), '', arrivedAt)
  await purge(purger, { url: '/a' })
  const writer = await filler.openWriter(arrivedAt)
  expect(await writer.write(keyFor('/a'), '', entryFor('/a'))).toBe(false)
  expect(await stateOf(purger, '/a')).toBe('absent')
})

test('a purge from before a request does not, though its instance had not heard of it', async () => {
  const { filler, purger } = await twoStores()
  await purge(purger, { url: '/a' })
  expect([await write(filler, '/a'), await stateOf(purger, '/a')]).toEqual([true, 'live'])
})
