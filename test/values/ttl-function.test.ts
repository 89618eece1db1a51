import { createMillpond, type ValueOptions } from 'millpond'
import { diskStore } from 'millpond/disk'
import { describe, expect, expectTypeOf, onTestFinished, test, vi } from 'vitest'
import { freezeClock, gate, recordingLogger, times } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'
import { useFolders } from '../support/stores.ts'

const redis = useRedis()
const newFolder = useFolders()

function open(options: any = {}) {
  const pond = createMillpond({ logger: recordingLogger(), ...options })
  onTestFinished(() => pond.close())
  return pond.values
}

type Values = ReturnType<typeof open>
type Write = (values: Values, key: string, value: any, options: any, persist?: any) => Promise<unknown>

const nothing = () => {}
let queues = 0
const REPLACING: [string, Write][] = [
  ['set', (values, key, value, options) => values.set(key, value, options)],
  [
    'writeThrough',
    (values, key, value, options, persist = nothing) => values.writeThrough(key, value, persist, options),
  ],
  [
    'writeBehind',
    (values, key, value, options, persist = nothing) =>
      values.writeBehind(`q${++queues}`, persist).set(key, value, options),
  ],
]
const WRITES: [string, Write][] = [
  ...REPLACING,
  ['add', (values, key, value, options) => values.add(key, value, options)],
  ['getOrSet', (values, key, value, options) => values.getOrSet(key, () => value, options)],
]

describe.each([
  ['memory', () => ({})],
  ['Redis', () => onRedis(redis)],
  ['disk', () => ({ cache: { store: diskStore({ path: newFolder() }) } })],
])('in %s', (_, optionsOf) => {
  test.each(WRITES)('%s gives each value its own lifetime', async (_name, write) => {
    const clock = freezeClock()
    const values = open(optionsOf())
    await write(values, 'a', '10m', { ttl: (value: string) => value })
    await write(values, 'b', '1h', { ttl: async (value: string) => value })
    clock.advance('9m 59s')
    expect(await values.get('a')).toBe('10m')
    clock.advance('1s')
    expect([await values.get('a'), await values.get('b')]).toEqual([undefined, '1h'])
  })

  test.each(REPLACING)('after false, %s leaves no earlier value, and still persists', async (name, write) => {
    const values = open(optionsOf())
    const persist = vi.fn()
    await values.set('k', 'old')
    await write(values, 'k', 'new', { ttl: () => false }, persist)
    expect(await values.get('k')).toBeUndefined()
    await expect.poll(() => persist.mock.calls.length).toBe(name === 'set' ? 0 : 1)
  })

  test('after false, getOrSet gives the value and removes the stale one', async () => {
    const clock = freezeClock()
    const values = open(optionsOf())
    const options = { ttl: (value: unknown) => value !== null && '10m', staleIfError: '1h' }
    await values.getOrSet('k', () => 'old', options)
    clock.advance('11m')
    expect(await values.getOrSet('k', () => null, options)).toBeNull()
    await expect(values.getOrSet('k', () => Promise.reject(new Error('down')), options)).rejects.toThrow(
      'down',
    )
  })

  test('a background refresh asks too', async () => {
    const clock = freezeClock()
    const values = open(optionsOf())
    const options = { ttl: (value: string) => value === 'old' && '10m', staleWhileRevalidate: '1h' }
    await values.getOrSet('k', () => 'old', options)
    clock.advance('11m')
    expect(await values.getOrSet('k', () => 'new', options)).toBe('old')
    await expect.poll(() => values.getOrSet('k', () => 'new', options)).toBe('new')
    expect(await values.get('k')).toBeUndefined()
  })
})

test("false removes the value from another instance's memory", async () => {
  const shared = onRedis(redis)
  const [one, other] = [open(shared), open(shared)]
  await one.set('k', 'old')
  expect([await other.get('k'), await other.get('k')]).toEqual(['old', 'old'])
  await one.set('k', 'new', { ttl: () => false })
  expect(await other.get('k')).toBeUndefined()
})

test.each([false, 0, '-3s'] as const)(
  'add says that it did not set a value whose ttl gave %j',
  async (answer) => {
    const values = open()
    expect([await values.add('k', 1, { ttl: () => answer }), await values.get('k')]).toEqual([
      false,
      undefined,
    ])
  },
)

test('callers that waited for a value that is not cached run their own loaders', async () => {
  const values = open()
  let runs = 0
  expect(
    (await times(3, () => values.getOrSet('k', async () => ++runs, { ttl: () => false }))).sort(),
  ).toEqual([1, 2, 3])
})

test.each(WRITES)(
  '%s rejects if the function fails, and nothing is cached or persisted',
  async (_, write) => {
    const values = open()
    const persist = vi.fn()
    const failing = (ttl: unknown) => expect(write(values, 'k', 1, { ttl }, persist)).rejects
    await failing(() => JSON.parse('')).toThrow(SyntaxError)
    await failing(() => Promise.reject(new Error('from the app'))).toThrow('from the app')
    await failing(() => 60).toThrow(/\(options\)\.ttl\(\) is 60; expected a unit/)
    await failing(nothing).toThrow(/ttl\(\) is undefined; expected a duration .*, or false/)
    expect([await values.get('k'), persist.mock.calls]).toEqual([undefined, []])
  },
)

test('a slow function does not reorder the writes of a key, and sees the value as it was given', async () => {
  const values = open()
  const held = gate()
  const first = { n: 1 }
  const seen: number[] = []
  const writes = [
    values.set('k', first, { ttl: ({ n }) => seen.push(n) > 0 && held.pass().then(() => '1h') }),
    values.set('k', { n: 2 }),
  ]
  first.n = 9
  await new Promise(setImmediate)
  held.open()
  await Promise.all(writes)
  expect([seen, await values.get('k')]).toEqual([[1], { n: 2 }])
})

test("the function is not asked about a loader's undefined, nor with the cache off", async () => {
  const ttl = vi.fn(() => '1h')
  await open().getOrSet('k', nothing, { ttl })
  for (const [, write] of WRITES) await write(open({ cache: false }), 'k', 1, { ttl })
  expect(ttl).not.toHaveBeenCalled()
})

test("the value's type reaches the function, and untyped options do not widen it", async () => {
  const values = open()
  const untyped: ValueOptions = { ttl: '1h' }
  const remember = <T>(load: () => T, options?: ValueOptions<T>) => values.getOrSet('b', load, options)
  const found = [
    await values.getOrSet('a', async () => 7, untyped),
    await remember(() => 8, untyped),
    await values.getOrSet('c', async () => 9, { ttl: (value) => `${value.toFixed()}m` }),
  ]
  expectTypeOf(found).toEqualTypeOf<number[]>()
  expect(found).toEqual([7, 8, 9])
})
