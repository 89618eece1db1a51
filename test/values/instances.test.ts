import { runInNewContext } from 'node:vm'
import { Binary, Decimal128, Long, ObjectId, UUID } from 'bson'
import { createMillpond } from 'millpond'
import { diskStore } from 'millpond/disk'
import { describe, expect, onTestFinished, test } from 'vitest'
import { recordingLogger } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'
import { useFolders } from '../support/stores.ts'

const redis = useRedis()
const newFolder = useFolders()
const HEX = '65f1a2b3c4d5e6f708192a3b'

function open(options: any = {}) {
  const pond = createMillpond({ logger: recordingLogger(), ...options })
  onTestFinished(() => pond.close())
  return pond.values
}

const copyOf = (value: unknown) => open().getOrSet<any>('k', () => value)

class Point {
  x = 1
  get double() {
    return this.x * 2
  }
}

class Money {
  currency = 'EUR'
  #cents = 5
  get cents() {
    return this.#cents
  }
}

const row = () => ({
  _id: new ObjectId(HEX),
  price: Decimal128.fromString('9.90'),
  views: Long.fromNumber(7),
  files: [new Binary(Buffer.from('abc')), new UUID('0f8fad5b-d9cb-469f-a165-70867728950e')],
  link: new URL('https://shop.example/a?b=1'),
  point: new Point(),
  at: new Date(5),
  bytes: Buffer.from('abc'),
})

describe.each([
  ['memory', () => ({})],
  ['Redis', () => ({ ...onRedis(redis), cache: { memoryTier: false } })],
  ['disk', () => ({ cache: { store: diskStore({ path: newFolder() }) } })],
])('in %s', (_, optionsOf) => {
  test('a row has the same JSON on a miss, on a hit, and after each kind of write', async () => {
    const values = open(optionsOf())
    const miss = await values.getOrSet('load', row)
    await values.set('set', row())
    await values.add('add', row())
    await values.writeThrough('through', row(), () => {})
    await values.writeBehind('rows', () => {}).set('behind', row())
    expect(JSON.stringify(miss)).toBe(JSON.stringify(row()))
    expect(miss).toMatchObject({ _id: HEX, at: new Date(5), bytes: Buffer.from('abc') })
    for (const key of ['load', 'set', 'add', 'through', 'behind'])
      expect(await values.get(key)).toStrictEqual(miss)
  })

  test('writeThrough persists real instances, in the value as it was at the call', async () => {
    const given = { ...row(), list: [1] }
    let persisted: unknown
    const writing = open(optionsOf()).writeThrough('k', given, (value) => {
      persisted = value
    })
    given.list.push(2)
    given.bytes.fill(0)
    given.at.setTime(6)
    await writing
    expect(persisted).toStrictEqual({ ...row(), list: [1] })
  })

  test('writeBehind persists the JSON form', async () => {
    const saved: unknown[] = []
    const queue = open(optionsOf()).writeBehind('rows', (_, value) => saved.push(value))
    await queue.set('k', { _id: new ObjectId(HEX), at: new Date(5) })
    await expect.poll(() => saved).toEqual([{ _id: HEX, at: new Date(5) }])
  })
})

test('instances are found in Maps, Sets, cycles and what toJSON gives', async () => {
  const id = new ObjectId(HEX)
  const value: any = { map: new Map([[id, [id]]]), set: new Set([id, 1n]), floats: new Float32Array([1]) }
  const document = { toJSON: () => ({ id, owner: value }) }
  Object.assign(value, { document, again: document })
  const copy = await copyOf(value)
  expect(copy).toMatchObject({ map: new Map([[HEX, [HEX]]]), set: new Set([HEX, 1n]), floats: value.floats })
  expect(copy.document.id).toBe(HEX)
  expect(copy.document.owner).toBe(copy)
  expect(copy.again).toBe(copy.document)
})

