// Jest runs this against the installed package. It gives the code under test globals of its own, so what Node's modules
// make, such as a file's `mtime` or a system error, is not an instance of the `Date` or `Error` that this code sees.
const { randomUUID } = require('node:crypto')
const { mkdtempSync, statSync } = require('node:fs')
const { readFile } = require('node:fs/promises')
const { join } = require('node:path')
const { setImmediate: turn } = require('node:timers/promises')
const { createMillpond, MillpondError } = require('millpond')
const { diskStore } = require('millpond/disk')
const { memcachedStore } = require('millpond/memcached')
const request = require('supertest')
const hosts = require('./hosts.cjs')
const servers = require('./servers.json')

const TOKEN = 'a-token-that-is-long-enough-for-a-secret'
const onRedis = () => ({ redis: servers.redis, prefix: randomUUID(), redisTimeout: '30s' })
const stores = { memory: () => ({}), Redis: onRedis }
const seen = ({ headers, text }) => `${headers['x-cache-status']} ${text}`

let logged
let opened
const note = (...parts) => logged.push(parts.findLast((part) => typeof part === 'string'))
const logger = { info() {}, warn: note, error: note }

beforeEach(() => {
  logged = []
  opened = []
})
afterEach(async () => {
  jest.useRealTimers()
  for (const each of opened) await each.close()
  expect(logged).toEqual([])
})

function open(options) {
  opened.push(createMillpond({ logger, ...options }))
  return opened.at(-1)
}

describe.each(Object.keys(hosts))('%s', (host) => {
  async function start(options) {
    const site = await hosts[host]({
      logger,
      session: { secret: TOKEN },
      admin: { token: TOKEN },
      ...options,
    })
    opened.push(site)
    return { ...site, client: request.agent(site.server) }
  }

  async function expectHitAndPurge({ client, pond }) {
    expect(seen(await client.get('/page'))).toBe('MISS v1')
    expect(seen(await client.get('/page'))).toBe('HIT v1')
    await pond.cache.purge({ tags: ['page'] })
    expect(seen(await client.get('/page'))).toBe('MISS v2')
  }

  describe.each(Object.keys(stores))('%s', (store) => {
    test('caches, purges, limits, keeps a session and reports metrics', async () => {
      const site = await start(stores[store]())
      const { client } = site
      await expectHitAndPurge(site)
      await client.get('/limited').expect(200)
      await client.get('/limited').expect(429)
      await client.get('/visits').expect('1')
      await client.get('/visits').expect('2')
      await client
        .get('/_millpond/metrics')
        .auth(TOKEN, { type: 'bearer' })
        .expect(200, /millpond_/)
      await client
        .get('/_millpond/')
        .auth(TOKEN, { type: 'bearer' })
        .expect(200, /<title>/)
    })

    test('lets fake timers age an entry, and refreshes it in the background', async () => {
      const site = await start(stores[store]())
      const [client, visitor] = [request(site.server), request.agent(site.server)]
      jest.useFakeTimers()
      expect(seen(await client.get('/stale'))).toBe('MISS v1')
      expect(seen(await client.get('/stale'))).toBe('HIT v1')
      await visitor.get('/visits').expect('1')
      await visitor.get('/visits').expect('2')
      await client.get('/limited').expect(200)
      await client.get('/limited').expect(429)
      jest.advanceTimersByTime(11 * 60_000)
      let answer = seen(await client.get('/stale'))
      expect(answer).toBe('STALE v1')
      while (answer.endsWith('v1')) answer = seen(await client.get('/stale'))
      expect(answer).toBe('HIT v3')
      site.state.runs = 0
      await expectHitAndPurge(site)
    })
  })

  test('stores on disk', async () => {
    const store = diskStore({ path: mkdtempSync(join(__dirname, 'cache-')) })
    await expectHitAndPurge(await start({ cache: { store } }))
  })

  test('stores in memcached', async () => {
    const store = memcachedStore({ servers: servers.memcached })
    await expectHitAndPurge(await start({ prefix: randomUUID(), cache: { store } }))
  })

  test('caches by a JSON body', async () => {
    const { client } = await start()
    const search = async (words) => seen(await client.post('/search').send({ filter: { words } }))
    expect([await search('a'), await search('a'), await search('b')]).toEqual([
      'MISS v1',
      'HIT v1',
      'MISS v2',
    ])
  })

  test("takes a file's mtime for a date", async () => {
    const { client, state } = await start()
    state.changedAt = statSync(__filename).mtime
    await client.get('/dated').expect(200).expect('last-modified', state.changedAt.toUTCString())
  })
})

describe.each(Object.keys(stores))('values in %s', (store) => {
  test("come back as instances of the test's own classes", async () => {
    const { values } = open(stores[store]())
    const value = {
      list: [{ at: new Date(0) }],
      map: new Map([[{ id: 1 }, new Set([[/a/]])]]),
      bytes: Buffer.from('ab'),
      numbers: new Float64Array([1.5]),
      error: new RangeError('too far', { cause: { code: 7 } }),
    }
    value.self = value
    await values.set('key', value)
    const read = await values.get('key')
    expect(read).toStrictEqual(value)
    expect(read.list[0].at).toBeInstanceOf(Date)
    expect(read.numbers).toBeInstanceOf(Float64Array)
    expect(read.error).toBeInstanceOf(RangeError)
    expect(read.error.cause).toStrictEqual({ code: 7 })

    const persist = jest.fn()
    await values.writeThrough('key', { at: new Date(0) }, persist)
    expect(persist.mock.calls[0][0].at).toBeInstanceOf(Date)
  })

  test("keep a system error's message in a dead letter", async () => {
    const { values } = open(stores[store]())
    const queue = values.writeBehind('files', () => readFile(join(__dirname, 'absent')), { attempts: 1 })
    await queue.set('key', 1)
    while ((await queue.deadLetters()).length === 0) await turn()
    expect((await queue.deadLetters())[0].error).toMatch(/^ENOENT/)
    logged = []
  })
})

test('a wrong option throws the exported class', () => {
  expect(() => require('millpond/express')({ cache: 7 })).toThrow(MillpondError)
})

test('a value that is nested too deeply is refused for that reason', async () => {
  let value = {}
  for (let depth = 0; depth < 9000; depth++) value = { value }
  await expect(open().values.set('key', value)).rejects.toThrow('is nested too deeply')
})

test('a jump of fake timers does not end the wait for Redis, and Millpond closes under them', async () => {
  jest.useFakeTimers()
  const pond = open(onRedis())
  const written = pond.values.set('key', 1)
  jest.advanceTimersByTime(60_000)
  await written
  jest.runAllTimers()
  expect(await pond.values.get('key')).toBe(1)
  await pond.close()
})

test("the remedy is named when the app's own Redis client cannot connect under fake timers", async () => {
  jest.useFakeTimers()
  const redis = new (require('ioredis').Redis)(servers.redis)
  open({ redis }).limiter({ limit: 1, window: '1h' })
  await turn()
  expect(logged.splice(0).join()).toContain("doNotFake: ['nextTick']")
  redis.disconnect()
})

test("Jest's console serves as a logger", () => {
  expect(() => open({ logger: console })).not.toThrow()
})
