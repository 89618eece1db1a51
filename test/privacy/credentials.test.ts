import { Readable } from 'node:stream'
import fastifyJwt from '@fastify/jwt'
import express from 'express'
import millpond, { cache as cacheAlone, headers as headersAlone } from 'millpond/express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { freezeClock, gate, recordingLogger, times, until } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHost, onEveryHostAndStore, startSite } from '../support/site.ts'

const ttl = '10m'
const shared = { cacheControl: { public: true, maxAge: '1m' } }
const bearer = (name: string) => ({ authorization: `Bearer ${name}` })

const HEADERS = [
  ...['X-Auth-Token', 'Api-Key', 'apikey', 'X-Access-Token', 'Private-Token', 'X-User-Id'],
  ...['Cf-Access-Jwt-Assertion', 'X-Forwarded-User', 'X-Auth-Request-Email', 'Remote-User', 'OIDC_CLAIM_sub'],
  ...['X-Amzn-Oidc-Identity', 'X-Goog-Authenticated-User-Email', 'X-MS-CLIENT-PRINCIPAL', 'X-Consumer-ID'],
  ...['Ocp-Apim-Subscription-Key', 'X-Forwarded-Client-Cert', 'Client-Cert', 'ssl-client-cert'],
]

/** Authentication that Millpond can know nothing of, but for where it leaves its user. */
const signIn = (put: (c: any, name: string) => unknown) => ({
  before: ({ hook }: any) => hook((c: any) => void (c.headers['x-who'] && put(c, c.headers['x-who']))),
})
const asUser = signIn((c, name) => Object.assign(c.request, { user: { name } }))
const greet = (c: any) => `hello ${c.request.user?.name ?? 'guest'}`

