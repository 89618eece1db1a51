import { describe, expect, test } from 'vitest'
import { MemoryLimitStore } from '../../packages/rate-limit/src/stores/memory.ts'
import { freezeClock, memoryInUse } from '../support/control.ts'
import { useRedis } from '../support/site.ts'
import { chargeOf, limitStoreContract } from './store-contract.ts'
import { timedRedisStore } from './timed-redis.ts'

const MB = 1024 * 1024

describe('in memory', () => {
  limitStoreContract(async () => ({ store: new MemoryLimitStore(MB), setTime: freezeClock }))

  test.each(['fixed-window', 'sliding-log'])(
    'a flood of keys stays within the bound, and frees no refused client: %s',
    async (algorithm) => {
      const before = await memoryInUse()
      const store = new MemoryLimitStore(8 * MB)
      const base = chargeOf({ algorithm, limit: 1, capacity: 1, window: 3_600_000 })
      const waitOf = (client: string) => store.decide([{ ...base, client }], 'consume')[0].retryAfter
      expect(waitOf('abuser')).toBe(0)
      expect(waitOf('abuser')).toBeGreaterThan(0)
      for (let index = 0; index < 200_000; index++) waitOf(`10.${index}`)
      expect((await memoryInUse()) - before).toBeLessThan(8 * MB)
      expect(waitOf('abuser')).toBeGreaterThan(0)
    },
  )

  test('the least recently seen client gives way, under whichever limit', () => {
    const store = new MemoryLimitStore(1400)
    const leftOf = (counter: string, client: string, mode: any) =>
      store.decide([chargeOf({ counter, client, limit: 9, capacity: 9 })], mode)[0].remaining
    const order = ['xa', 'ya', 'xb', 'xa', 'yb']
    for (const [counter, client] of order) leftOf(counter, client, 'consume')
    expect(order.map(([counter, client]) => leftOf(counter, client, 'peek'))).toEqual([7, 9, 8, 7, 8])
    expect(store.backlog.overflows).toBe(1)
  })

  test('keeps neither the text that a key was cut from, nor a limit whose clients have gone', async () => {
    const before = await memoryInUse()
    const store = new MemoryLimitStore(MB)
    const base = chargeOf()
    for (let index = 0; index < 30_000; index++) {
      const client = `${index}`.padEnd(8000, 'x').slice(0, 30)
      store.decide([{ ...base, counter: `tenant-${index}`, client }], 'consume')
    }
    expect((await memoryInUse()) - before).toBeLessThan(2 * MB)
    expect(store.backlog.overflows).toBeGreaterThan(20_000)
  })
})

describe('on Redis', () => {
  const redis = useRedis()
  limitStoreContract(() => timedRedisStore(redis.url))

  test.each(['fixed-window', 'sliding-log'])(
    '%s writes over a key of another type, and gives every key an expiry',
    async (algorithm) => {
      await redis.call('FLUSHALL')
      const { store, setTime } = await timedRedisStore(redis.url)
      setTime(Date.now())
      const consume = async () =>
        (await store.decide([chargeOf({ algorithm, window: 3_600_000 })], 'consume'))[0].remaining
      await consume()
      const [key] = await redis.call('KEYS', '*')
      await redis.call('DEL', key)
      await redis.call('HSET', key, 'a', 'b')
      expect([await consume(), await consume()]).toEqual([1, 0])
      expect(await redis.call('PTTL', key)).toBeGreaterThan(0)
    },
  )
})
