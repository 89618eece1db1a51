import { createHash } from 'node:crypto'
import fastifyRateLimit from '@fastify/rate-limit'
import express from 'express'
import { rateLimit as expressRateLimit } from 'express-rate-limit'
import expressSession from 'express-session'
import { createMillpond } from 'millpond'
import millpond, { rateLimit } from 'millpond/express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { freezeClock, until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHost, onEveryHostAndStore, type Site, startSite } from '../support/site.ts'

const window = '1h'
const secret = 'a secret that is long enough for the sessions'
const showInfo = ({ request }: any) => JSON.stringify(request.rateLimit ?? null)

async function statuses(site: Site, ...asks: Record<string, string>[]) {
  const seen = []
  for (const headers of asks) seen.push((await site.get('/a', headers)).status)
  return seen
}

describe('request.rateLimit', () => {
  onEveryHost(({ start }) => {
    test('is the tightest limit, for handlers and for onLimit, whether or not headers show it', async () => {
      freezeClock()
      const resetTime = new Date(Date.now() + 3_600_000).toISOString()
      const onLimit = (request: any) => ({
        ...request.rateLimit,
        isDate: request.rateLimit.resetTime instanceof Date,
      })
      const site = await start({
        options: { rateLimit: { limit: 10, window } },
        routes({ route }) {
          route('GET', '/a', { rateLimit: { name: 'own', limit: 1, headers: false, onLimit } }, showInfo)
          route('GET', '/b', undefined, showInfo)
          route('GET', '/free', { rateLimit: false }, showInfo)
        },
      })
      const seen = []
      for (const path of ['/a', '/a', '/b', '/free']) seen.push(JSON.parse((await site.get(path)).text))
      expect(seen).toEqual([
        { name: 'own', limit: 1, used: 1, remaining: 0, resetTime },
        { name: 'own', limit: 1, used: 1, remaining: 0, resetTime, isDate: true },
        { name: 'default', limit: 10, used: 2, remaining: 8, resetTime },
        null,
      ])
    })

    test('shows an unspent limit to a background refresh', async () => {
      const clock = freezeClock()
      const seen: unknown[] = []
      const site = await start({
        options: { rateLimit: { limit: 10, window } },
        routes: ({ route }) =>
          route('GET', '/a', { cache: { ttl: '1m', staleWhileRevalidate: '1h' } }, ({ request }) =>
            String(seen.push(request.rateLimit?.remaining)),
          ),
      })
      await site.fill('/a')
      clock.advance('61s')
      await site.get('/a')
      await until(() => seen.length === 2)
      expect(seen).toEqual([9, 10])
    })

    test("onLimit is given the host's own request", async () => {
      const site = await start({
        options: {
          rateLimit: { limit: 0, window, onLimit: (request: any) => `${request.query.q} ${request.mark}` },
        },
        before: ({ hook }) => hook(({ request }) => void Object.assign(request, { mark: 'seen' })),
        routes() {},
      })
      expect((await site.get('/a?q=1')).text).toBe('1 seen')
    })

    test.each(['before', 'after'])('is left to an app that sets its own %s Millpond', async (order) => {
      const setOwn = ({ hook }: any) =>
        hook(({ request }: any) => void Object.assign(request, { rateLimit: 'own' }))
      const site = await start({
        options: { rateLimit: { limit: 10, window } },
        before: (builder) => order === 'before' && setOwn(builder),
        routes(builder) {
          if (order === 'after') setOwn(builder)
          builder.route('GET', '/a', { rateLimit: { limit: 5, afterHooks: true } }, showInfo)
        },
      })
      expect((await site.get('/a')).text).toBe('"own"')
    })
  })

  test.each(['before', 'routes'])('is left to express-rate-limit, added in %s', async (when) => {
    const theirs = expressRateLimit({ limit: 77 })
    const site = await startSite(hosts[3], {
      options: { rateLimit: { limit: 10, window } },
      before: ({ app }) => when === 'before' && app.use(theirs),
      routes({ app, route }) {
        if (when === 'routes') app.use(theirs)
        route('GET', '/a', { rateLimit: { limit: 5 } }, showInfo)
      },
    })
    expect(JSON.parse((await site.get('/a')).text).limit).toBe(77)
  })

  test('works beside @fastify/rate-limit, and lets a plugin decorate the name', async () => {
    const site = await startSite(hosts[0], {
      options: { rateLimit: { limit: 10, window } },
      async routes({ app, route }) {
        await app.register(fastifyRateLimit, { max: 77 })
        route('GET', '/a', undefined, showInfo)
        await app.register(async (child: any) => {
          child.decorateRequest('rateLimit', 'own').get('/own', (request: any) => request.rateLimit)
        })
      },
    })
    expect([JSON.parse((await site.get('/a')).text).limit, (await site.get('/own')).text]).toEqual([
      10,
      'own',
    ])
  })
})

