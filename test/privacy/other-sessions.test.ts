import { Readable } from 'node:stream'
import fastifyCookie from '@fastify/cookie'
import middie from '@fastify/middie'
import secureSession from '@fastify/secure-session'
import fastifySession from '@fastify/session'
import cookieSession from 'cookie-session'
import expressSession from 'express-session'
import { describe, expect, test } from 'vitest'
import { secret, visitorOf } from '../session/visitor.ts'
import { gate, until } from '../support/control.ts'
import { onEveryHostAndStore } from '../support/site.ts'

interface Package {
  name: string
  framework: string
  add(app: any, saveUninitialized?: boolean): unknown
  /** Millpond sees every read, and so can tell a page that never looks. */
  isFullySeen: boolean
  sessionOf?(request: any): any
}

const ofExpress = (saveUninitialized = false) => expressSession({ secret, resave: false, saveUninitialized })

const PACKAGES: Package[] = [
  {
    name: 'express-session',
    framework: 'express',
    isFullySeen: true,
    add: (app, saves) => app.use(ofExpress(saves)),
  },
  {
    name: 'cookie-session',
    framework: 'express',
    isFullySeen: false,
    add: (app) => app.use(cookieSession({ secret })),
  },
  {
    name: '@fastify/session',
    framework: 'fastify',
    isFullySeen: true,
    add: (app, saveUninitialized = false) =>
      app
        .register(fastifyCookie)
        .register(fastifySession, { secret, saveUninitialized, rolling: false, cookie: { secure: false } }),
  },
  {
    name: '@fastify/secure-session',
    framework: 'fastify',
    isFullySeen: true,
    add: (app) => app.register(secureSession, { key: Buffer.alloc(32, 7) }),
  },
  {
    name: 'express-session under @fastify/middie',
    framework: 'fastify',
    isFullySeen: false,
    add: async (app) => void (await app.register(middie)).use(ofExpress()),
    sessionOf: (request) => request.raw.session,
  },
]

const cache = { ttl: '10m', cookies: ['currency'] }

