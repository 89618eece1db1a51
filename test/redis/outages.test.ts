import { createMillpond } from 'millpond'
import { expect, onTestFinished, test } from 'vitest'
import { until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onEveryHost } from '../support/site.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'

async function reserved() {
  const redis = await new RedisServer().reserve()
  onTestFinished(() => redis.stop())
  return redis
}

onEveryHost(({ cached }) => {
  const open = (redis: RedisServer, redisTimeout = LONG_REDIS_TIMEOUT) =>
    cached({ ttl: '10m', tags: ['page'] }, undefined, {
      options: { redis: redis.url, redisTimeout },
      routes: ({ route }) =>
        route('POST', '/edit/it/now', { cache: { invalidates: ['page'] } }, () => 'saved'),
    })
  /** Waits for a hit, and gives its text. */
  const hit = (site: any) =>
    until(async () => {
      const { outcome, text } = await site.get('/a')
      return outcome === 'HIT' && text
    })

  test('an app starts while Redis is down, logs that once, and recovers by itself', async () => {
    const redis = await reserved()
    const site = await open(redis)
    for (const text of ['v1', 'v2'])
      expect(await site.get('/a')).toMatchObject({ text, outcome: 'BYPASS', detail: 'store-unavailable' })
    await expect(site.cache.purge({ all: true })).rejects.toMatchObject({
      code: 'MILLPOND_REDIS_UNAVAILABLE',
    })
    await redis.start()
    await hit(site)
    expect(site.logs).toEqual([
      expect.stringMatching(/unavailable: connect ECONNREFUSED/),
      expect.stringMatching(/is back/),
    ])
  })

  test('a write that a frozen Redis missed still succeeds, and purges once it can', async () => {
    const redis = await (await reserved()).start()
    const site = await open(redis, '250ms')
    const old = await hit(site)
    redis.freeze()
    expect(await site.get('/cold')).toMatchObject({ status: 200, outcome: 'BYPASS' })
    await expect(site.cache.purge({ all: true })).rejects.toMatchObject({
      code: 'MILLPOND_REDIS_UNAVAILABLE',
    })
    expect(await site.ask('/edit/it/now', { method: 'POST' })).toMatchObject({ status: 200, text: 'saved' })
    redis.thaw()
    await until(async () => {
      const { text, outcome } = await site.get('/a')
      expect(text).not.toBe(old)
      return outcome === 'HIT'
    })
  })

  test('a script purges what an app stored, under its own prefix alone', async () => {
    const redis = await (await reserved()).start()
    const site = await open(redis)
    await hit(site)
    for (const [prefix, outcome] of [
      ['other', 'HIT'],
      [undefined, 'MISS'],
    ]) {
      const script = createMillpond({ redis: redis.url, redisTimeout: LONG_REDIS_TIMEOUT, prefix })
      await script.cache.purge({ tags: ['page'] })
      await script.close()
      expect((await site.get('/a')).outcome).toBe(outcome)
    }
  })
})
