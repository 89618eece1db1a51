import { randomUUID } from 'node:crypto'
import { createMillpond } from 'millpond'
import { diskStore } from 'millpond/disk'
import { memcachedStore } from 'millpond/memcached'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { freezeClock, gate, recordingLogger, times } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onEveryHostAndStore, onRedis, useRedis } from '../support/site.ts'
import { useFolders, useMemcached } from '../support/stores.ts'

const redis = useRedis()
const memcached = useMemcached()
const newFolder = useFolders()

function open(options: any) {
  const pond = createMillpond({ logger: recordingLogger(), ...options })
  onTestFinished(() => pond.close())
  return pond
}

const fail = () => Promise.reject(new Error('the database is down'))
const onMemcached = () => ({ cache: { store: memcachedStore({ servers: memcached.address }) } })

describe.each([
  ['memory', () => ({})],
  ['two tiers', () => onRedis(redis)],
  ['Redis alone', () => ({ ...onRedis(redis), cache: { memoryTier: false } })],
  ['disk', () => ({ cache: { store: diskStore({ path: newFolder() }) } })],
  ['memcached', () => ({ prefix: randomUUID(), ...onMemcached() })],
])('in %s', (_, optionsOf) => {
  test('set, get, add and delete', async () => {
    const { values } = open(optionsOf())
    expect([await values.get('k'), await values.add('k', 1), await values.add('k', 2)]).toEqual([
      undefined,
      true,
      false,
    ])
    await values.set('k', 3)
    expect([await values.get('k'), await values.get('K')]).toEqual([3, undefined])
    await values.delete('k')
    expect([await values.get('k'), await values.add('k', 4), await values.get('k')]).toEqual([
      undefined,
      true,
      4,
    ])
  })

  test('rich values come back the same, and no caller can change them', async () => {
    const { values } = open(optionsOf())
    const make = () => ({ at: new Date(5), bytes: Buffer.from('abc'), map: new Map([[1n, new Set([2])]]) })
    const given = make()
    for (const got of [given, await values.getOrSet('k', () => given), await values.get<any>('k')]) {
      expect(got).toStrictEqual(got === given ? given : make())
      got.bytes.fill(0)
      got.map.clear()
    }
    expect(await values.get('k')).toStrictEqual(make())
  })

  test.each([null, 0, false, ''])('%j is cached', async (value) => {
    const { values } = open(optionsOf())
    await values.getOrSet('k', () => value)
    expect(await values.getOrSet('k', fail)).toBe(value)
  })

  test('callers share one load, and its error, which is not cached', async () => {
    const { values } = open(optionsOf())
    const held = gate()
    const calls = times(30, () => values.getOrSet('k', () => held.pass().then(() => 'once')))
    await held.reached()
    held.open()
    expect([new Set(await calls), held.waiting]).toEqual([new Set(['once']), 1])
    await expect(values.getOrSet('other', fail)).rejects.toThrow('is down')
    expect(await values.getOrSet('other', () => 'up')).toBe('up')
  })

  test('serves stale as asked, and not otherwise', async () => {
    const clock = freezeClock()
    const { values } = open(optionsOf())
    const options = { ttl: '1m', staleWhileRevalidate: '1m', staleIfError: '10m' } as const
    await values.getOrSet('k', () => 1, options)
    clock.advance('90s')
    expect([await values.get('k'), await values.getOrSet('k', () => 2, options)]).toEqual([undefined, 1])
    await expect.poll(() => values.get('k')).toBe(2)
    clock.advance('5m')
    expect(await values.getOrSet('k', fail, options)).toBe(2)
    clock.advance('10m')
    await expect(values.getOrSet('k', fail, options)).rejects.toThrow('is down')
  })

  test.each(['delete', 'purge', 'set'])('a load that a %s overtook is not kept', async (way) => {
    const { values, cache } = open(optionsOf())
    const held = gate()
    const slow = values.getOrSet('k', () => held.pass().then(() => 'old'), { tags: ['t'] })
    await held.reached()
    await (way === 'purge' ? cache.purge({ tags: ['t'] }) : (values as any)[way]('k', 'new'))
    held.open()
    await slow
    expect(await values.get('k')).toBe(way === 'set' ? 'new' : undefined)
  })

  test('writeThrough caches only what was persisted', async () => {
    const { values } = open(optionsOf())
    const persist = vi.fn()
    await values.writeThrough('k', 1, persist)
    await expect(values.writeThrough('k', 2, fail)).rejects.toThrow('is down')
    expect([await values.get('k'), persist.mock.calls]).toEqual([1, [[1]]])
  })

  test('a purge of URLs leaves values alone, and one of everything does not', async () => {
    const { values, cache } = open(optionsOf())
    await values.set('/k', 1)
    await cache.purge({ prefix: '/' })
    expect(await values.get('/k')).toBe(1)
    await cache.purge({ all: true })
    expect(await values.get('/k')).toBeUndefined()
  })
})