test('toJSON is called as JSON calls it', async () => {
  class Day extends Date {
    override toISOString() {
      return super.toISOString().slice(0, 10)
    }
  }
  class Table extends Map {
    toJSON() {
      return Object.fromEntries(this)
    }
  }
  const keyed = { toJSON: (key: string) => `at ${key}` }
  const itself = {
    id: new ObjectId(HEX),
    toJSON() {
      return this
    },
  }
  const value = {
    a: keyed,
    b: [keyed, { toJSON() {} }],
    itself,
    day: new Day(0),
    table: new Table([['a', 1]]),
    proxy: new Proxy(keyed, {}),
    parsed: JSON.parse('{"__proto__":{"a":1}}'),
  }
  expect(JSON.stringify(await copyOf(value))).toBe(JSON.stringify(value))
  expect(await copyOf(new ObjectId(HEX))).toBe(HEX)
})

test('what has no toJSON of its own comes back as structuredClone gives it', async () => {
  class Empty {}
  class Counter {
    total = 1
    #calls = 0
    count() {
      return ++this.#calls
    }
  }
  const value = {
    instances: [new Point(), new Empty(), new Counter(), Object.create(null)],
    sparse: Object.assign(new Array(1e9), { 5: { a: 1 }, note: 'x' }),
    whole: [/a/g, new Error('no'), new ArrayBuffer(2), Object(1), undefined],
    foreign: runInNewContext('({ at: new Date(5), map: new Map([[1, {}]]) })'),
  }
  const { sparse, ...rest } = await copyOf(value)
  expect([sparse.length, { ...sparse }]).toEqual([1e9, { 5: { a: 1 }, note: 'x' }])
  expect(rest).toEqual(structuredClone({ ...value, sparse: undefined }))
})

test('an instance that has no data at all is an empty object, as in JSON', async () => {
  // pg gives this for an interval of zero: its fields are set only where they are not 0.
  function Interval() {}
  Interval.prototype.toPostgres = () => '0'
  class Address {
    get kind() {
      return 'address'
    }
    format() {}
  }
  expect(await copyOf([{ took: new (Interval as any)(), to: new Address() }])).toEqual([{ took: {}, to: {} }])
})

test('an instance with public and private fields keeps the public ones, with one warning for its class', async () => {
  class Price {
    currency = 'EUR'
    #cents = 5
    format() {
      return `${this.#cents} ${this.currency}`
    }
  }
  const warnings: string[] = []
  const values = open({ logger: { ...recordingLogger(), warn: (text: string) => warnings.push(text) } })
  const loaded = await values.getOrSet('a', () => ({ prices: [new Price(), new Price()], at: new Point() }))
  await values.set('b', new Price())
  expect(loaded.prices).toStrictEqual([{ currency: 'EUR' }, { currency: 'EUR' }])
  expect(warnings).toEqual([expect.stringMatching(/prices\[0] is an instance of Price.*toJSON/)])
})

test("an error's cause follows the same rules as any other part", async () => {
  const inner = new Error('inner', { cause: new ObjectId(HEX) })
  const error = new TypeError('outer', { cause: { inner } })
  const copy = await copyOf(error)
  expect(copy).toBeInstanceOf(TypeError)
  expect([copy.message, copy.stack, copy.cause.inner.cause]).toEqual(['outer', error.stack, HEX])

  let persisted: any
  await open().writeThrough('k', { inner }, (value) => {
    persisted = value
  })
  expect(persisted.inner.cause).toBeInstanceOf(ObjectId)
})

test('an error that is its own cause is either read back or refused', async () => {
  const error = new Error('loop')
  error.cause = error
  const values = open()
  const outcome = await values.set('k', error).then(
    async () => (await values.get<Error>('k'))?.message,
    ({ code }) => code,
  )
  expect(['loop', 'MILLPOND_INVALID_ARGUMENT']).toContain(outcome)
})

const secrets = new WeakMap<object, string>()

