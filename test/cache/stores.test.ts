import { randomUUID } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { monotonic } from '@millpond/core'
import { describe, expect, onTestFinished, test } from 'vitest'
import { MemoryStore } from '../../packages/cache-store/src/memory/store.ts'
import { hitRatio } from '../bench/traces.ts'
import { freezeClock, until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { useRedis } from '../support/site.ts'
import { entryFor, keyFor, purge, stateOf, storeContract, write } from './store-contract.ts'
import { openTieredStore } from './tiered-store.ts'

describe('the memory store', () => {
  storeContract(async () => new MemoryStore(64 * 1024 * 1024))

  test('evicts the least recently used, and skips what could never fit', async () => {
    const store = new MemoryStore(100_000)
    const body = Buffer.alloc(25_000)
    for (const path of ['/a', '/b', '/c']) await write(store, path, { body })
    await stateOf(store, '/a')
    await write(store, '/d', { body })
    await write(store, '/huge', { body: Buffer.alloc(200_000) })
    const states = await Promise.all(['/a', '/b', '/c', '/d', '/huge'].map((path) => stateOf(store, path)))
    expect(states).toEqual(['live', 'absent', 'live', 'live', 'absent'])
    expect(store.usage()).toMatchObject({ entries: 3, evictions: 1 })
  })

  test('by default keeps more of what visitors want than plain LRU does, above all beside a crawler', () => {
    const gain = (crawls: number) => hitRatio('slru', crawls, 20_000) - hitRatio('lru', crawls, 20_000)
    expect(gain(0)).toBeGreaterThan(0)
    expect(gain(1)).toBeGreaterThan(gain(0))
  })

  test.each([
    [undefined, 'live'],
    ['lru', 'absent'],
  ])('with eviction %s, a page that was read is %s after a crawl', async (eviction: any, state) => {
    const store = new MemoryStore(100_000, { eviction })
    await write(store, '/read')
    await stateOf(store, '/read')
    for (let index = 0; index < 200; index++) await write(store, `/crawled/${index}`)
    expect(await stateOf(store, '/read')).toBe(state)
  })

  test('drops what goes unread for `inactive`', async () => {
    const clock = freezeClock()
    const store = new MemoryStore(100_000, { inactive: 600_000 })
    for (const path of ['/read', '/unread']) await write(store, path)
    clock.advance('6m')
    await stateOf(store, '/read')
    clock.advance('6m')
    expect([await stateOf(store, '/read'), await stateOf(store, '/unread')]).toEqual(['live', 'absent'])
  })

  test('keeps its bound, and its other entries, under a flood of purges', async () => {
    const store = new MemoryStore(100_000)
    await write(store, '/kept')
    await write(store, '/purged', { tags: ['7'] })
    for (let tag = 0; tag < 5000; tag++) purge(store, { tags: [tag] })
    expect([await stateOf(store, '/kept'), await stateOf(store, '/purged')]).toEqual(['live', 'absent'])
    expect(store.usage().bytes).toBeLessThan(10_000)
  })
})

const redis = useRedis()

describe('the two tiers', () => {
  storeContract(() => openTieredStore(redis.url))
})

describe('the Redis tier alone', () => {
  const open = (prefix?: string, server = redis) => openTieredStore(server.url, { prefix, usesMemory: false })

  storeContract(open)

  test.each(['state', 'marks'])("revives nothing when the ledger's %s is evicted", async (part) => {
    const store = await open(part)
    await write(store, '/a')
    const earlierWriter = await store.openWriter(monotonic())
    await purge(store, { prefix: '/' })
    expect(await redis.call('DEL', `${part}:cache:{purges}:${part}`)).toBe(1)
    expect(await stateOf(store, '/a')).toBe('absent')
    await write(store, '/other')
    expect(await earlierWriter.write(keyFor('/b'), '', entryFor('/b'))).toBe(false)
    expect([await stateOf(store, '/a'), await stateOf(store, '/b'), await stateOf(store, '/other')]).toEqual([
      'absent',
      'absent',
      'live',
    ])
  })

  test.each<[string, (key: string) => Promise<unknown>]>([
    ['another format', (key) => redis.call('HSET', key, '-', Buffer.alloc(50, 2))],
    [
      'a record cut short',
      (key) =>
        redis.call(
          'EVAL',
          "redis.call('HSET', KEYS[1], '-', redis.call('HGET', KEYS[1], '-'):sub(1, -2))",
          1,
          key,
        ),
    ],
    [
      'a changed byte',
      (key) =>
        redis.call(
          'EVAL',
          "redis.call('HSET', KEYS[1], '-', redis.call('HGET', KEYS[1], '-'):sub(1, -2) .. '!')",
          1,
          key,
        ),
    ],
    ['a key of another type', (key) => redis.call('SET', key, 'text')],
  ])('takes %s for a miss, and writes over it', async (_name, damage) => {
    const prefix = randomUUID()
    const store = await open(prefix)
    await write(store, '/a')
    await damage((await redis.call('KEYS', `${prefix}:cache:entry:*`))[0])
    expect([await stateOf(store, '/a'), await write(store, '/a'), await stateOf(store, '/a')]).toEqual([
      'absent',
      true,
      'live',
    ])
  })

  test('does not trust a request that is older than the memory of a new ledger', async () => {
    const store = await open()
    const writer = await store.openWriter(monotonic() - 4000)
    expect([await writer.write(keyFor('/a'), '', entryFor('/a')), await stateOf(store, '/a')]).toEqual([
      false,
      'absent',
    ])
  })

  test('revives nothing when Redis restarts from a snapshot', async () => {
    const file = `${randomUUID()}.rdb`
    const crashing = await new RedisServer('--dbfilename', file).start()
    onTestFinished(() => crashing.stop().then(() => rm(join(tmpdir(), file))))
    const store = await open('crash', crashing)
    await write(store, '/a')
    await crashing.call('SAVE')
    await purge(store, { url: '/a' })
    await crashing.stop()
    await crashing.start()
    // During the outage every read is a miss, which would prove nothing.
    await until(async () => (await write(store, '/b')) && (await stateOf(store, '/b')) === 'live')
    expect(await stateOf(store, '/a')).toBe('absent')
  })

  test('holds nothing once lifetimes have passed', async () => {
    await redis.call('FLUSHALL')
    const store = await open('brief')
    await Promise.all(
      Array.from({ length: 2000 }, async (_, index) => {
        await write(
          store,
          `/${index}`,
          { keepUntil: Date.now() + 1000, tags: [`t${index}`] },
          index % 2 ? 'variant' : '',
        )
        await purge(store, index % 2 ? { tags: [`t${index}`] } : { prefix: `/${index}` })
      }),
    )
    const [, keys, expiring] = /keys=(\d+),expires=(\d+)/.exec(await redis.call('INFO', 'keyspace')) ?? []
    expect(Number(keys)).toBeGreaterThan(0)
    expect(expiring).toBe(keys)
    await expect.poll(() => redis.call('DBSIZE'), { interval: 100 }).toBe(0)
  })
})
