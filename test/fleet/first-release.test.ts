// A rolling deployment: an instance of the first release and a current one share a Redis.

import compress from '@fastify/compress'
import Fastify from 'fastify'
import current from 'millpond/fastify'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { age } from '../session/clock.ts'
import { secret } from '../session/visitor.ts'
import { Client } from '../support/client.ts'
import { commandsDuring } from '../support/commands.ts'
import { gate, recordingLogger, until } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'
import { useFolders } from '../support/stores.ts'
import { loadFirstRelease } from './first-release.ts'

const redis = useRedis()
const newFolder = useFolders()
const plugins: Record<string, any> = { current }

beforeAll(async () => {
  plugins.first = await loadFirstRelease(newFolder())
})

async function start(release: string, options: object, data: { version: number }, key: object) {
  const app: any = Fastify()
  onTestFinished(() => app.close())
  await app.register(plugins[release], { ...options, logger: recordingLogger() })
  const tags = (request: any) => [`item:${request.params.id}`]
  app.get('/items/:id', { config: { cache: { ttl: '1h', tags, key } } }, async () => `v${data.version}`)
  app.put('/items/:id', async () => 'saved')
  app.post('/edit/:id', { config: { cache: { invalidates: tags } } }, async () => 'saved')
  const ask = (method: string, url: string) => app.inject({ method, url, headers: { host: 'shop.test' } })
  return { cache: app.millpond.cache, ask, page: async (url: string) => (await ask('GET', url)).body }
}

type Instance = Awaited<ReturnType<typeof start>>

const PURGES: Record<string, (instance: Instance) => Promise<unknown>> = {
  'a URL': ({ cache }) => cache.purge({ url: '/items/7' }),
  'a prefix': ({ cache }) => cache.purge({ prefix: '/items/7' }),
  'a pattern': ({ cache }) => cache.purge({ pattern: '/it*/7' }),
  'the same pattern again': ({ cache }) => cache.purge({ pattern: '/it*/7' }),
  "a host's pattern": ({ cache }) => cache.purge({ pattern: 'http://shop.test/*7' }),
  tags: ({ cache }) => cache.purge({ tags: ['item:7'] }),
  "a write's URL": ({ ask }) => ask('PUT', '/items/7'),
  "a write's tags": ({ ask }) => ask('POST', '/edit/7'),
}

test('the first release is not the current one', async () => {
  const shared = onRedis(redis)
  const { cache } = await start('first', shared, { version: 0 }, {})
  await cache.purge({ url: '/A' })
  expect(await redis.call('ZRANGE', `${shared.prefix}:cache:{purges}:marks`, 0, -2)).toEqual([
    'h no-query /A',
    'h url /A',
  ])
})

describe.each([
  ['first', 'current'],
  ['current', 'first'],
])('the %s release purges, and the %s one obeys', (purging, reading) => {
  test.each([
    ['from its memory', true, {}],
    ['from Redis', false, {}],
    ['from Redis, with no query in the key', false, { query: false }],
  ])('when it serves %s', async (_, memoryTier, key) => {
    const options = { ...onRedis(redis), cache: { memoryTier } }
    const data = { version: 0 }
    const [purger, reader] = [
      await start(purging, options, data, key),
      await start(reading, options, data, key),
    ]
    const pagesOn = async ({ page }: Instance) => [await page('/items/7'), await page('/items/8')]
    async function warmUp() {
      await pagesOn(reader)
      await until(async () => (await reader.cache.inspect('/items/7')).length > 0)
      if (memoryTier)
        for (const instance of [reader, purger])
          await until(async () => !(await commandsDuring(redis, () => pagesOn(instance))).byName.hget)
    }

    for (const [name, purge] of Object.entries(PURGES)) {
      await warmUp()
      data.version++
      await purge(purger)
      // A later purge by the reader's own release must not hide the other's.
      if (!memoryTier) await reader.cache.purge({ tags: ['other'] })
      expect([name, ...(await pagesOn(reader))]).toEqual([name, `v${data.version}`, 'v0'])
    }

    await reader.cache.put('/items/7', { body: 'put' }, { ttl: '1h' })
    expect(await reader.page('/items/7')).toBe('put')
    await purger.ask('PUT', '/items/7')
    expect(await reader.page('/items/7')).toBe(`v${data.version}`)
  })
})