onEveryHostAndStore(({ host, start }) => {
  // Express's session packages need only Node's own request and response.
  const wanted = host.framework === 'node' ? 'express' : host.framework
  // express-session calls a private method that HTTP/2 responses lack.
  const usable = PACKAGES.filter(
    ({ framework, sessionOf }) => framework === wanted && !(sessionOf && host.isHttp2),
  )
  const orders = usable.flatMap((each) => ['before', 'after'].map((order) => ({ ...each, order })))

  describe.each(orders)('$name, added $order Millpond', ({ name, add, order, ...rest }) => {
    // Plain Node requests have no prototype of the app's own, on which the session's arrival could be caught.
    const isFullySeen = rest.isFullySeen && host.framework !== 'node'
    const sessionOf = rest.sessionOf ?? ((request: any) => request.session)
    const greet = (c: any) => `hello ${sessionOf(c.request).name ?? 'guest'}`

    async function open(handler: any, { options = { cache }, hook, suite, saves }: any = {}) {
      const addSessions = async (builder: any) => {
        await add(builder.app, saves)
        if (hook) builder.hook(hook)
      }
      const site = await start({
        options: suite,
        before: (builder) => order === 'before' && addSessions(builder),
        async routes(builder) {
          if (order === 'after') await addSessions(builder)
          builder.route('GET', '/login/:name', undefined, (c) => {
            sessionOf(c.request).name = c.request.params.name
            return 'in'
          })
          builder.route('GET', '/a', options, handler)
        },
      })
      const people: any = { alice: visitorOf(site), bob: visitorOf(site) }
      for (const person in people) await people[person].get(`/login/${person}`)
      const ask = (person: string) => {
        people[person] ??= visitorOf(site)
        return people[person].get('/a')
      }
      async function visits(...names: string[]) {
        const seen = []
        for (const person of names)
          seen.push(await ask(person).then(({ outcome, text }: any) => `${outcome} ${text}`))
        return seen
      }
      return { site, ask, visits }
    }

    const copyName = (c: any) => void Object.assign(c.request, { who: sessionOf(c.request).name })

    test.each<[string, any, any]>([
      ['the handler', greet, {}],
      ['a hook', (c: any) => `hello ${c.request.who ?? 'guest'}`, { hook: copyName }],
      ['an early route', greet, { options: { cache: { ...cache, early: true } } }],
    ])('a page that %s built from the session is shared among guests alone', async (_name, handler, plan) => {
      const { site, visits } = await open(handler, plan)
      expect(await visits('alice', 'guest', 'other', 'bob', 'alice')).toEqual([
        'BYPASS hello alice',
        'MISS hello guest',
        'HIT hello guest',
        'BYPASS hello bob',
        'BYPASS hello alice',
      ])
      expect(site.logs).toEqual([expect.stringMatching(/\/a: .*request\.session.*cache\.scope/)])
    })

    test(`a page that never looks is shared among ${isFullySeen ? 'all' : 'guests'}`, async () => {
      const { visits } = await open(() => 'same')
      const forUsers = isFullySeen ? 'HIT same' : 'BYPASS same'
      expect(await visits('guest', 'other', 'alice', 'bob')).toEqual([
        'MISS same',
        'HIT same',
        forUsers,
        forUsers,
      ])
    })

    test('those who wait together get their own pages', async () => {
      const held = gate()
      const { site, ask } = await open((c: any) => held.pass().then(() => greet(c)))
      const answers = Promise.all(['alice', 'bob', 'guest', 'other'].map(ask))
      await until(() => site.seen.requests === 6)
      held.open()
      expect((await answers).map(({ text }) => text)).toEqual([
        'hello alice',
        'hello bob',
        'hello guest',
        'hello guest',
      ])
    })

    test("the suite's public does not send a user's page to other caches, on a route that is not cached", async () => {
      const suite = { headers: { cacheControl: 'public, max-age=60' } }
      const { ask } = await open(greet, { options: { cache: false }, suite })
      expect((await ask('alice')).headers).toMatchObject({
        'cache-control': 'private, max-age=60',
        vary: 'Cookie',
      })
    })

    test('a route that is not cached, with no policy, is left as the app made it', async () => {
      const handler = (c: any) => c.set('cache-control', 'max-age=60') && greet(c)
      const { ask } = await open(handler, { options: { cache: false } })
      const { headers, text } = await ask('alice')
      expect([text, headers['cache-control'], headers.vary]).toEqual(['hello alice', 'max-age=60', undefined])
    })

    if (!['express-session', '@fastify/session'].includes(name)) return

    test(`guests with an empty stored session ${isFullySeen ? 'share' : 'may have had its id read'}`, async () => {
      const { visits } = await open(greet, { saves: true })
      await visits('guest', 'other')
      expect(await visits('guest', 'other', 'alice')).toEqual([
        ...(isFullySeen
          ? ['MISS hello guest', 'HIT hello guest']
          : ['BYPASS hello guest', 'BYPASS hello guest']),
        'BYPASS hello alice',
      ])
    })

    const inSession = (c: any) => c.request.session.id ?? c.request.session.sessionId
    const onRequest = (c: any) => c.request.sessionID ?? c.request.session.sessionId
    const keepIn = (read: any) => ({ hook: (c: any) => void Object.assign(c.request, { cart: read(c) }) })
    async function* afterHead(c: any) {
      while (!(c.reply.raw ?? c.reply).headersSent) yield await new Promise((go) => setImmediate(go, ' '))
      yield inSession(c)
    }

    test.each<[string, any, any]>([
      ['the handler takes from the session', inSession, {}],
      ['the handler takes from the request', onRequest, {}],
      ['a hook takes from the session', (c: any) => c.request.cart, keepIn(inSession)],
      ['a hook takes from the request', (c: any) => c.request.cart, keepIn(onRequest)],
      ['a stream takes from the session', (c: any) => Readable.from(afterHead(c)), {}],
    ])("a page with an id that %s is that visitor's own", async (_name, handler, plan) => {
      const { ask } = await open(handler, { saves: true, ...plan })
      const people = ['guest', 'other', 'alice']
      const ids = []
      for (const person of [...people, ...people]) ids.push((await ask(person)).text.trim())
      expect(ids.slice(3)).toEqual(ids.slice(0, 3))
      expect(new Set(ids).size).toBe(3)
    })

    test('guests share a stream that reads no id', async () => {
      const { visits } = await open((c: any) => Readable.from([greet(c)]))
      expect(await visits('guest', 'other', 'alice')).toEqual([
        'MISS hello guest',
        'HIT hello guest',
        'BYPASS hello alice',
      ])
    })

    test("a guest's session is an ordinary object", async () => {
      const { visits } = await open(
        ({ request }: any) =>
          `${request.session === [request.session][0]} ${Object.keys(structuredClone(request.session))}`,
      )
      expect(await visits('guest')).toEqual(['MISS true cookie'])
    })

    test('a page that ends its session is not shared, and the session does end', async () => {
      const handler = async (c: any) => {
        const text = greet(c)
        await new Promise((resolve) => c.request.session.destroy(resolve))
        return text
      }
      const { visits } = await open(handler, { options: { cache: { ...cache, setCookie: 'strip' } } })
      expect(await visits('alice', 'alice')).toEqual([
        'BYPASS hello alice',
        expect.stringContaining('hello guest'),
      ])
    })
  })
})