describe.each([
  ['Redis', () => ({})],
  ['memcached with Redis', onMemcached],
])('a fleet on %s', (_, more) => {
  function fleet() {
    const shared = onRedis(redis)
    return [0, 1, 2].map(() => open({ ...shared, ...more() }).values)
  }

  test('loads once, and lets one caller add', async () => {
    const all = fleet()
    const held = gate()
    const calls = times(30, (index) => all[index % 3].getOrSet('k', () => held.pass().then(() => 'once')))
    await held.reached()
    held.open()
    expect([new Set(await calls), held.waiting]).toEqual([new Set(['once']), 1])
    expect((await times(12, (index) => all[index % 3].add('new', index))).filter(Boolean)).toEqual([true])
  })

  test('sees each set at once', async () => {
    const all = fleet()
    for (let round = 0; round < 30; round++) {
      await all[round % 3].set('k', round)
      expect(await times(3, (index) => all[index].get('k'))).toEqual([round, round, round])
    }
  })
})

test("a set holds against another instance's loader, on a store that cannot order them", async () => {
  const path = newFolder()
  const [one, other] = [0, 1].map(() => open({ cache: { store: diskStore({ path }) } }).values)
  for (let round = 0; round < 20; round++) {
    let setting: unknown
    await one.getOrSet(`k${round}`, () => {
      setting = other.set(`k${round}`, 'new')
      return 'old'
    })
    await setting
    expect(await one.get(`k${round}`)).not.toBe('old')
  }
})

test('with Redis down the loader runs, and what could mislead is refused', async () => {
  const { values } = open({ redis: (await new RedisServer().reserve()).url })
  const persist = vi.fn()
  expect([await values.getOrSet('k', () => 1), await values.get('k')]).toEqual([1, undefined])
  for (const call of [() => values.set('k', 1), () => values.add('k', 1), () => values.delete('k')])
    await expect(call()).rejects.toMatchObject({ code: 'MILLPOND_REDIS_UNAVAILABLE' })
  await values.writeThrough('k', 2, persist)
  expect(persist).toHaveBeenCalledOnce()
})

test('with the cache off, loaders run and nothing is kept', async () => {
  const { values } = open({ cache: false })
  await values.set('k', 1)
  expect([await values.get('k'), await values.getOrSet('k', () => 2)]).toEqual([undefined, 2])
})

test.each([
  [['', 1], 'set(key)'],
  [['k'.repeat(9000), 1], 'set(key)'],
  [['k', 1, { ttl: 60 }], 'set(options).ttl'],
  [['k', undefined], 'set(value)'],
  [['k', { run() {} }], 'set(value)'],
  [['k', Buffer.alloc(9 << 20)], 'set(value)'],
])('wrong arguments are named, case %#', async (args, path) => {
  await expect((open({}).values as any).set(...args)).rejects.toMatchObject({
    code: 'MILLPOND_INVALID_ARGUMENT',
    path,
  })
})

onEveryHostAndStore(({ cached }) => {
  test('one tag purge clears a value and the page built on it', async () => {
    let loads = 0
    const site: any = await cached({ ttl: '1h', tags: ['t'] }, () =>
      site.pond.values.getOrSet('k', () => `load ${++loads}`, { tags: ['t'] }),
    )
    expect([await site.see('/a'), await site.see('/b')]).toEqual(['MISS load 1', 'MISS load 1'])
    await site.cache.purge({ tags: ['t'] })
    expect(await site.see('/a')).toBe('MISS load 2')
  })
})
