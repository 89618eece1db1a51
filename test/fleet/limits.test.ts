import { afterAll, beforeAll, expect, test } from 'vitest'
import { times, until } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'
import { type Instance, startFleet, stopFleet } from './fleet.ts'

const redis = useRedis()
let fleet: Instance[]
beforeAll(async () => {
  fleet = await startFleet(onRedis(redis))
})
afterAll(() => stopFleet(fleet))

test.each(['fixed-window', 'sliding-log', 'token-bucket', 'sliding-window'])(
  '%s admits exactly 100 of 1,000 parallel requests over 3 processes',
  async (algorithm) => {
    const answers = await times(1000, (index) => fleet[index % 3].get(`/limited/${algorithm}`))
    const admitted = answers.filter(({ status }) => status === 200)
    expect([admitted.length, answers.filter(({ status }) => status === 429).length]).toEqual([100, 900])
    expect(new Set(admitted.map(({ headers }) => headers['x-ratelimit-remaining'])).size).toBe(100)
  },
)

test('concurrency slots are renewed while held, and come back when their instance dies', async () => {
  const [holder, other] = fleet
  for (const _ of [1, 2]) holder.open('/slot?hold=1')
  await until(() => holder.output().split('holding').length > 2)
  const [key] = await redis.call('KEYS', '*:cc:slots')
  const oldest = async () => Number((await redis.call('ZRANGE', key, 1, 1, 'WITHSCORES'))[1])
  const takenAt = await oldest()
  await until(async () => (await oldest()) > takenAt + 3000)
  expect((await other.get('/slot')).status).toBe(429)
  await holder.stop()
  await expect.poll(async () => (await other.get('/slot')).status, { interval: 50 }).toBe(200)
})