describe('a callback that reads the session without afterHooks', () => {
  onEveryHostAndStore(({ start }) => {
    const userOf = (request: any) => request.session.user
    test.each<[string, object, number[]]>([
      ['key', { key: userOf }, [200, 429, 200, 429]],
      [
        'an async key',
        { key: async (request: any) => userOf(await Promise.resolve(request)) },
        [200, 429, 200, 429],
      ],
      [
        'a key that needs a user',
        { key: (request: any) => userOf(request).toUpperCase() },
        [200, 429, 200, 429],
      ],
      ['skip', { skip: (request: any) => userOf(request) === 'ann' }, [200, 200, 200, 429]],
      ['limit', { limit: (request: any) => (userOf(request) === 'ann' ? 2 : 1) }, [200, 200, 429, 429]],
      ['cost', { cost: (request: any) => (userOf(request) === 'ann' ? 0 : 1) }, [200, 200, 200, 429]],
    ])('sees it in %s', async (_name, options, expected) => {
      const site = await start({
        options: { session: { secret }, rateLimit: { limit: 1, window, ...options } },
        routes({ route }) {
          route('GET', '/a', undefined, () => 'in')
          route('GET', '/login/:user', { rateLimit: false }, ({ request }) => {
            request.session.user = request.params.user
            return 'welcome'
          })
        },
      })
      const logIn = async (user: string) => ({
        cookie: (await site.get(`/login/${user}`)).headers['set-cookie'][0].split(';')[0],
      })
      const [ann, bob] = [await logIn('ann'), await logIn('bob')]
      expect([await statuses(site, ann, ann, bob, bob), site.logs]).toEqual([expected, []])
    })

    test('a login is counted by address, and is no reason for a warning', async () => {
      const site = await start({
        options: { session: { secret }, rateLimit: { limit: 2, window, key: userOf } },
        routes({ route }) {
          route('GET', '/a', undefined, ({ request }) =>
            JSON.stringify(Object.assign(request.session, { seen: 1 })),
          )
          route('POST', '/a', undefined, ({ request }) =>
            JSON.stringify(Object.assign(request.session, { user: 'ann' })),
          )
        },
      })
      const headers = { cookie: (await site.get('/a')).headers['set-cookie'][0].split(';')[0] }
      await site.ask('/a', { method: 'POST', headers })
      expect([await statuses(site, {}, headers), site.logs]).toEqual([[429, 200], []])
    })

    test("counts a visitor by address while the session's id is new with every request", async () => {
      const keys: Record<string, (request: any) => unknown> = {
        bare: (request) => request.session.id,
        list: (request) => [request.session.id, 'a'],
        hash: async (request) => createHash('sha1').update(request.session.id).digest('hex'),
        header: (request) => request.session.user ?? request.headers['x-key'],
      }
      const site = await start({
        options: { session: { secret } },
        routes({ route }) {
          for (const [name, key] of Object.entries(keys))
            route('GET', `/${name}`, { rateLimit: { limit: 1, window, key } }, () => 'in')
        },
      })
      const second: Record<string, number> = {}
      for (const name of Object.keys(keys)) {
        await site.get(`/${name}`, { 'x-key': 'one' })
        second[name] = (await site.get(`/${name}`, { 'x-key': 'two' })).status
      }
      expect(second).toEqual({ bare: 429, list: 429, hash: 429, header: 200 })
    })
  })

  test('counts by address while the id that express-session gives is new', async () => {
    const site = await startSite(hosts[3], {
      options: { rateLimit: { limit: 1, window, key: (req: any) => `s:${req.sessionID}` } },
      before: ({ app }) => app.use(expressSession({ secret, resave: false, saveUninitialized: true })),
      routes: ({ route }) => route('GET', '/a', undefined, () => 'in'),
    })
    const headers = { cookie: (await site.get('/a')).headers['set-cookie'][0].split(';')[0] }
    expect(await statuses(site, {}, headers, headers)).toEqual([429, 200, 429])
  })

  test("is reported once if the session is another package's, and comes later", async () => {
    const site = await startSite(hosts[3], {
      options: { rateLimit: { limit: 9, window, key: (req: any) => req.session?.id } },
      routes({ app, route }) {
        app.use(expressSession({ secret, resave: false, saveUninitialized: false }))
        route('GET', '/a', undefined, () => 'in')
      },
    })
    await statuses(site, {}, {}, {})
    expect(site.logs).toEqual([expect.stringContaining('afterHooks: true')])
  })
})

