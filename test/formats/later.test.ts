import { crc32 } from 'node:zlib'
import { createMillpond } from 'millpond'
import { expect, onTestFinished, test } from 'vitest'
import { decode, encode } from '../../packages/cache-store/src/records/codec.ts'
import { recordingLogger, until } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'

// What this release does beside a later one, as during a deployment.

const redis = useRedis()

function open(options: object) {
  const pond = createMillpond({ logger: recordingLogger(), ...options })
  onTestFinished(() => pond.close())
  return pond
}

function withStrangeHead(bytes: Buffer) {
  const changed = Buffer.from(bytes).fill('{', 9, 10)
  changed.writeUInt32BE(crc32(changed.subarray(5)), 1)
  return changed
}

function withStrangeValue(bytes: Buffer) {
  const { record, stamp } = decode(bytes) as any
  return encode({ ...record, body: Buffer.of(0xff, 99) }, stamp)
}

test.each([withStrangeHead, withStrangeValue])(
  'a record $name is loaded again and replaced',
  async (change) => {
    const items = new Map<string, Buffer>()
    const { values } = open({
      cache: {
        store: {
          get: async (key: string) => items.get(key),
          set: async (key: string, bytes: Buffer) => items.set(key, bytes),
          add: async (key: string, bytes: Buffer) => !items.has(key) && !!items.set(key, bytes),
          delete: async (key: string) => items.delete(key),
        },
      },
    })
    await values.set('k', 'old')
    for (const [key, bytes] of items) if (decode(bytes)) items.set(key, change(bytes))
    const seen = [await values.get('k'), await values.getOrSet('k', () => 'new'), await values.get('k')]
    expect(seen).toEqual([undefined, 'new', 'new'])
  },
)

test('a ledger in another format disowns every entry', async () => {
  const shared = onRedis(redis)
  const { values } = open({ ...shared, cache: { memoryTier: false } })
  await values.set('k', 1)
  expect(await values.get('k')).toBe(1)
  await redis.call('HSET', `${shared.prefix}:cache:{purges}:state`, 'v', 2)
  expect(await values.get('k')).toBeUndefined()
})

test("a purge's message in another format empties the memory tier", async () => {
  const shared = onRedis(redis)
  const { values } = open(shared)
  await values.set('k', 1)
  const [key] = await redis.call('KEYS', `${shared.prefix}:cache:entry:*`)
  await redis.call('COPY', key, 'copy')
  // It is held in memory once it can be read with its record gone from Redis.
  await until(async () => {
    await redis.call('COPY', 'copy', key)
    await values.get('k')
    await redis.call('DEL', key)
    return values.get('k')
  })
  const position = (await redis.call('HMGET', `${shared.prefix}:cache:{purges}:state`, 'epoch', 'head')).join(
    '/',
  )
  await redis.call(
    'PUBLISH',
    `${shared.prefix}:cache:purges@0`,
    `${position} ${position} later 1 h 2\n["regex .*"]`,
  )
  // Reading keeps the lease alive, so nothing else would empty it.
  await expect.poll(() => values.get('k')).toBeUndefined()
})
