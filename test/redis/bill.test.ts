import { createMillpond } from 'millpond'
import { expect, onTestFinished, test, vi } from 'vitest'
import { secret, visitorOf } from '../session/visitor.ts'
import { commandsDuring } from '../support/commands.ts'
import { controlMonotonicClock, until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { settingOf } from '../support/site.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'
import { adapterOn, shopOn, startRedis } from './support.ts'

test('an idle instance with the admin plugin and a queue sends under half a command a second', async () => {
  const redis = await startRedis()
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] })
  const skip = controlMonotonicClock()
  const admin = { token: 'a-token-that-is-long-enough' }
  const pond = createMillpond({ redis: redis.url, redisTimeout: LONG_REDIS_TIMEOUT, admin })
  onTestFinished(() => pond.close())
  pond.values.writeBehind('scores', () => {})
  // This is the instance's own connection, so its answer comes after those to all that the instance has sent.
  // A script leaves at the next turn of the event loop, so each round first waits for that.
  const { adapter } = adapterOn(redis.url, 30_000)
  async function idleFor(seconds: number) {
    for (let second = 0; second < seconds; second++) {
      skip(1000)
      await vi.advanceTimersByTimeAsync(1000)
      for (const _ of ['greeting', 'call']) {
        await new Promise(setImmediate)
        await adapter.scan('none', '', 1)
      }
    }
  }
  await until(() => adapter.isUp)
  await idleFor(10)
  const { byName, total } = await commandsDuring(redis, () => idleFor(120))
  expect(byName).toMatchObject({ xlen: 40, zadd: 2 })
  expect((total - byName.scan) / 120).toBeLessThanOrEqual(0.5)
})

test.each([
  ['a fixed window', { rateLimit: { limit: 9, window: '1h' }, session: false }, 4],
  ['a session read', { rateLimit: false, session: { secret } }, 3],
])('%s costs the commands that the docs give', async (_name, options, commands) => {
  const redis = await startRedis()
  const site = await shopOn(
    settingOf(hosts[0], () => ({})),
    redis.url,
    { cache: false, ...options },
  )
  const visitor = visitorOf(site)
  await visitor.get('/my/own/login?name=Ann')
  expect((await commandsDuring(redis, () => visitor.get('/my/own/name'))).total).toBe(commands)
})
