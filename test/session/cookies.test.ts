import fastifyCookie from '@fastify/cookie'
import cookieParser from 'cookie-parser'
import { createMillpond } from 'millpond'
import { expect, test, vi } from 'vitest'
import { freezeClock, recordingLogger, thrownBy } from '../support/control.ts'
import { onEveryHost, onRedis, useRedis } from '../support/site.ts'
import { playground } from './playground.ts'
import { secret } from './visitor.ts'

test.each<[any, string]>([
  [{}, 'a secret of 32 characters or more'],
  [true, 'a secret of 32 characters or more'],
  [{ secret: 'hunter2' }, 'session.secret is (hidden)'],
  [{ secret: [secret, 'hunter2'] }, 'session.secret[1] is (hidden)'],
  ['hunter2', 'session is (hidden)'],
  [{ secret, cookie: { name: '__Host-sid', path: '/a' } }, "must have the path '/'"],
  [{ secret, cookie: { sameSite: 'none', secure: false } }, 'only if it is secure'],
  [{ secret, migrate: { from: 'express-session' } }, 'the Redis that holds the old sessions'],
])('session: %j stops start-up', (session, message) => {
  expect(thrownBy(() => createMillpond({ session })).message).toContain(message)
})

test('the memory store warns in production', () => {
  const logger = recordingLogger()
  vi.stubEnv('NODE_ENV', 'production')
  vi.stubEnv('MILLPOND_SESSION_SECRET', ` "${secret}"\r`)
  createMillpond({ logger })
  expect(logger.lines).toEqual([expect.stringContaining('Sessions are in memory')])
})

const redis = useRedis()

onEveryHost((setting) => {
  test.each([
    [{}, false, []],
    [{}, true, ['Secure']],
    [{ name: '__Host-sid' }, false, ['Secure']],
  ])('with cookie %j and trustProxy %s, forwarded HTTPS adds %j', async (cookie, trustProxy, added) => {
    const visitor = (await playground(setting, { cookie }, { trustProxy })).visitor()
    const { headers } = await visitor.run(({ session }: any) => session.set('a', 1), {
      'x-forwarded-proto': 'https',
    })
    expect(headers['set-cookie'][0].split('; ').filter((part: string) => part === 'Secure')).toEqual(added)
  })

  test('a tampered, malformed or duplicated cookie is never an error', async () => {
    const { visitor } = await playground(setting)
    const [alice, dead] = [visitor(), visitor()]
    await Promise.all([alice.put({ user: 'alice' }), dead.put({ user: 'dead' })])
    const [good, ended] = [alice.header(), dead.header()]
    await dead.run(({ session }: any) => session.destroy())
    const tampered = good.replace(/=./, (start: string) => (start === '=a' ? '=b' : '=a'))
    const seen = []
    for (const cookie of [
      tampered,
      good.split('.', 2).join('.'),
      'millpond.sid=%; =;;"',
      'millpond.sid',
      `${tampered}; ${ended}; ${good}`,
    ]) {
      seen.push((await visitor().run(({ session }: any) => session.user ?? 'guest', { cookie })).text)
    }
    expect(seen).toEqual(['guest', 'guest', 'guest', 'guest', 'alice'])
  })

  test('a cookie under an old secret is accepted and signed again', async () => {
    const options = onRedis(redis)
    const next = `${secret}, and newer`
    const [before, during, after] = await Promise.all(
      [secret, [next, secret], next].map((each) => playground(setting, { secret: each }, { options })),
    )
    const alice = before.visitor()
    await alice.put({ user: 'alice' })
    const userOn = (app: any, cookie: string) =>
      app.visitor().run(({ session }: any) => session.user ?? 'guest', { cookie })
    const renewed = (await userOn(during, alice.header())).headers['set-cookie'][0].split(';')[0]
    expect([(await userOn(after, alice.header())).text, (await userOn(after, renewed)).text]).toEqual([
      'guest',
      'alice',
    ])
  })

  test.each(['before', 'routes'])(
    "keeps the app's other cookies, with a cookie package added in %s",
    async (when) => {
      const isFastify = setting.host.framework === 'fastify'
      const visitor = (
        await playground(
          setting,
          {},
          { [when]: ({ app }: any) => (isFastify ? app.register(fastifyCookie) : app.use(cookieParser())) },
        )
      ).visitor()
      await visitor.run(({ session }: any, c: any) => {
        c.set('set-cookie', 'a=1')
        if (setting.host.framework === 'node') c.reply.appendHeader('set-cookie', 'b=2')
        else c.reply.cookie('b', '2')
        session.set('n', 1)
      })
      expect([[...visitor.jar.keys()].sort(), await visitor.data()]).toEqual([
        ['a', 'b', 'millpond.sid'],
        { n: 1 },
      ])
    },
  )

  test('the idle and absolute timeouts hold in memory', async () => {
    const clock = freezeClock()
    const { visitor } = await playground(setting, { idleTimeout: '1h', absoluteTimeout: '2h' })
    const [active, idle] = [visitor(), visitor()]
    await Promise.all([active.put({ a: 1 }), idle.put({ a: 1 })])
    clock.advance('59m')
    await active.get('/untouched')
    clock.advance('59m')
    expect([await active.data(), await idle.data()]).toEqual([{ a: 1 }, {}])
    clock.advance('2m')
    expect(await active.data()).toEqual({})
  })

  test('the memory store is bounded', async () => {
    const { visitor, site } = await playground(setting, { memorySize: '16kb' })
    for (let count = 0; count < 50; count++) await visitor().put({ user: 'alice' })
    expect((await site.pond.sessions.list('alice')).length).toBeLessThan(30)
  })

  test('with sessions off, request.session is an empty object that is never stored', async () => {
    vi.stubEnv('MILLPOND_SESSION', 'off')
    const { visitor, site } = await playground(setting)
    const alice = visitor()
    const { text } = await alice.run(async (request: any) => {
      await request.session.regenerate()
      request.session.user = 'alice'
      await request.session.save()
      return request.session
    })
    expect([text, alice.jar.size, await site.pond.sessions.revoke('alice')]).toEqual([
      '{"user":"alice"}',
      0,
      0,
    ])
  })

  test('so it is on a route with session: false', async () => {
    const routes = ({ route }: any) =>
      route('GET', '/off', { session: false }, (c: any) => ({ ...c.request.session }))
    const alice = (await playground(setting, {}, { routes })).visitor()
    await alice.put({ user: 'alice' })
    expect((await alice.get('/off')).text).toBe('{}')
  })
})
