import fastifyCors from '@fastify/cors'
import cors from 'cors'
import { describe, expect, test } from 'vitest'
import { gate, times, until } from '../support/control.ts'
import { onEveryHostAndStore } from '../support/site.ts'

const ttl = '10m'

onEveryHostAndStore(({ host, start, cached }) => {
  test('authentication runs before the lookup', async () => {
    const site = await start({
      routes: ({ route }) =>
        route(
          'GET',
          '/secret',
          { cache: { ttl } },
          () => 'the page',
          (c) => (c.headers['x-token'] ? undefined : c.status(401) && 'no token'),
        ),
    })
    expect(await site.see('/secret', { 'x-token': 'a' })).toBe('MISS the page')
    expect(await site.see('/secret', { 'x-token': 'b' })).toBe('HIT the page')
    expect(await site.get('/secret')).toMatchObject({ status: 401, text: 'no token' })
  })

  describe('responses that set a cookie', () => {
    test('are not stored', async () => {
      const site = await cached({ ttl }, (c, run) => c.set('set-cookie', `id=${run}`) && `v${run}`)
      expect(await site.get('/a')).toMatchObject({ outcome: 'MISS', detail: 'set-cookie' })
      expect(await site.get('/a')).toMatchObject({ text: 'v2', headers: { 'set-cookie': ['id=2'] } })
    })

    test.each(['before', 'routes'])('are not stored when a hook added in %s sets it late', async (when) => {
      let visitors = 0
      const site = await cached({ ttl }, undefined, {
        [when]: ({ lateHook }) => lateHook((c) => ++visitors === 1 && c.set('set-cookie', 'id=first')),
      })
      expect(await site.get('/a')).toMatchObject({
        detail: 'set-cookie',
        headers: { 'set-cookie': ['id=first'] },
      })
      const second = await site.get('/a')
      expect(second).toMatchObject({ outcome: 'MISS', text: 'v2' })
      expect(second.headers['set-cookie']).toBeUndefined()
    })

    test("are stored without it under 'strip'", async () => {
      const site = await cached({ ttl, setCookie: 'strip' }, (c) => c.set('set-cookie', 'id=1') && 'page')
      expect((await site.get('/a')).headers['set-cookie']).toEqual(['id=1'])
      const hit = await site.get('/a')
      expect([hit.outcome, hit.headers['set-cookie']]).toEqual(['HIT', undefined])
    })
  })

  describe('request cookies', () => {
    test('skip the cache, unless all are analytics cookies', async () => {
      const site = await cached({ ttl })
      await site.get('/a')
      expect(await site.get('/a', { cookie: '_ga=1; sid=2' })).toMatchObject({
        outcome: 'BYPASS',
        detail: 'cookies',
        text: 'v2',
      })
      expect(await site.see('/a', { cookie: '_game=1' })).toBe('BYPASS v3')
      expect(await site.see('/a', { cookie: '_ga=1; _ga_AB12=2; _fbp=3' })).toBe('HIT v1')
    })

    test('can be ignored', async () => {
      const site = await cached({ ttl, cookies: 'ignore' })
      await site.get('/a', { cookie: 'sid=1' })
      expect(await site.see('/a', { cookie: 'sid=2' })).toBe('HIT v1')
    })

    test("under 'vary' may read the shared copy, and write it only where the response allows", async () => {
      const site = await cached(
        { ttl, cookies: 'vary' },
        (c, run) => c.set('vary', c.request.params.id) && `v${run}`,
      )
      const cookie = { cookie: 'sid=1' }
      expect([
        await site.see('/x', cookie),
        await site.see('/x', { cookie: '_ga=1' }),
        await site.see('/x', cookie),
      ]).toEqual(['MISS v1', 'MISS v2', 'HIT v2'])
      expect([
        await site.see('/cookie', cookie),
        await site.see('/cookie', cookie),
        await site.see('/cookie'),
      ]).toEqual(['MISS v3', 'HIT v3', 'MISS v4'])
    })

    test('join the key by name', async () => {
      const site = await cached({ ttl, cookies: ['currency'] })
      expect(await site.see('/a', { cookie: 'currency=eur; sid=1' })).toBe('MISS v1')
      expect(await site.see('/a', { cookie: 'currency=usd' })).toBe('MISS v2')
      expect(await site.see('/a', { cookie: 'currency=eur; currency=usd' })).toBe('MISS v3')
      expect(await site.see('/a', { cookie: 'sid=2; currency=eur' })).toBe('HIT v1')
    })
  })

  describe.each(['authorization', 'x-api-key'])('a request with %s', (name) => {
    test('neither reads nor writes a copy that is not public', async () => {
      const site = await cached({ ttl })
      expect(await site.get('/a', { [name]: 'alice' })).toMatchObject({
        outcome: 'BYPASS',
        detail: 'credentials',
      })
      expect(await site.see('/a')).toBe('MISS v2')
      expect(await site.see('/a', { [name]: 'alice' })).toBe('BYPASS v3')
      expect(await site.see('/a')).toBe('HIT v2')
    })

    test("does not take a file server's default for leave to share", async () => {
      const site = await cached(
        { ttl },
        (c, run) => c.set('cache-control', 'public, max-age=0').set('accept-ranges', 'bytes') && `v${run}`,
      )
      expect([
        await site.see('/a', { [name]: 'alice' }),
        await site.see('/a'),
        await site.see('/a', { [name]: 'bob' }),
      ]).toEqual(['BYPASS v1', 'MISS v2', 'BYPASS v3'])
    })

    test.each(['public', 's-maxage=60'])('shares one that says %s', async (directive) => {
      const site = await cached({ ttl }, (c, run) => c.set('cache-control', directive) && `v${run}`)
      await site.get('/a', { [name]: 'alice' })
      expect(await site.see('/a', { [name]: 'bob' })).toBe('HIT v1')
    })
  })

  describe('scope', () => {
    const scope = (request: any) => request.headers['x-user']

    test('a list is a scope that no string can pass for', async () => {
      const site = await cached({ ttl, scope: (request: any) => JSON.parse(scope(request)) })
      const seen = []
      for (const user of [['a', 'b'], '["a","b"]', 'a, b', ['a', 'b']])
        seen.push(await site.see('/a', { 'x-user': JSON.stringify(user) }))
      expect(seen).toEqual(['MISS v1', 'MISS v2', 'MISS v3', 'HIT v1'])
    })

    test('gives each value its own private copy, cookies and credentials or not', async () => {
      const site = await cached({ ttl, scope }, (c) => {
        c.set('cache-control', 'public, max-age=5, s-maxage=60').set('cdn-cache-control', 'max-age=60')
        return `for ${c.headers['x-user']}`
      })
      const as = (user: string) => site.get('/a', { 'x-user': user, cookie: 'sid=1', authorization: 'x' })
      const answers = [await as('alice'), await as('bob'), await as('alice')]
      expect(answers.map(({ outcome, text }) => `${outcome} ${text}`)).toEqual([
        'MISS for alice',
        'MISS for bob',
        'HIT for alice',
      ])
      for (const { headers } of answers) {
        expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual([
          'private, max-age=5',
          undefined,
        ])
      }
    })

    test('stores a response that says private', async () => {
      const site = await cached({ ttl, scope }, (c) => c.set('cache-control', 'private') && 'mine')
      await site.get('/a', { 'x-user': 'alice' })
      expect(await site.see('/a', { 'x-user': 'alice' })).toBe('HIT mine')
    })

    test('without a value caches only for visitors without credentials', async () => {
      const site = await cached({ ttl, scope })
      expect(await site.see('/a', { authorization: 'x' })).toBe('BYPASS v1')
      expect(await site.see('/a', { cookie: 'sid=1' })).toBe('BYPASS v2')
      expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS v3', 'HIT v3'])
    })

    test('refuses an object, under which all users would share one copy', async () => {
      const site = await cached({ ttl, scope: async () => ({ id: 1 }) })
      const { status, text } = await site.get('/a')
      expect([status, site.runs()]).toEqual([500, 0])
      expect(text).toContain('cache.scope() is { id }')
    })

    test('keeps parallel users apart', async () => {
      const held = gate()
      const site = await cached({ ttl, scope }, (c) => held.pass().then(() => c.headers['x-user']))
      const answers = times(20, (index) => site.get('/a', { 'x-user': `u${index % 4}` }))
      await until(() => site.seen.requests === 20)
      held.open()
      expect((await answers).map(({ text }) => text)).toEqual(
        Array.from({ length: 20 }, (_, index) => `u${index % 4}`),
      )
      expect(site.runs()).toBe(4)
    })
  })

  test.each([
    ['cache-control', 'no-store', 'no-store'],
    ['cache-control', 'Private, max-age=60', 'private'],
    ['vary', 'Accept, *', 'vary-star'],
    ['content-security-policy', "script-src 'nonce-abc'", 'csp-nonce'],
    ['content-security-policy-report-only', "script-src 'nonce-abc'", 'csp-nonce'],
  ])('%s: %s wins over ttl, from the handler or from a hook', async (name, value, detail) => {
    const site = await cached(
      { ttl },
      (c, run) => (c.request.params.id === 'own' ? c.set(name, value) : c) && `v${run}`,
      {
        before: ({ lateHook }) => lateHook((c) => c.headers['x-late'] && c.set(name, value)),
      },
    )
    expect(await site.get('/own')).toMatchObject({ detail })
    expect(await site.get('/late', { 'x-late': '1' })).toMatchObject({ detail })
    expect([await site.see('/own'), await site.see('/late')]).toEqual(['MISS v3', 'MISS v4'])
  })

  test('ignoreHeaders overrides no-store, but never a nonce', async () => {
    const ignoreHeaders = ['Cache-Control', 'content-security-policy']
    const site = await cached({ ttl, ignoreHeaders }, (c, run) => {
      if (c.request.params.id === 'nonce') c.set('content-security-policy', "script-src 'nonce-a'")
      return c.set('cache-control', 'no-store') && `v${run}`
    })
    await site.get('/a')
    expect(await site.get('/a')).toMatchObject({ outcome: 'HIT', headers: { 'cache-control': 'no-store' } })
    expect(await site.get('/nonce')).toMatchObject({ detail: 'csp-nonce' })
  })

  describe("each request's own headers", () => {
    test.each(['before', 'routes'])('CORS added in %s answers each origin, on hits too', async (when) => {
      const origin = ['https://a.example', 'https://b.example']
      const site = await cached({ ttl }, undefined, {
        [when]: ({ app }) =>
          host.framework === 'fastify' ? app.register(fastifyCors, { origin }) : app.use(cors({ origin })),
      })
      const seen = []
      for (const from of [...origin, ...origin, 'https://c.example']) {
        const { outcome, headers } = await site.get('/a', { origin: from })
        seen.push([outcome, headers['access-control-allow-origin'], headers.vary])
      }
      expect(seen).toEqual([
        ['MISS', origin[0], 'Origin'],
        ['MISS', origin[1], 'Origin'],
        ['HIT', origin[0], 'Origin'],
        ['HIT', origin[1], 'Origin'],
        ['MISS', undefined, 'Origin'],
      ])
    })

    test('an origin that the handler echoes is never given to another', async () => {
      const site = await cached(
        { ttl },
        (c) => c.set('access-control-allow-origin', c.headers.origin) && 'page',
      )
      await site.get('/a', { origin: 'https://a.example' })
      const { headers } = await site.get('/a', { origin: 'https://b.example' })
      expect(headers['access-control-allow-origin']).toBe('https://b.example')
    })

    test('those of hooks are set anew, and ids from the handler are dropped', async () => {
      let count = 0
      const site = await cached(
        { ttl },
        (c) => c.set('x-request-id', 'first').set('x-own', 'kept') && 'page',
        {
          before({ hook, lateHook }) {
            hook((c) => c.headers['x-user'] && c.set('x-early', c.headers['x-user']))
            lateHook((c) => ++count === 1 && c.set('x-late', 'first'))
          },
        },
      )
      await site.get('/a', { 'x-user': 'alice' })
      const { outcome, headers } = await site.get('/a')
      expect([outcome, headers['x-own']]).toEqual(['HIT', 'kept'])
      expect([headers['x-early'], headers['x-late'], headers['x-request-id']]).toEqual([
        undefined,
        undefined,
        undefined,
      ])
      expect((await site.get('/a', { 'x-user': 'bob' })).headers['x-early']).toBe('bob')
    })

    test('of one that the handler added to, only its own part is stored', async () => {
      const site = await cached(
        { ttl },
        (c) => c.set('link', `${c.reply.getHeader('link')}, </next>`) && 'page',
        {
          before: ({ hook }) => hook((c) => c.set('link', `</${c.headers['x-user']}>`)),
        },
      )
      await site.get('/a', { 'x-user': 'alice' })
      expect(await site.get('/a', { 'x-user': 'bob' })).toMatchObject({
        outcome: 'HIT',
        headers: { link: '</bob>, </next>' },
      })
    })

    test('one that the handler removed stays removed', async () => {
      const site = await cached({ ttl }, (c) => void c.reply.removeHeader('x-frame-options') ?? 'page', {
        before: ({ hook }) => hook((c) => c.set('x-frame-options', 'DENY')),
      })
      await site.get('/a')
      const { outcome, headers } = await site.get('/a')
      expect([outcome, headers['x-frame-options']]).toEqual(['HIT', undefined])
    })
  })

  test("early hits come before the app's hooks, and other routes' hits do not", async () => {
    let hooks = 0
    const site = await start({
      routes({ hook, route }) {
        hook(() => void hooks++)
        route(
          'GET',
          '/public/:id',
          { cache: { ttl, early: true, key: (request: any) => request.params.id } },
          () => 'open',
        )
        route('GET', '/other', { cache: { ttl } }, () => 'other')
      },
    })
    expect([await site.see('/public/1'), await site.see('/public/1'), hooks]).toEqual([
      'MISS open',
      'HIT open',
      1,
    ])
    expect([await site.see('/public/1', { cookie: 'sid=1' }), hooks]).toEqual(['BYPASS open', 2])
    expect([await site.see('/other'), await site.see('/other'), hooks]).toEqual([
      'MISS other',
      'HIT other',
      4,
    ])
  })
})