onEveryHostAndStore(({ start, cached }) => {
  test('the headers of token schemes, SSO proxies and gateways keep a response from others', async () => {
    const site = await cached({ ttl })
    await site.get('/a')
    const seen: Record<string, unknown> = {}
    for (const name of HEADERS) {
      const asks = [
        ['/a', 'alice'],
        [`/${name}`, 'alice'],
        [`/${name}`, 'bob'],
      ]
      seen[name] = []
      for (const [path, user] of asks)
        (seen[name] as any).push((await site.get(path, { [name]: user })).detail)
    }
    expect(seen).toEqual(Object.fromEntries(HEADERS.map((name) => [name, Array(3).fill('credentials')])))
    expect(await site.see('/a', { 'x-csrf-token': '1', 'x-forwarded-for': '10.0.0.1' })).toBe('HIT v1')
  })

  test.each<[string, (c: any, name: string) => unknown]>([
    ['request.user', (c, name) => Object.assign(c.request, { user: name })],
    ['request.auth', (c, name) => Object.assign(c.request, { auth: { sub: name } })],
    ['request.auth, as a function', (c, name) => Object.assign(c.request, { auth: () => name })],
    ['the raw request', (c, name) => Object.assign(c.request.raw ?? c.request, { user: { name } })],
    ['res.locals.user', (c, name) => Object.assign(c.reply, { locals: { user: { name } } })],
  ])('so does a user in %s', async (_name, put) => {
    const site = await cached({ ttl }, undefined, signIn(put))
    const seen = []
    for (const who of ['alice', 'bob', '', '', 'alice']) seen.push(await site.see('/a', { 'x-who': who }))
    expect(seen).toEqual(['BYPASS v1', 'BYPASS v2', 'MISS v3', 'HIT v3', 'BYPASS v4'])
  })

  test.each<[string, (c: any) => unknown]>([
    ['handler', (c) => Object.assign(c.request, { user: 'alice' }) && 'mine'],
    [
      'stream',
      (c) =>
        Readable.from(
          (async function* () {
            while (!(c.reply.raw ?? c.reply).headersSent)
              yield await new Promise((go) => setImmediate(go, ' '))
            yield Object.assign(c.request, { user: 'mine' }).user
          })(),
        ),
    ],
  ])('so does a user that the %s itself signs in', async (_name, handler) => {
    const site = await cached({ ttl }, handler)
    await site.get('/a')
    await site.get('/a')
    expect(site.runs()).toBe(2)
  })

  test('requests that wait together are each answered as themselves', async () => {
    const held = gate()
    const site = await cached({ ttl }, (c) => held.pass().then(() => greet(c)), asUser)
    const people = ['alice', '', 'bob', '', 'alice', 'carol']
    const answers = times(people.length, (index) => site.get('/a', { 'x-who': people[index] }))
    await until(() => site.seen.requests === people.length)
    held.open()
    expect((await answers).map(({ text }) => text)).toEqual(people.map((name) => `hello ${name || 'guest'}`))
  })

  test("a guest's stale copy answers no user", async () => {
    const clock = freezeClock()
    const handler = (c: any, run: number) => (run === 1 ? 'page' : c.status(500) && 'down')
    const site = await cached({ ttl, staleWhileRevalidate: '1h', staleIfError: '1h' }, handler, asUser)
    await site.fill('/a')
    clock.advance('11m')
    expect(await site.get('/a', { 'x-who': 'alice' })).toMatchObject({ status: 500, text: 'down' })
  })

  describe('a public that is only inherited', () => {
    test.each<[string, any]>([
      ["the suite's policy", { options: { headers: shared } }],
      ["the suite's rules", { options: { headers: { rules: [{ path: '/*', ...shared }] } } }],
      [
        'an earlier hook',
        { before: ({ hook }: any) => hook((c: any) => void c.set('cache-control', 'public, max-age=60')) },
      ],
      [
        'an output hook',
        { before: ({ lateHook }: any) => lateHook((c: any) => c.set('cache-control', 'public, max-age=60')) },
      ],
    ])('from %s shares nothing credentialed, and that response leaves private', async (_name, plan) => {
      const site = await cached({ ttl }, undefined, plan)
      const seen = []
      for (const headers of [bearer('alice'), {}, bearer('bob'), {}]) {
        const answer = await site.get('/a', headers)
        seen.push(`${answer.outcome} ${answer.text}: ${answer.headers['cache-control']}`)
      }
      expect(seen).toEqual([
        'BYPASS v1: private, max-age=60',
        'MISS v2: public, max-age=60',
        'BYPASS v3: private, max-age=60',
        'HIT v2: public, max-age=60',
      ])
    })

    test('does not let a response to cookies be stored, or leave public', async () => {
      for (const cookies of ['vary', 'bypass']) {
        const site = await cached({ ttl, cookies }, undefined, { options: { headers: shared } })
        const { detail, headers } = await site.get('/a', { cookie: 'sid=1' })
        expect([detail, headers['cache-control']]).toEqual(['cookies', 'private, max-age=60'])
      }
    })

    test.each<[string, any, any]>([
      ['route', { headers: shared }, () => 'page'],
      ['handler', {}, (c: any) => c.set('cache-control', 'public, max-age=60') && 'page'],
    ])('gives way to one that the %s gives, even in the same words', async (_name, options, handler) => {
      const site = await start({
        options: { headers: shared },
        routes: ({ route }) => route('GET', '/a', { cache: { ttl }, ...options }, handler),
      })
      const answers = [await site.get('/a', bearer('alice')), await site.get('/a', { 'x-auth-token': 'bob' })]
      expect(answers.map(({ outcome, headers }) => `${outcome}: ${headers['cache-control']}`)).toEqual([
        'MISS: public, max-age=60',
        'HIT: public, max-age=60',
      ])
    })
  })

  test('a fragment made for a user makes its page private, whatever the suite says', async () => {
    const site = await start({
      ...asUser,
      options: { headers: shared },
      routes({ route }) {
        const shell = (c: any) => c.set('content-type', 'text/html') && '<esi:include src="/part"/>'
        route('GET', '/page', { cache: { ttl, esi: true }, headers: shared }, shell)
        route('GET', '/part', { cache: { ttl } }, greet)
      },
    })
    const seen = []
    for (const who of ['', 'alice', 'bob']) {
      const { outcome, text, headers } = await site.get('/page', { 'x-who': who })
      seen.push(`${outcome} ${text}: ${headers['cache-control']}`)
    }
    expect(seen).toEqual([
      'MISS hello guest: public, max-age=60',
      'HIT hello alice: private, max-age=60',
      'HIT hello bob: private, max-age=60',
    ])
  })

  test.each([false, true])(
    'with more tags than the CDN takes and headers: %s, a hit leaves as its miss did',
    async (headers) => {
      const cdn = { provider: 'proxy', url: 'http://127.0.0.1:1' }
      const tags = Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(200, 'x'))
      const site = await cached(
        { ttl, tags },
        (c) => c.set('cache-control', 'public, max-age=60') && 'page',
        {
          options: { headers, cache: { cdn } },
        },
      )
      const answers = [await site.get('/a'), await site.get('/a')]
      expect(answers.map((answer) => `${answer.outcome}: ${answer.headers['cache-control']}`)).toEqual([
        'MISS: private, max-age=60',
        'HIT: private, max-age=60',
      ])
    },
  )
})