describe('a callback that reads request.user', () => {
  onEveryHost(({ start, host }) => {
    async function logsOf(options: object, property = 'user') {
      const authenticate = ({ request, headers }: any) =>
        void Object.assign(request, { [property]: headers['x-user'] })
      const site = await start({
        options: { rateLimit: { limit: 9, window, ...options } },
        routes: ({ route }) => route('GET', '/a', {}, () => 'in', authenticate),
      })
      await statuses(site, {}, { 'x-user': 'ann' }, { 'x-user': 'bob' }, {})
      return site.logs
    }

    test.each([
      ['key', (request: any) => request.user],
      ['key', (request: any) => request.user ?? request.ip],
      ['skip', (request: any) => request.user === 'ann'],
      ['limit', (request: any) => (request.user ? 100 : 9)],
      ['cost', (request: any) => (request.user ? 0 : 1)],
    ])('before authentication is reported once: %s %s', async (name, callback) => {
      const logs = await logsOf({ [name]: callback })
      await until(() => logs.length > 0)
      expect(logs).toEqual([
        expect.stringMatching(`The ${name} function of the limit "default".*afterHooks: true`),
      ])
    })

    test.each([
      ['key', (request: any) => request.account ?? request.ip],
      ['skip', (request: any) => !request.account],
      ['limit', (request: any) => (request.account ? 100 : 9)],
    ])('is reported under any other name too: %s', async (name, callback) => {
      const logs = await logsOf({ [name]: callback }, 'account')
      expect(logs).toEqual([expect.stringMatching(`The ${name} function.*afterHooks: true`)])
    })

    test('a key from a body that is not parsed yet is reported', async () => {
      const site = await start({
        options: {
          session: { secret },
          rateLimit: { limit: 9, window, key: (request: any) => request.body?.email },
        },
        routes({ app, route }) {
          if (!app.register) app.use(express.json({ type: 'application/late' }))
          route('POST', '/a', undefined, () => 'in')
        },
      })
      await site.ask('/a', {
        method: 'POST',
        headers: { 'content-type': host.framework === 'fastify' ? 'application/json' : 'application/late' },
        body: '{"email":"ann"}',
      })
      await until(() => site.logs.length > 0)
      expect(site.logs).toEqual([expect.stringContaining('afterHooks: true')])
    })

    test('an answer that changes for another reason is not reported', async () => {
      let calls = 0
      expect(await logsOf({ key: () => calls++ }, 'account')).toEqual([])
    })

    test('is not reported with afterHooks, and nor is one that reads a header', async () => {
      expect(await logsOf({ key: (request: any) => request.user, afterHooks: true })).toEqual([])
      expect(await logsOf({ key: (request: any) => request.headers['x-user'] })).toEqual([])
    })
  })
})

describe('messages', () => {
  test('an unset limit lists what is accepted', () => {
    const range = 'a whole number from 0 to 1000000000000'
    const pond = createMillpond()
    onTestFinished(() => pond.close())
    expect(() => rateLimit({ window })).toThrow(`${range}, or a function.`)
    expect(() => millpond().route({ rateLimit: { window } })).toThrow(`${range}, or a function.`)
    expect(() => pond.limiter({ window } as any)).toThrow(`${range}.`)
  })

  test("a route's store is sent to the suite", () => {
    const options: any = { limit: 1, window, store: {} }
    expect(() => millpond().route({ rateLimit: options })).toThrow('option. Give the suite `redis`')
    expect(() => rateLimit(options)).toThrow('Did you mean "redis"?')
  })
})
