import { acquireRedis, defineScript, redisOption } from '@millpond/redis'
import { Command, Redis } from 'ioredis'
import Redis5 from 'ioredis5'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { controlMonotonicClock, recordingLogger, times, until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { WAIT_LIMIT } from '../support/waiting.ts'
import { adapterOn, borrowed, forTest } from './support.ts'

/** Gives a function that does to this process what a long synchronous task would: time jumps, and timers fire late. */
function controlStalls() {
  const skip = controlMonotonicClock()
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  return (milliseconds: number) => {
    skip(milliseconds)
    vi.advanceTimersByTime(milliseconds)
  }
}

async function setUp(
  source: (redis: RedisServer) => unknown,
  { redis = new RedisServer(), timeout = WAIT_LIMIT } = {},
) {
  await forTest(redis.start())
  const given: any = source(redis)
  const { handle, logs, add } = adapterOn(given, timeout)
  await handle.adapter.started()
  const recovered = () => until(() => add('probe').catch(() => false))
  return { redis, logs, handle, given, add, recovered }
}

/** Whether a promise settles with no turn of the event loop, and so without waiting for anything. */
const failsAtOnce = (promise: Promise<unknown>) =>
  Promise.race([promise.catch((error) => error.code), new Promise(setImmediate)])

describe.each<[string, (redis: RedisServer) => unknown]>([
  ['a URL', (redis) => redis.url],
  ['options', ({ port }) => ({ host: '127.0.0.1', port })],
  ['an ioredis 6 client', (redis) => borrowed(new Redis(redis.url))],
  ['a lazy ioredis 5 client', (redis) => borrowed(new (Redis5 as any)(redis.url, { lazyConnect: true }))],
])('given %s', (_name, source) => {
  test("sends one turn's calls as one script, and keeps their errors apart", async () => {
    const { redis, add, recovered } = await setUp(source)
    await recovered()
    const before = await redis.scriptCalls()
    const failing = add('n', 'many').catch((error) => error.code)
    expect(await times(50, () => add())).toEqual(Array.from({ length: 50 }, (_, index) => index + 1))
    expect([await failing, (await redis.scriptCalls()) - before]).toEqual(['MILLPOND_REDIS_ERROR', 1])
  })

  test('gives each call of a batch its own keys and arguments, shared or not', async () => {
    const { handle } = await setUp(source)
    const echo = defineScript(
      "local function run(keys, args) return table.concat(keys) .. '|' .. table.concat(args) end",
    )
    const calls = ['a|1', 'b|1', 'cd|1', 'ef|1', 'g|12', 'h|13', 'i|1', 'j|', 'k|', '|', '|1', 'a|1']
    const replies = calls.map((call) =>
      handle.adapter.run(echo, [...call.split('|')[0]], [...call.split('|')[1]]),
    )
    expect((await Promise.all(replies)).map(String)).toEqual(calls)
  })

  test('survives NOSCRIPT', async () => {
    const { redis, add } = await setUp(source)
    await add()
    await redis.call('SCRIPT', 'FLUSH')
    expect(await add()).toBe(2)
  })

  test('does not blame Redis for a stall of its own', async () => {
    const { redis, add, logs, recovered } = await setUp(source)
    await recovered()
    const stall = controlStalls()
    // Frozen, Redis cannot answer before the adapter has judged both stalls: one before sending, and one after.
    redis.freeze()
    const sum = add().catch(String)
    for (const _ of ['before', 'after']) {
      stall(2 * WAIT_LIMIT)
      await new Promise(setImmediate)
    }
    redis.thaw()
    expect([await sum, logs]).toEqual([1, []])
  })

  test('times out on a frozen Redis, then fails at once, and never runs the call later', async () => {
    // A busy machine can miss this deadline while Redis runs, so only what follows the freeze is judged.
    const { redis, add, logs, recovered } = await setUp(source, { timeout: 250 })
    await recovered()
    logs.length = 0
    redis.freeze()
    await expect(add()).rejects.toMatchObject({ code: 'MILLPOND_REDIS_TIMEOUT' })
    expect(await failsAtOnce(add())).toBe('MILLPOND_REDIS_UNAVAILABLE')
    expect(logs).toEqual([
      expect.stringMatching(/^error: Redis at 127.0.0.1:\d+ is unavailable: no answer within 250 ms/),
    ])
    redis.thaw()
    await recovered()
    expect(await redis.call('GET', 'n')).toBeNull()
    expect(logs[1]).toMatch(/^info: .* is back/)
  })

  test('queues nothing while Redis is away', async () => {
    const { redis, add, logs, recovered } = await setUp(source)
    await add()
    await redis.stop()
    await until(() => logs.length > 0)
    expect(await times(5, () => failsAtOnce(add()))).toEqual(Array(5).fill('MILLPOND_REDIS_UNAVAILABLE'))
    await redis.start()
    await recovered()
    expect([await redis.call('GET', 'n'), logs.length]).toEqual([null, 2])
  })
})

test('leaves a borrowed client open and as it was', async () => {
  const { given, handle, add } = await setUp((redis) => borrowed(new Redis(redis.url, { keyPrefix: 'app:' })))
  await add()
  const { keys } = await handle.adapter.scan('n', '', 100)
  await handle.release()
  expect(keys).toEqual(['n'])
  expect(await given.get('n')).toBe('1')
  expect(given.options).toMatchObject({ enableOfflineQueue: true })
  expect(given.listeners('ready')).toEqual([])
})

test('shares one connection among its holders, until the last lets go', async () => {
  const { redis, handle, add } = await setUp(({ url }) => url)
  const second = acquireRedis(redisOption.parse(redis.url, ''), WAIT_LIMIT, recordingLogger())
  expect(second.adapter).toBe(handle.adapter)
  await second.release()
  expect(await add()).toBe(1)
  await handle.release()
  await expect(add()).rejects.toMatchObject({ code: 'MILLPOND_CLOSED' })
})

test('says that a password is wrong without showing it', async () => {
  const { add, logs } = await setUp(({ port }) => `redis://:hunter2@127.0.0.1:${port}`, {
    redis: new RedisServer('--requirepass', 'other'),
  })
  const error = await add().catch((thrown) => thrown)
  expect(logs).toEqual([expect.stringContaining('WRONGPASS')])
  expect(JSON.stringify([logs, error.stack, error.cause])).not.toContain('hunter2')
})

test('no command has 4,000 arguments, which ElastiCache Serverless refuses', async () => {
  const { handle } = await setUp(({ url }) => url)
  const size = defineScript('local function run() return 3 + #KEYS + #ARGV end')
  await handle.adapter.run(size, ['a'], [])
  const sizes = await times(20, (at) => handle.adapter.run(size, ['a'], Array(1000).fill(at)))
  expect(Math.max(...sizes.map(Number))).toBeGreaterThan(3000)
  expect(Math.max(...sizes.map(Number))).toBeLessThan(4000)
})

test('the commands of one turn share one write to the socket, also one that is made as they leave', async () => {
  const { given, handle, add } = await setUp((redis) => borrowed(new Redis(redis.url)))
  await add()
  const writes = [vi.spyOn(given.stream, '_write'), vi.spyOn(given.stream, '_writev')]
  const run = (number: number) =>
    handle.adapter.run(defineScript(`local function run() return ${number} end`), ['a'], [])
  const last = new Promise((resolve) => handle.adapter.beforeSending(() => resolve(run(3))))
  expect(await Promise.all([run(1), run(2), last])).toEqual([1, 2, 3])
  expect(writes.flatMap(({ mock }) => mock.calls as unknown[])).toHaveLength(1)
})

test.each([
  ['ASCII', 'a\r\n$1\r\nb', 1e21],
  ['other text', 'é€😀', -0.5],
  ['bytes', Buffer.from([0, 255]), 0],
])('arguments arrive whole: %s', async (_name, value, number) => {
  const { handle } = await setUp(({ url }) => url)
  const echo = defineScript('local function run(keys, args) return args end')
  const sent = [value, '', number]
  const expected = [value, '', `${number}`].map((each) => Buffer.from(each))
  expect(await handle.adapter.run(echo, ['a'], sent)).toEqual(expected)
})

test('a command of text is written in one go, and holds neither its arguments nor its replies afterwards', async () => {
  const { given, add } = await setUp((redis) => borrowed(new Redis(redis.url)))
  await add()
  const [sent, encoded] = [vi.spyOn(given, 'sendCommand'), vi.spyOn(Command.prototype, 'toWritable')]
  onTestFinished(() => encoded.mockRestore())
  expect(await add()).toBe(2)
  const [command] = sent.mock.calls[0] as [Command]
  expect([encoded.mock.calls, command.args, await command.promise]).toEqual([[], [], []])
})
