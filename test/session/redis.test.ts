import { once } from 'node:events'
import fastifyCookie from '@fastify/cookie'
import fastifySession from '@fastify/session'
import { RedisStore } from 'connect-redis'
import express from 'express'
import expressSession from 'express-session'
import Fastify from 'fastify'
import { Redis } from 'ioredis'
import { createMillpond } from 'millpond'
import { describe, expect, onTestFinished, test } from 'vitest'
import { gate, times, until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onEveryHost, onRedis, startSite, useRedis } from '../support/site.ts'
import { age } from './clock.ts'
import { playground } from './playground.ts'
import { secret } from './visitor.ts'

const redis = useRedis()

/** Logs in through the real package, and gives its cookie. */
const OLD_APPS: Record<string, (store: any, secret: string, maxAge?: number) => Promise<string>> = {
  async 'express-session'(store, secret, maxAge) {
    const app = express().use(
      expressSession({ store, secret, resave: false, saveUninitialized: false, cookie: { maxAge } }),
    )
    const server = app
      .use((req: any, res: any) => Object.assign(req.session, { user: 'alice', cart: [1] }) && res.end())
      .listen(0, '127.0.0.1')
    await once(server, 'listening')
    const response = await fetch(`http://127.0.0.1:${(server.address() as any).port}/`)
    await response.text()
    server.close().closeAllConnections()
    return response.headers.getSetCookie()[0]
  },
  async '@fastify/session'(store, secret, maxAge = 3_600_000) {
    const app = Fastify()
      .register(fastifyCookie)
      .register(fastifySession, { store, secret, cookie: { secure: false, maxAge } })
    app.get('/', (request) => Object.assign(request.session, { user: 'alice', cart: [1] }) && 'in')
    return String((await app.inject('/')).headers['set-cookie'])
  },
}

