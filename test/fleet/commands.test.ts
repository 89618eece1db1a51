// What the cache costs on a service that charges for each command.

import { randomUUID } from 'node:crypto'
import { performance } from 'node:perf_hooks'
import { expect, onTestFinished, test, vi } from 'vitest'
import { keyFor, purge, stateOf, write } from '../cache/store-contract.ts'
import { openTieredStore } from '../cache/tiered-store.ts'
import { commandsDuring } from '../support/commands.ts'
import { until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { startProxy } from '../support/proxy.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'

const redis = useRedis()
const PATHS = ['/a', '/b', '/c']

/** Stops the clock by which leases are reckoned. */
function freezeMonotonicClock() {
  let now = performance.now()
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now)
  onTestFinished(() => spy.mockRestore())
  return (milliseconds: number) => {
    now += milliseconds
  }
}

/** A store that has the pages in its memory, and has held a lease. */
async function warmStore(url = redis.url, prefix: string = randomUUID()) {
  const store = await openTieredStore(url, { prefix })
  for (const path of PATHS) await write(store, path)
  const readAll = () => Promise.all(PATHS.map((path) => stateOf(store, path)))
  await until(async () => !(await commandsDuring(redis, readAll)).byName.hget)
  return store
}

test.each([
  [20, 8],
  [300, 6.5],
  [700, 8],
  [1000, 6],
  [2000, 3],
  [5000, 1.5],
])('a hit every %i ms costs at most %d commands a second', async (interval, most) => {
  const store = await warmStore()
  const advance = freezeMonotonicClock()
  const hits = Math.ceil(20_000 / interval)
  const { total, byName } = await commandsDuring(redis, async () => {
    for (let hit = 0; hit < hits; hit++) {
      advance(interval)
      expect(await stateOf(store, PATHS[hit % PATHS.length])).toBe('live')
      // Leaves time for a renewal in the background to be answered.
      if (interval < 1000 && hit % Math.ceil(200 / interval) === 0) await redis.call('INFO', 'cpu')
    }
  })
  expect(byName.publish, 'leases granted').toBeGreaterThanOrEqual(Math.min(hits, 20) / 2)
  expect(total / ((hits * interval) / 1000), JSON.stringify(byName)).toBeLessThanOrEqual(most)
})

test('a busy instance renews its lease without making a hit wait', async () => {
  const store = await warmStore()
  const advance = freezeMonotonicClock()
  const read = () => store.read(keyFor('/a'), '', performance.now())
  advance(1000)
  await read()
  for (let renewal = 0; renewal < 3; renewal++) {
    await redis.call('CONFIG', 'RESETSTAT')
    advance(750)
    expect(read()).toMatchObject({ record: { target: '/a' } })
    await until(async () => (await redis.call('INFO', 'commandstats')).includes('cmdstat_publish:'))
  }
})

test('a quiet instance that has missed a purge does not answer from its memory', async () => {
  const [proxy, prefix] = [await startProxy(redis.port), randomUUID()]
  onTestFinished(proxy.close)
  const quiet = await warmStore(proxy.url, prefix)
  proxy.fail('silent bus')
  await purge(await openTieredStore(redis.url, { prefix }), { url: '/a' })
  expect([await stateOf(quiet, '/a'), await stateOf(quiet, '/b')]).toEqual(['absent', 'live'])
})

test('a hit without the memory tier costs 7 commands, and an unrelated purge adds one check to that', async () => {
  const store = await openTieredStore(redis.url, { usesMemory: false })
  await write(store, '/a')
  const hit = async () => (await commandsDuring(redis, () => stateOf(store, '/a'))).total
  const before = await hit()
  await purge(store, { url: '/other' })
  expect([before, await hit(), await hit(), await hit()]).toEqual([7, 12, 7, 7])
})

test('a miss costs 28 commands, and a purge 12', async () => {
  const options = { ...onRedis(redis), cache: { memoryTier: false } }
  const site = await settingOf(hosts[0], () => options).cached({ ttl: '1h' })
  const miss = async (path: string) => {
    await site.get(path)
    await until(async () => (await redis.call('KEYS', `${options.prefix}:cache:lock:*`)).length === 0)
  }
  const leastOf = async (work: (index: number) => Promise<unknown>) => {
    const totals = []
    // The first calls also create the ledger and extend its life.
    for (let index = 0; index < 6; index++) {
      const { total, byName } = await commandsDuring(redis, () => work(index))
      totals.push(total - (byName.keys ?? 0))
    }
    return Math.min(...totals)
  }
  expect(await leastOf((index) => miss(`/${index}`))).toBe(28)
  // For its first second, a new set of leases takes two more.
  await expect.poll(() => leastOf((index) => site.cache.purge({ url: `/${index}` }))).toBe(12)
})