onEveryHost(({ host, start, cached }) => {
  test.each([[null], [''], [false], [{}]])('a user of %j is nobody', async (user) => {
    const site = await cached(
      { ttl },
      undefined,
      signIn((c) => Object.assign(c.request, { user, auth: user })),
    )
    await site.get('/a', { 'x-who': 'alice' })
    expect(await site.see('/a', { 'x-who': 'bob' })).toBe('HIT v1')
  })

  test.each<[string, any]>([
    ['names', ['X-Pass']],
    ['a predicate', (request: any) => request.headers['x-pass']],
    ['an async predicate', async (request: any) => request.headers['x-pass']],
  ])(
    "a route's `credentials`, as %s, add to the suite's and the built-in ones",
    async (_name, credentials) => {
      const site = await cached({ ttl, credentials }, undefined, {
        options: { cache: { credentials: ['x-badge'] } },
      })
      const seen = []
      for (const name of ['x-other', 'x-pass', 'x-badge', 'authorization', 'x-other'])
        seen.push(await site.see('/a', { [name]: '1' }))
      expect(seen).toEqual(['MISS v1', 'BYPASS v2', 'BYPASS v3', 'BYPASS v4', 'HIT v1'])
    },
  )

  test('an inherited lifetime leaves private for a user on a route that is not cached', async () => {
    const site = await start({
      ...asUser,
      options: {
        headers: { ...shared, cdnCacheControl: 'max-age=600' },
        cache: { credentials: ['x-badge'] },
      },
      routes({ route }) {
        route('GET', '/inherits', undefined, greet)
        route('GET', '/own', { headers: shared }, greet)
      },
    })
    const policyOf = async (path: string, given: any) => {
      const { headers } = await site.get(path, given)
      return [headers['cache-control'], headers['cdn-cache-control']]
    }
    for (const given of [{ 'x-who': 'alice' }, { 'x-badge': '1' }, bearer('bob')]) {
      expect(await policyOf('/inherits', given)).toEqual(['private, max-age=60', undefined])
      expect(await policyOf('/own', given)).toEqual(['public, max-age=60', 'max-age=600'])
    }
    expect(await policyOf('/inherits', { cookie: 'theme=dark' })).toEqual([
      'public, max-age=60',
      'max-age=600',
    ])
  })

  test('each route says once why it was not cached, and which option would let it be', async () => {
    const site = await cached(
      { ttl },
      (c) => (c.request.params.id === 'sets' ? c.set('set-cookie', 'a=1') : c) && 'page',
    )
    for (const path of ['/a', '/b', '/a/b']) await site.get(path, { 'x-auth-token': 'hunter2' })
    for (const path of ['/a', '/b']) await site.get(path, { cookie: 'sid=hunter2' })
    await times(2, () => site.get('/sets'))
    expect(site.logs).toEqual([
      expect.stringMatching(/^warn: Cached route \/:id: .*the header x-auth-token.*cache\.scope.*public/),
      expect.stringMatching(/^warn: Cached route \/:id\/:rest: .*the header x-auth-token/),
      expect.stringMatching(/^warn: Cached route \/:id: .*cookies.*cache\.cookies/),
      expect.stringMatching(/^warn: Cached route \/:id: .*sets a cookie.*cache\.setCookie/),
    ])
    expect(site.logs.join()).not.toContain('hunter2')
  })

  test.each([[{}], [{ cookie: 'a=1' }]])(
    'a predicate that throws after the handler gives one error, with %j',
    async (headers) => {
      let failures = 0
      const credentials = (request: any) => {
        if (request.hasRun && ++failures < 5) throw new Error('no account')
      }
      const site = await cached(
        { ttl, credentials },
        (c) => Object.assign(c.request, { hasRun: true }) && 'page',
      )
      expect([(await site.get('/a', headers)).status, failures]).toEqual([500, 1])
    },
  )

  test('a scope that gives no value is named as the cause', async () => {
    const site = await cached({ ttl, scope: () => undefined })
    await site.get('/a', bearer('alice'))
    expect(site.logs).toEqual([expect.stringContaining('cache.scope gave no value')])
  })

  if (host.framework === 'fastify')
    test('@fastify/jwt, with its token in the query that the key leaves out', async () => {
      const verify = { extractToken: (request: any) => request.query.token }
      let sign: any
      const site = await cached({ ttl, key: { query: false } }, greet, {
        async before({ app, hook }) {
          await app.register(fastifyJwt, { secret: 'a secret', verify })
          sign = (name: string) => app.jwt.sign({ name })
          hook(async (c) => void (c.request.query.token && (await c.request.jwtVerify())))
        },
      })
      const seen = []
      for (const query of [`?token=${sign('alice')}`, `?token=${sign('bob')}`, '', ''])
        seen.push(await site.see(`/a${query}`))
      expect(seen).toEqual(['BYPASS hello alice', 'BYPASS hello bob', 'MISS hello guest', 'HIT hello guest'])
    })
})