describe.each([
  ['first', 'current'],
  ['current', 'first'],
])('the %s release fills, and the %s one', (filling, other) => {
  async function startBoth(cache: object, handler: () => Promise<unknown>, compresses = false) {
    const shared = onRedis(redis)
    async function open(release: string) {
      const app: any = Fastify({ forceCloseConnections: true })
      onTestFinished(() => app.close())
      if (compresses) await app.register(compress)
      await app.register(plugins[release], { ...shared, logger: recordingLogger() })
      app.get('/', { config: { cache: { ttl: '1h', lock: '1h', ...cache } } }, handler)
      await app.listen({ port: 0, host: '127.0.0.1' })
      const client = new Client(app.server.address().port)
      onTestFinished(() => client.close())
      return (headers = {}) => client.get('/', { host: 'shop.test', ...headers })
    }
    return { instances: [await open(filling), await open(other)], prefix: shared.prefix }
  }

  test('waits for that fill', async () => {
    const held = gate()
    onTestFinished(held.open)
    const { instances, prefix } = await startBoth({}, () => held.pass().then(() => 'page'))
    const [filler, waiter] = instances
    const filled = filler()
    await held.reached()
    const waited = waiter()
    // A waiter leaves a plus on the lock.
    const [lock] = await redis.call('KEYS', `${prefix}:cache:lock:*`)
    await until(async () => (await redis.call('GET', lock)).endsWith('+'))
    held.open()
    expect([(await filled).outcome, (await waited).outcome, held.waiting]).toEqual(['MISS', 'HIT', 1])
  })

  test.each([
    ["the app's compressor", {}, true],
    ['`compress`', { compress: true }, false],
    ['both', { compress: true }, true],
  ])('serves the entry in each coding under %s', async (_, cache, compresses) => {
    const text = 'flour '.repeat(500)
    const { instances } = await startBoth(cache, async () => text, compresses)
    await instances[0]({ 'accept-encoding': 'br' })
    for (const coding of ['br', 'gzip', 'identity', 'br', 'gzip'])
      for (const ask of instances) {
        const answer = await ask({ 'accept-encoding': coding })
        const seen = [answer.outcome, answer.headers['content-encoding'] ?? 'identity', answer.text]
        expect(seen).toEqual(['HIT', coding, text])
      }
  })
})

describe('sessions', () => {
  const DAY = 86_400_000

  async function startBoth() {
    const shared = onRedis(redis)
    async function open(release: string) {
      const app: any = Fastify()
      onTestFinished(() => app.close())
      const session = { secret, user: (data: any) => data.user }
      await app.register(plugins[release], { ...shared, session, logger: recordingLogger() })
      let job: (session: any) => unknown
      app.get('/', async (request: any) => {
        await job(request.session)
        return { ...request.session }
      })
      async function run(cookie: string, work: typeof job = () => {}) {
        job = work
        const { body, headers } = await app.inject({ url: '/', headers: { cookie } })
        return { data: JSON.parse(body), cookie: String(headers['set-cookie'] ?? '').split(';')[0] }
      }
      return { run, sessions: app.millpond.sessions }
    }
    const pass = (duration: string) => age(redis, shared.prefix, duration)
    return { first: await open('first'), next: await open('current'), pass }
  }

  const remember = (maxAge: number) => (session: any) => {
    Object.assign(session.cookie, { maxAge, domain: 'localhost' })
    session.user = 'ann'
  }

  test('the first release opens a remembered session whole, and honours and keeps its lifetime', async () => {
    const { first, next, pass } = await startBoth()
    const [long, short] = [await next.run('', remember(90 * DAY)), await next.run('', remember(3_600_000))]
    await pass('30m')
    expect((await first.run(short.cookie)).data).toEqual({ user: 'ann' })
    await pass('31m')
    expect((await first.run(short.cookie)).data).toEqual({})
    await pass('40d')
    expect((await first.run(long.cookie, (session) => session.set('n', 1))).data).toEqual({
      user: 'ann',
      n: 1,
    })
    await pass('40d')
    const { data } = await next.run(long.cookie, (session) =>
      session.set('n', [session.cookie.originalMaxAge, session.cookie.domain]),
    )
    expect(data).toEqual({ user: 'ann', n: [90 * DAY, 'localhost'] })
    expect(await first.sessions.revoke('ann')).toBe(1)
  })

  test("a current instance restores a lifetime that the first release's touch() has cut", async () => {
    const { first, next, pass } = await startBoth()
    const { cookie } = await next.run('', remember(90 * DAY))
    await first.run(cookie, (session) => session.touch())
    await next.run(cookie, (session) => session.touch())
    await pass('40d')
    expect((await first.run(cookie)).data).toEqual({ user: 'ann' })
    expect(await next.sessions.list('ann')).toHaveLength(1)
  })

  test('a data field named cookie crosses releases, and a replaced id is no session to the first', async () => {
    const { first, next } = await startBoth()
    const { cookie } = await first.run('', (session) => session.set('cookie', { maxAge: 1 }))
    const renewed = await next.run(cookie, (session) => session.regenerate(['cookie']))
    expect((await first.run(renewed.cookie)).data).toEqual({ cookie: { maxAge: 1 } })
    expect((await first.run(cookie)).data).toEqual({})
  })
})
