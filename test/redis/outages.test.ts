import { createMillpond } from 'millpond'
import { expect, onTestFinished, test } from 'vitest'
import { until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onEveryHost } from '../support/site.ts'

async function reserved() {
  const redis = await new RedisServer().reserve()
  onTestFinished(() => redis.stop())
  return redis
}

onEveryHost(({ cached }) => {
  const open = (redis: RedisServer) =>
    cached({ ttl: '10m', tags: ['page'] }, undefined, {
      options: { redis: redis.url },
      routes: ({ route }) =>
        route('POST', '/edit/it/now', { cache: { invalidates: ['page'] } }, () => 'saved'),
    })
  const hit = (site: any) => until(async () => (await site.get('/a')).outcome === 'HIT')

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
    const site = await open(redis)
    await hit(site)
    const old = (await site.get('/a')).text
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
      const script = createMillpond({ redis: redis.url, prefix })
      await script.cache.purge({ tags: ['page'] })
      await script.close()
      expect((await site.get('/a')).outcome).toBe(outcome)
    }
  })
})