describe.each(hosts.filter(({ framework }) => framework === 'express'))('$name', (host) => {
  function open(build: (app: any, pond: any) => unknown) {
    const pond = millpond({ logger: recordingLogger() })
    onTestFinished(() => pond.close())
    return startSite(host, { routes: ({ app }) => build(app, pond) })
  }
  const alone = () => {
    const middleware = cacheAlone({ ttl, logger: recordingLogger() })
    onTestFinished(() => middleware.close())
    return middleware
  }
  const send = (_req: any, res: any) => res.send('page')

  test.each<[string, (app: any, pond: any) => unknown, string]>([
    [
      'pond.route, mounted',
      (app, pond) => app.use(pond.route({ headers: shared, cache: { ttl } })).get('/a', send),
      'BYPASS: private',
    ],
    [
      'headers(), mounted',
      (app) => app.use(headersAlone(shared)).get('/a', alone(), send),
      'BYPASS: private',
    ],
    ['headers(), on the route', (app) => app.get('/a', headersAlone(shared), alone(), send), 'HIT: public'],
  ])('a public from %s', async (_name, build, expected) => {
    const site = await open(build)
    await site.get('/a', bearer('alice'))
    const { outcome, headers } = await site.get('/a', bearer('bob'))
    expect(`${outcome}: ${headers['cache-control']}`).toBe(`${expected}, max-age=60`)
  })

  test('`cache: false` wins over a mounted cache, even where the route cannot be seen ahead', async () => {
    let runs = 0
    const site = await open((app, pond) => {
      const inner = express
        .Router()
        .get('/mine', pond.route({ cache: false }), (_req, res) => res.send(`v${++runs}`))
      app.use(pond.route({ cache: { ttl } }), (req: any, res: any, next: any) => inner(req, res, next))
      app.get('/ours', send)
    })
    const first = await site.get('/mine')
    expect([first.outcome, first.text, await site.see('/mine')]).toEqual([undefined, 'v1', 'undefined v2'])
    runs = 0
    expect((await site.get('/mine', { 'if-none-match': first.headers.etag })).status).toBe(304)
    expect([await site.see('/ours'), await site.see('/ours')]).toEqual(['MISS page', 'HIT page'])
  })
})
