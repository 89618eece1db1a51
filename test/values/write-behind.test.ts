import { createMillpond } from 'millpond'
import { describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../support/checkout.ts'
import { gate, recordingLogger, thrownBy, times } from '../support/control.ts'
import { startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onRedis, useRedis } from '../support/site.ts'

const redis = useRedis()

function open(options: any) {
  const logger = recordingLogger()
  const pond = createMillpond({ logger, ...options })
  onTestFinished(() => pond.close())
  return { ...pond, logs: logger.lines }
}

describe.each([
  ['memory', () => ({})],
  ['Redis', () => onRedis(redis)],
])('in %s', (_, optionsOf) => {
  test('a write is cached at once and persisted later', async () => {
    const { values } = open(optionsOf())
    const held = gate()
    const saved: unknown[] = []
    const queue = values.writeBehind('q', (...write) => held.pass().then(() => saved.push(write)))
    await queue.set('k', new Date(1))
    expect([await values.get('k'), saved]).toEqual([new Date(1), []])
    held.open()
    await expect.poll(() => saved).toEqual([['k', new Date(1)]])
  })

  test("each key's writes keep their order through failures", async () => {
    const { values } = open(optionsOf())
    const saved: Record<string, number[]> = { a: [], b: [], c: [] }
    let calls = 0
    const persist = async (key: string, value: number) => {
      if (++calls % 7 === 0) throw new Error('not now')
      saved[key].push(value)
    }
    const queue = values.writeBehind('q', persist, { backoff: '1ms' })
    await times(150, (index) => queue.set('abc'[index % 3], Math.floor(index / 3)))
    const inOrder = [...Array(50).keys()]
    await expect.poll(() => saved).toEqual({ a: inOrder, b: inOrder, c: inOrder })
  })

  test('a write that keeps failing goes to the dead letters, and the next goes on', async () => {
    const { values, logs } = open(optionsOf())
    const tried: number[] = []
    const persist = (_key: string, value: number) => {
      tried.push(value)
      if (value === 1) throw new Error('never')
    }
    const queue = values.writeBehind('q', persist, { attempts: 3, backoff: '1ms' })
    await queue.set('k', 1)
    await queue.set('k', 2)
    await expect.poll(() => tried).toEqual([1, 1, 1, 2])
    expect(await queue.deadLetters()).toEqual([{ key: 'k', value: 1, error: 'never' }])
    expect(logs).toEqual([expect.stringContaining('gave up on a write after 3 attempts')])
  })

  test('it goes on with the cache off', async () => {
    const saved: unknown[] = []
    await open({ ...optionsOf(), cache: false })
      .values.writeBehind('q', (_key, value) => saved.push(value))
      .set('k', 1)
    await expect.poll(() => saved).toEqual([1])
  })
})

test('in memory, close() drains the queue', async () => {
  const pond = open({})
  const saved: unknown[] = []
  const queue = pond.values.writeBehind('q', (key) => new Promise(setImmediate).then(() => saved.push(key)))
  await times(250, (index) => queue.set(`k${index}`, index))
  expect(thrownBy(() => pond.values.writeBehind('q', () => {})).message).toContain('open already')
  await pond.close()
  expect(saved).toHaveLength(250)
  await expect(queue.set('late', 1)).rejects.toMatchObject({ code: 'MILLPOND_CLOSED' })
})

test('in memory, close() waits out a short fault of the database', async () => {
  const pond = open({})
  const saved: unknown[] = []
  let calls = 0
  const persist = (key: string) => (++calls === 1 ? Promise.reject(new Error('down')) : saved.push(key))
  await pond.values.writeBehind('q', persist).set('k', 1)
  await pond.close()
  expect(saved).toEqual(['k'])
})

test('another process persists, in order, all that a killed one had queued', async () => {
  const options = onRedis(redis)
  const script = `import { createMillpond } from './packages/suite/src/public.ts'
    const queue = createMillpond(${JSON.stringify(options)}).values.writeBehind('q', () => new Promise(() => {}))
    for (let value = 0; value < 120; value++) await queue.set('k', value)
    console.log('queued')`
  const args = ['--import', 'tsx', '--input-type=module', '-e', script]
  await (await startProcess(process.execPath, args, /queued/, { cwd: root })).stop()
  const saved: unknown[] = []
  open(options).values.writeBehind('q', (_key, value) => saved.push(value))
  await expect.poll(() => saved).toEqual([...Array(120).keys()])
  await expect.poll(() => redis.call('XLEN', `${options.prefix}:queue:{q}:writes`)).toBe(0)
})

test('with Redis down a write is refused, not dropped', async () => {
  const queue = open({ redis: (await new RedisServer().reserve()).url }).values.writeBehind('q', () => {})
  await expect(queue.set('k', 1)).rejects.toMatchObject({ code: 'MILLPOND_REDIS_UNAVAILABLE' })
})