class Token {
  constructor() {
    secrets.set(this, 'a')
  }
  reveal() {
    return secrets.get(this)
  }
}

const fail = () => {
  throw new Error('no')
}

test.each([
  [{ rows: [{ save() {} }] }, 'rows[0].save is a function'],
  [{ 'a b': new Set([1, Symbol('s')]) }, '["a b"].values()[1] is a symbol'],
  [new Map([['total', new Money()]]), "get('total') is an instance of Money"],
  [{ query: new URLSearchParams('a=1') }, 'query is an instance of URLSearchParams'],
  [{ headers: new Headers({ a: '1' }) }, 'headers is an instance of'],
  [{ user: Promise.resolve(1) }, 'user is an instance of Promise'],
  [{ seen: new WeakMap() }, 'seen is an instance of WeakMap'],
  [{ keys: new Map().keys() }, 'keys is an instance of'],
  [{ ref: new WeakRef(secrets) }, 'ref is an instance of WeakRef'],
  [{ format: new Intl.NumberFormat() }, 'format is an instance of NumberFormat'],
  [{ token: new Token() }, 'token is an instance of Token'],
  [{ error: new Error('no', { cause: { retry() {} } }) }, 'error.cause.retry is a function'],
  [{ live: new Proxy({}, {}) }, 'live is a Proxy'],
  [{ id: { toJSON: fail } }, 'id has a toJSON that threw: no'],
  [{ at: { toJSON: () => new Date() } }, 'at has a toJSON that gives a Date'],
  [{ toJSON() {} }, 'it has a toJSON that gives undefined'],
  [Object.defineProperty({}, 'lazy', { get: fail, enumerable: true }), 'lazy has a getter that threw: no'],
  [{ ids: new Set([new ObjectId(HEX), new ObjectId(HEX)]) }, 'ids.values()[1] has the same JSON'],
  [new Map([HEX, new ObjectId(HEX)].map((key) => [key, 1])), 'keys()[1] has the same JSON'],
])('what cannot be kept is refused, case %#', async (value, why) => {
  const values = open()
  const persisted: unknown[] = []
  const queue = values.writeBehind('rows', (key) => persisted.push(key))
  for (const call of [
    () => values.getOrSet('k', () => value),
    () => values.set('k', value),
    () => values.add('k', value),
    () => values.writeThrough('k', value, () => persisted.push('k')),
    () => queue.set('k', value),
  ]) {
    await expect(call()).rejects.toMatchObject({
      code: 'MILLPOND_INVALID_ARGUMENT',
      message: expect.stringContaining(`cannot be cached: ${why}`),
    })
  }
  expect([await values.get('k'), persisted]).toEqual([undefined, []])
})

test('a deep value is either read back or refused', async () => {
  const values = open()
  const outcomes = new Set<string>()
  for (const depth of [1000, 2000, 2500, 3000, 100_000]) {
    const links: any[] = Array.from({ length: depth }, () => ({}))
    for (const [index, link] of links.entries()) link.next = links[index + 1]
    for (const value of [links[0], links]) {
      await values.delete('k')
      const outcome = await values.set('k', value).then(
        async () => ((await values.get('k')) ? 'read' : `lost at ${depth}`),
        ({ message }) => /nested too deeply/.exec(message)?.[0] ?? message,
      )
      outcomes.add(outcome)
    }
  }
  expect([...outcomes]).toEqual(['read', 'nested too deeply'])
})

test('a toJSON without end is refused', async () => {
  const endless = (): object => ({ toJSON: () => [endless(), endless()] })
  await expect(copyOf(endless())).rejects.toThrow('nested too deeply')
})

test('a shared part is visited once, however many paths lead to it', async () => {
  let calls = 0
  let value: object = { toJSON: () => ++calls }
  for (let level = 0; level < 100; level++) value = [value, value]
  await open().set('k', value)
  expect(calls).toBe(1)
})