onEveryHost((setting) => {
  async function open(session: object = {}) {
    const options = onRedis(redis)
    return {
      ...(await playground(setting, session, { options })),
      options,
      keys: () => redis.call('KEYS', `${options.prefix}:*`),
    }
  }

  test('an unchanged session is not written, and nothing is stored for a guest', async () => {
    const { visitor, keys } = await open()
    const alice = visitor()
    await alice.data()
    expect(await keys()).toEqual([])
    await alice.put({ a: { b: 1 } })
    const changes = async () =>
      /rdb_changes_since_last_save:(\d+)/.exec(await redis.call('INFO', 'persistence'))?.[1]
    const before = await changes()
    await alice.put({ a: { b: 1 } })
    expect(await changes()).toBe(before)
  })

  test('the very next request sees a write or a logout on another instance', async () => {
    const { visitor, options } = await open()
    const here = visitor()
    const there = (await playground(setting, {}, { options })).visitor()
    await here.put({ a: 1 })
    for (const [name, value] of here.jar) there.jar.set(name, value)
    expect(await here.data()).toEqual({ a: 1 })
    await there.put({ a: 2 })
    expect(await here.data()).toEqual({ a: 2 })
    await there.run(({ session }: any) => session.destroy())
    expect(await here.data()).toEqual({})
  })

  test("a script revokes without the secret, and the user's index goes with the sessions", async () => {
    const { visitor, keys, options } = await open({ idleTimeout: '7d' })
    await times(3, () => visitor().put({ user: 'alice' }))
    const script = createMillpond(options)
    onTestFinished(() => script.close())
    const [{ expiresAt, createdAt }] = await script.sessions.list('alice')
    expect([
      Number(expiresAt) - Number(createdAt),
      await script.sessions.revoke('alice'),
      await keys(),
    ]).toEqual([7 * 86_400_000, 3, []])
  })

  test('a damaged record is no session', async () => {
    const { visitor, keys } = await open()
    const alice = visitor()
    await alice.put({ a: 1 })
    await redis.call('HSET', (await keys())[0], '"a"', '{broken')
    expect(await alice.data()).toEqual({})
    await alice.put({ b: 2 })
    expect(await alice.data()).toEqual({ b: 2 })
  })

  test('with Redis away, a request that uses its session gets 503 and keeps its cookie', async () => {
    const own = await new RedisServer().start()
    onTestFinished(() => own.stop())
    const { visitor } = await playground(setting, {}, { options: { redis: own.url } })
    const [alice, held] = [visitor(), gate()]
    await until(async () => (await alice.put({ user: 'alice' })).status === 200)
    const writing = alice.run(({ session }: any, c: any) =>
      held
        .pass()
        .then(() => Object.assign(session, { paid: true }) && c.status(303).set('location', '/thanks') && ''),
    )
    await held.reached()
    own.freeze()
    held.open()
    const answers = [
      await writing,
      await alice.run(({ session }: any) => `${session.user}`),
      await alice.run(({ session }: any) => session.destroy()),
      await visitor().put({ a: 1 }),
    ]
    expect(answers.map(({ status, headers }) => [status, headers['set-cookie'], headers.location])).toEqual(
      Array(4).fill([503, undefined, undefined]),
    )
    expect([(await alice.get('/untouched')).status, await visitor().data()]).toEqual([200, {}])
    own.thaw()
    await expect.poll(alice.data).toEqual({ user: 'alice' })
  })

  describe.each(Object.keys(OLD_APPS))('migrating from %s', (from) => {
    async function migrating(maxAge?: number) {
      const client = new Redis(redis.url)
      onTestFinished(() => client.disconnect())
      const oldSecret = `${secret}, but older`
      const [name, value] = (await OLD_APPS[from](new RedisStore({ client }), oldSecret, maxAge))
        .split(';')[0]
        .split('=')
      const app = await open({ migrate: { from, secret: oldSecret } })
      const holding = (cookie: string) => {
        const visitor = app.visitor()
        visitor.jar.set(name, cookie)
        return visitor
      }
      return { ...app, returning: () => holding(value), forger: holding(`${value}x`) }
    }

    test('logs nobody out, even with parallel first requests', async () => {
      const { returning, forger, site } = await migrating()
      expect(await forger.data()).toEqual({})
      const tabs = Array.from({ length: 5 }, returning)
      await Promise.all(tabs.map((tab, index) => tab.put({ [`tab${index}`]: index })))
      expect([...tabs[0].jar.keys()]).toEqual(['millpond.sid'])
      expect(await tabs[0].data()).toEqual({
        user: 'alice',
        cart: [1],
        tab0: 0,
        tab1: 1,
        tab2: 2,
        tab3: 3,
        tab4: 4,
      })
      expect(await site.pond.sessions.list('alice')).toHaveLength(1)
    })

    test('a remembered session keeps its lifetime, and a short one gets the usual timeouts', async () => {
      const { returning, options } = await migrating(90 * 86_400_000)
      const alice = returning()
      const [cookie] = (await alice.get('/untouched')).headers['set-cookie']
      expect(Number(/Max-Age=(\d+)/.exec(cookie)?.[1]) / 86_400).toBeCloseTo(90, 1)
      await age(redis, options.prefix, '89d')
      expect(await alice.data()).toEqual({ user: 'alice', cart: [1] })
      const short = await (await migrating(3_600_000)).returning().get('/untouched')
      expect(short.headers['set-cookie'][0]).toContain('Max-Age=2592000')
    })

    test('a late request with the old cookie does not replace the one from regenerate', async () => {
      const { returning } = await migrating()
      await returning().run(({ session }: any) => session.regenerate(['user']))
      expect((await returning().put({ csrf: 1 })).headers['set-cookie']).toBeUndefined()
    })

    test('a revoke covers a session that is not yet converted', async () => {
      const { returning, site } = await migrating()
      await site.pond.sessions.revoke('alice')
      expect(await returning().data()).toEqual({})
    })

    test('the old cookie does not undo a logout', async () => {
      const { returning } = await migrating()
      await returning().run(({ session }: any) => session.destroy())
      expect(await returning().data()).toEqual({})
    })
  })
})

describe("on Redis's clock", () => {
  const start = (session: object, options: object) =>
    playground({ start: (plan) => startSite(hosts[0], plan) }, session, { options })

  test('use extends the idle deadline, up to the absolute one, and then nothing is left', async () => {
    const options = onRedis(redis)
    const { visitor, site } = await start({ idleTimeout: '1h', absoluteTimeout: '150m' }, options)
    const [active, idle] = [visitor(), visitor()]
    await Promise.all([active.put({ user: 'alice' }), idle.put({ user: 'alice' })])
    const [index] = await redis.call('KEYS', `${options.prefix}:session:user:*`)
    const key = `${options.prefix}:session:${await active.id()}`
    const passFortyMinutes = () => age(redis, options.prefix, '40m')

    for (const _minutes of [40, 80, 120]) {
      await passFortyMinutes()
      const touched = Number(await redis.call('HGET', key, 'touched'))
      expect(await active.data()).toEqual({ user: 'alice' })
      // The response does not wait for the session to be extended.
      await expect.poll(() => redis.call('HGET', key, 'touched').then(Number)).toBeGreaterThan(touched)
    }
    expect(await redis.call('ZCARD', index)).toBe(1)
    expect(await idle.data()).toEqual({})
    expect(await site.pond.sessions.list('alice')).toHaveLength(1)

    await passFortyMinutes()
    expect(await active.data()).toEqual({})
    await passFortyMinutes()
    expect(await redis.call('KEYS', `${options.prefix}:*`)).toEqual([])
  })
})
