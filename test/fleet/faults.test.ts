import { afterAll, beforeAll, expect, test } from 'vitest'
import { freePort } from '../support/processes.ts'
import { startProxy } from '../support/proxy.ts'
import { useRedis } from '../support/site.ts'
import { type Instance, startFleet, startSource, stopFleet } from './fleet.ts'
import { allPlugins, expectRecovery, startTraffic } from './traffic.ts'

const redis = useRedis()
let source: Awaited<ReturnType<typeof startSource>>
let proxy: Awaited<ReturnType<typeof startProxy>>
let fleet: Instance[]

beforeAll(async () => {
  ;[source, proxy] = await Promise.all([startSource(), startProxy(redis.port)])
  fleet = await startFleet({ ...allPlugins, redis: proxy.url, source: source.url })
})
afterAll(() => stopFleet(fleet).then(source.close).then(proxy.close))

const CORRUPT = `
for index, key in ipairs(redis.call('KEYS', '*')) do
  if index % 2 == 0 then redis.call('SET', key, 'garbage')
  elseif redis.call('TYPE', key).ok == 'hash' then
    for _, field in ipairs(redis.call('HKEYS', key)) do redis.call('HSET', key, field, 'garbage') end
  end
end`
const CORRUPT_LEDGER = "redis.call('SET', 'millpond:cache:{purges}:' .. ARGV[1], 'garbage')"
const nothing = () => {}

test.each<[string, () => unknown, () => unknown]>([
  ['Redis is killed, and restarts empty', () => redis.stop(), () => redis.start()],
  ['Redis is frozen', () => redis.freeze(), () => redis.thaw()],
  [
    'Redis is out of memory',
    () => redis.call('CONFIG', 'SET', 'maxmemory', 1),
    () => redis.call('CONFIG', 'SET', 'maxmemory', 0),
  ],
  [
    'Redis is read-only',
    async () => redis.call('REPLICAOF', '127.0.0.1', await freePort()),
    () => redis.call('REPLICAOF', 'NO', 'ONE'),
  ],
  ['Redis forgets its scripts', () => redis.call('SCRIPT', 'FLUSH'), nothing],
  ['the link is cut', () => proxy.fail('cut'), () => proxy.heal()],
  ['the link goes silent', () => proxy.fail('silent'), () => proxy.heal()],
  ['every record is corrupt', () => redis.call('EVAL', CORRUPT, 0), nothing],
  [
    'the ledger is corrupt',
    () => Promise.all(['state', 'marks', 'leases'].map((key) => redis.call('EVAL', CORRUPT_LEDGER, 0, key))),
    nothing,
  ],
  ['an instance is killed', () => fleet[2].stop(), nothing],
])('under load, %s: nothing hangs, nothing is wrong, and the fleet recovers', async (_name, begin, end) => {
  const traffic = startTraffic(fleet)
  await traffic.goOn()
  await begin()
  await traffic.goOn()
  await end()
  await traffic.goOn(50)
  expect(await traffic.stop()).toEqual([])
  await expectRecovery(fleet)
})

test('a purge goes through when Redis is out of memory', async () => {
  await fleet[0].page('/items/full/page')
  await redis.call('CONFIG', 'SET', 'maxmemory', 1)
  source.bump('full')
  // This fleet has the default redisTimeout, which a busy machine can miss. A refusal for lack of memory would persist.
  await expect.poll(() => fleet[1].call('purge', { tags: ['item:full'] })).toBeUndefined()
  expect((await fleet[0].page('/items/full/page')).text).toBe('full 1')
  await redis.call('CONFIG', 'SET', 'maxmemory', 0)
})

test('after all that, each instance shuts down under load and exits by itself', async () => {
  const living = fleet.slice(0, 2)
  const traffic = startTraffic(living)
  await traffic.goOn()
  expect(await Promise.all(living.map((instance) => instance.stop('SIGTERM')))).toEqual([0, 0])
  await traffic.stop()
})
