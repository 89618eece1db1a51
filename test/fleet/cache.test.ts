import { createMillpond } from 'millpond'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { gate, times, until } from '../support/control.ts'
import { startProxy } from '../support/proxy.ts'
import { onRedis, useRedis } from '../support/site.ts'
import { type Instance, startFleet, startInstance, startSource, stopFleet } from './fleet.ts'

const redis = useRedis()
let source: Awaited<ReturnType<typeof startSource>>
let options: any
let fleet: Instance[]

beforeAll(async () => {
  source = await startSource()
  options = { ...onRedis(redis), source: source.url }
  fleet = await startFleet(options)
})
afterAll(() => stopFleet(fleet).then(source.close))

const everywhere = (path: string, instances = fleet) =>
  Promise.all(instances.map(async (instance) => (await instance.page(path)).text))
const leases = async () =>
  (await redis.call('ZCOUNT', `${options.prefix}:cache:{purges}:leases`, Date.now() * 1000, '+inf')) as number
const lock = async () => (await redis.call('KEYS', `${options.prefix}:cache:lock:*`))[0]

/** Waits until an instance answers a path from its memory. */
const inMemory = (instance: Instance, path: string) =>
  until(
    async () => (await instance.page(path)) && (await instance.call('inspect', path))[0]?.tier === 'memory',
  )

function holdSource(id: string) {
  const held = gate()
  source.delay = (asked) => asked === id && held.pass()
  onTestFinished(held.open)
  return held
}

async function extra(changes = {}) {
  const instance = await startInstance(0, { ...options, ...changes })
  onTestFinished(() => stopFleet([instance]))
  return instance
}

test('hot entries are served with no Redis read, unless the tier is off', async () => {
  const reads = async (instance: Instance) => {
    const count = async () =>
      Number(/cmdstat_hget:calls=(\d+)/.exec(await redis.call('INFO', 'commandstats'))?.[1])
    const before = await count()
    for (let index = 0; index < 50; index++)
      expect((await instance.page('/items/hot/page')).outcome).toBe('HIT')
    return (await count()) - before
  }
  await inMemory(fleet[0], '/items/hot/page')
  await expect.poll(() => reads(fleet[0])).toBe(0)
  expect(await reads(await extra({ cache: { memoryTier: false } }))).toBeGreaterThanOrEqual(50)
})

test.each([
  ['a cold URL', 'page'],
  ['an expired one', 'page'],
  ['a background refresh', 'stale'],
])('300 parallel requests over 3 processes run the handler once for %s', async (name, view) => {
  const id = name.replaceAll(' ', '-')
  const path = `/items/${id}/${view}`
  if (name !== 'a cold URL') {
    await everywhere(path)
    await fleet[1].call('expire', path, 0)
  }
  const before = source.runs.get(id) ?? 0
  const version = source.bump(id)
  const held = holdSource(id)
  const answers = times(300, (index) => fleet[index % 3].page(path))
  await until(async () => (await lock()) && (await redis.call('GET', await lock())).endsWith('+'))
  held.open()
  expect((await answers).filter(({ status }) => status !== 200)).toEqual([])
  await expect.poll(() => everywhere(path)).toEqual(Array(3).fill(`${id} ${version}`))
  expect(source.runs.get(id)).toBe(before + 1)
})

test('a slow filler keeps its lock, and a killed one loses it', async () => {
  const filler = await extra()
  const held = holdSource('slow')
  filler.page('/items/slow/page').catch(() => {})
  await held.reached()
  const answers = everywhere('/items/slow/page')
  const key = await lock()
  const firstEnd = await redis.call('PEXPIRETIME', key)
  await until(async () => (await redis.call('PEXPIRETIME', key)) > firstEnd + 3000)
  expect(held.waiting).toBe(1)
  await filler.stop()
  await held.reached(2)
  held.open()
  expect([await answers, held.waiting]).toEqual([Array(3).fill('slow 0'), 2])
})

test("a script's purge reaches every instance's memory", async () => {
  for (const instance of fleet) await inMemory(instance, '/items/script/page')
  const script = createMillpond({ ...onRedis(redis), prefix: options.prefix })
  onTestFinished(() => script.close())
  source.bump('script')
  await script.cache.purge({ tags: ['item:script'] })
  expect(await everywhere('/items/script/page')).toEqual(Array(3).fill('script 1'))
})

test('so do refresh and put', async () => {
  const path = '/items/again/fresh'
  for (const instance of fleet) await inMemory(instance, path)
  source.bump('again')
  await fleet[0].page(path, { 'x-refresh': '1' })
  await expect.poll(() => everywhere(path)).toEqual(Array(3).fill('again 1'))
  await fleet[1].call('put', `http://shop.example${path}`, { body: 'put' }, { ttl: '1m' })
  expect(await everywhere(path)).toEqual(Array(3).fill('put'))
})

test('an instance that shuts down gives its lease up, and exits by itself with work under way', async () => {
  const leaving = await extra()
  await until(async () => (await leases()) === 0)
  await inMemory(leaving, '/items/leaving/stale')
  await leaving.call('purge', { tags: ['item:leaving'] }, { soft: true })
  const held = holdSource('leaving')
  await leaving.page('/items/leaving/stale')
  await held.reached()
  leaving.close()
  const exit = leaving.stop('SIGTERM')
  await until(async () => !(await lock()))
  held.open()
  expect([await exit, await leases()]).toEqual([0, 0])
})

test('cut off from Redis, an instance shares runs of a handler and still serves nothing stale', async () => {
  const proxy = await startProxy(redis.port)
  onTestFinished(proxy.close)
  const alone = await extra({ redis: proxy.url })
  await inMemory(alone, '/items/cut/page')
  proxy.fail('cut')
  await until(() => alone.output().includes('unavailable'))
  source.runs.delete('cut')
  const held = holdSource('cut')
  const before = await alone.arrivals()
  const answers = times(100, () => alone.page('/items/cut/page'))
  await held.reached()
  await until(async () => (await alone.arrivals()) === before + 100)
  held.open()
  await answers
  expect(source.runs.get('cut')).toBeLessThan(10)

  source.bump('cut')
  await fleet[0].call('purge', { tags: ['item:cut'] })
  expect((await alone.page('/items/cut/page')).text).toBe('cut 1')
})
