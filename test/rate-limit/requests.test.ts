import { describe, expect, test, vi } from 'vitest'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onEveryHost, onEveryHostAndStore, type Setting } from '../support/site.ts'

const window = '1h'
const byUser = (request: any) => request.headers['x-user']
// Node's own response has neither `send` nor `status`.
const send = (reply: any, body: string) => (reply.send ? reply.send(body) : reply.end(body))
const withStatus = (reply: any, statusCode: number) =>
  reply.status?.(statusCode) ?? Object.assign(reply, { statusCode })

function helpers({ start }: Setting) {
  /** An app whose `/a` has these limits, and whose `/b` has only the suite's. */
  return async (rateLimit: any, suite?: any, handler: any = () => 'in', plan: any = {}) => {
    const site = await start({
      ...plan,
      options: { rateLimit: suite, ...plan.options },
      routes({ route }) {
        route('GET', '/a', { rateLimit }, handler)
        route('GET', '/b', undefined, handler)
        plan.routes?.({ route })
      },
    })
    const statuses = async (...asks: any[]) => {
      const seen = []
      for (const ask of asks)
        seen.push((await (typeof ask === 'string' ? site.get(ask) : site.get('/a', ask))).status)
      return seen
    }
    return Object.assign(site, { statuses })
  }
}

onEveryHostAndStore((setting) => {
  const serve = helpers(setting)

  test('a refusal is a 429 with Retry-After and a problem report', async () => {
    const site = await serve({ limit: 2, window })
    expect((await site.get('/a')).headers).toMatchObject({
      'x-ratelimit-limit': '2',
      'x-ratelimit-remaining': '1',
    })
    await site.get('/a')
    const { status, headers, text } = await site.get('/a')
    expect([status, headers['content-type'], JSON.parse(text).status]).toEqual([
      429,
      'application/problem+json',
      429,
    ])
    expect(Number(headers['retry-after'])).toBeCloseTo(3600, -2)
    expect(Number(headers['x-ratelimit-reset'])).toBeCloseTo(Date.now() / 1000 + 3600, -2)
  })

  test("a route's limit adds to the suite's, and what it refuses costs the suite's nothing", async () => {
    const site = await serve({ limit: 1 }, { limit: 3, window })
    expect((await site.get('/a')).headers).toMatchObject({
      'x-ratelimit-limit': '1',
      'x-ratelimit-remaining': '0',
    })
    expect(await site.statuses('/a', '/a', '/b', '/b', '/b')).toEqual([429, 429, 200, 200, 429])
  })

  test('the suite covers 404s and cache hits, and its headers are never stored', async () => {
    const site = await serve(undefined, { limit: 4, window }, undefined, {
      routes: ({ route }: any) =>
        route('GET', '/cached', { cache: { ttl: '1h', early: true } }, () => 'page'),
    })
    const seen = []
    for (const path of ['/none', '/cached', '/cached', '/cached', '/cached', '/none']) {
      const { status, outcome, headers } = await site.get(path)
      seen.push(`${status} ${outcome} ${headers['x-ratelimit-remaining']}`)
    }
    expect(seen).toEqual([
      '404 undefined 3',
      '200 MISS 2',
      '200 HIT 1',
      '200 HIT 0',
      '429 undefined 0',
      '429 undefined 0',
    ])
    expect(JSON.parse((await site.get('/none')).text).status).toBe(429)
  })

  test("a route's own limit applies to its early hits, once", async () => {
    const site = await setting.start({
      routes: ({ route }) =>
        route(
          'GET',
          '/a',
          { cache: { ttl: '1h', early: true }, rateLimit: { limit: 3, window } },
          () => 'page',
        ),
    })
    const seen = [
      await site.get('/a'),
      await site.get('/a'),
      await site.get('/a', { cookie: 'a=1' }),
      await site.get('/a'),
    ]
    expect(seen.map(({ status }) => status)).toEqual([200, 200, 200, 429])
  })

  test('a background refresh is not charged', async () => {
    const clock = freezeClock()
    const site = await setting.cached({ ttl: '1s', staleWhileRevalidate: '1h' }, undefined, {
      options: { rateLimit: { limit: 10, window } },
    })
    await site.fill('/a')
    clock.advance('1s')
    await site.get('/a')
    await until(() => site.runs() === 2)
    expect((await site.get('/a')).headers['x-ratelimit-remaining']).toBe('7')
  })

  test('HEAD and GET share a counter, and are charged once', async () => {
    const site = await serve({ limit: 3, window })
    const left = async (method: string) => (await site.ask('/a', { method })).headers['x-ratelimit-remaining']
    expect([await left('HEAD'), await left('GET'), await left('HEAD')]).toEqual(['2', '1', '0'])
  })

  test('routes count apart unless their limits have one name, which a limiter shares', async () => {
    const [plain, named] = [
      { limit: 1, window },
      { limit: 1, window, name: 'shared "one"' },
    ]
    const site = await setting.start({
      routes({ route }) {
        for (const [path, rateLimit] of Object.entries({
          '/a': plain,
          '/b': plain,
          '/c': named,
          '/d': named,
        }))
          route('GET', path, { rateLimit }, () => 'in')
      },
    })
    const status = async (path: string) => (await site.get(path)).status
    expect([await status('/a'), await status('/b'), await status('/c'), await status('/d')]).toEqual([
      200, 200, 200, 429,
    ])
    await site.pond.limiter(named).reset('127.0.0.1')
    expect(await status('/d')).toBe(200)
  })

  test('rateLimit: false exempts a route, even for a client that is being refused', async () => {
    const site = await serve(false, { limit: 1, window })
    expect(await site.statuses('/a', '/a', '/b', '/b', '/a')).toEqual([200, 200, 200, 429, 200])
  })

  test('limit, cost and key may be functions', async () => {
    const limit = async (request: any) =>
      ({ free: 2, pro: 10 })[byUser(request) as string] ?? Number.POSITIVE_INFINITY
    const site = await serve({
      limit,
      window,
      key: byUser,
      cost: (request: any) => Number(request.headers['x-cost'] ?? 1),
    })
    const [free, pro] = [{ 'x-user': 'free' }, { 'x-user': 'pro', 'x-cost': '6' }]
    expect(
      await site.statuses(
        free,
        free,
        free,
        pro,
        pro,
        { ...pro, 'x-cost': '4' },
        {},
        { ...pro, 'x-cost': '-1' },
      ),
    ).toEqual([200, 200, 429, 200, 429, 200, 200, 500])
  })

  test('keys of any text and length stay apart', async () => {
    const site = await serve({ limit: 1, window, key: byUser })
    const users = ['a}b', 'a}c', `${'x'.repeat(5000)}1`, `${'x'.repeat(5000)}2`].map((user) => ({
      'x-user': user,
    }))
    expect(await site.statuses(...users, ...users)).toEqual([200, 200, 200, 200, 429, 429, 429, 429])
  })

  test.each(['failures', async (_: any, reply: any) => reply.statusCode === 401])(
    'count: %s counts by outcome',
    async (count) => {
      const site = await serve(
        { limit: 2, window, count },
        undefined,
        (c: any) => c.status(c.headers['x-bad'] ? 401 : 200) && 'x',
      )
      expect((await site.get('/a')).headers['x-ratelimit-remaining']).toBe('2')
      const bad = { 'x-bad': '1' }
      expect(await site.statuses({}, {}, bad, {}, bad, {})).toEqual([200, 200, 401, 200, 401, 429])
    },
  )

  test('parallel guesses are counted before their outcome is known', async () => {
    const held = gate()
    const site = await serve({ limit: 3, window, count: 'failures' }, undefined, (c: any) =>
      held.pass().then(() => c.status(401) && 'no'),
    )
    let refused = 0
    const answers = times(10, async () => (await site.get('/a')).status === 429 && refused++)
    await until(() => refused === 7)
    held.open()
    await answers
    expect(held.waiting).toBe(3)
  })

  test('a ban shows in Retry-After', async () => {
    const site = await serve({ limit: 1, window, ban: { after: 2, duration: '1d' } })
    await site.statuses('/a', '/a')
    expect((await site.get('/a')).headers['retry-after']).toBe('86400')
  })

  test('a concurrency slot comes back when its request ends, or its client leaves', async () => {
    const never = gate()
    const site = await serve({ algorithm: 'concurrency', limit: 1 }, undefined, (c: any) =>
      c.headers['x-hold'] ? never.pass() : 'in',
    )
    const holder = site.open('/a', { headers: { 'x-hold': '1' } })
    await never.reached()
    expect(await site.get('/a')).toMatchObject({ status: 429, headers: { 'retry-after': '1' } })
    holder.leave()
    for (const _ of [1, 2]) await expect.poll(async () => (await site.get('/a')).status).toBe(200)
  })

  test("a route's limit with the suite's name takes its place", async () => {
    const site = await serve({ name: 'api', cost: 4 }, { name: 'api', limit: 10, window })
    await site.statuses('/a', '/b')
    expect((await site.get('/a')).headers['x-ratelimit-remaining']).toBe('1')
  })

  test('a looser one does too', async () => {
    const site = await serve({ name: 'api', limit: 3 }, { name: 'api', limit: 1, window })
    expect(await site.statuses('/a', '/a', '/a', '/a')).toEqual([200, 200, 200, 429])
  })

  test.each([
    [1, {}],
    [2, { key: () => 'own' }],
    [2, { onLimit: () => 'no' }],
  ])(
    'beside a suite limit of %i, one in its place with %o counts what authentication turns away',
    async (limit, more) => {
      const site = await setting.start({
        options: { rateLimit: { name: 'api', limit, window } },
        routes({ hook, route }) {
          hook(() => 'who are you?')
          route('GET', '/a', { rateLimit: { name: 'api', limit: 2, ...more } }, () => 'in')
        },
      })
      const status = async () => (await site.get('/a')).status
      expect([await status(), await status(), await status()]).toEqual([200, 200, 429])
    },
  )

  test('a list of strings is a key', async () => {
    const site = await serve({ limit: 1, window, key: (request: any) => request.url.split('?') })
    expect(await site.statuses('/a?1', '/a?2', '/a?1')).toEqual([200, 200, 429])
  })

  test("an early route's limits are for its own method alone", async () => {
    const site = await setting.start({
      options: { rateLimit: { limit: 1, window } },
      routes({ route }) {
        route('GET', '/a', { cache: { ttl: '1h', early: true }, rateLimit: false }, () => 'page')
        route('POST', '/a', undefined, () => 'saved')
      },
    })
    await site.get('/a')
    expect([
      (await site.ask('/a', { method: 'POST' })).status,
      (await site.ask('/a', { method: 'POST' })).status,
    ]).toEqual([200, 429])
  })

  test('afterHooks sees the user, and comes before the cache', async () => {
    const login = ({ request, headers }: any) => {
      request.who = headers['x-user']
    }
    const options = { rateLimit: { limit: 2, window, key: (request: any) => request.who, afterHooks: true } }
    const site = await setting.start({
      options,
      routes: ({ route }) => route('GET', '/a', { cache: { ttl: '1h' } }, () => 'page', login),
    })
    const seen = []
    for (const user of 'aaab') seen.push((await site.get('/a', { 'x-user': user })).status)
    expect(seen).toEqual([200, 200, 429, 200])
  })

  test('a limiter consumes, peeks, refunds once, and resets', async () => {
    const limiter = (await serve(undefined)).pond.limiter({ limit: 3, window })
    const taken = await limiter.consume('job', 2)
    expect(taken).toEqual({ allowed: true, remaining: 1, resetMs: 3_600_000, retryAfterMs: 0 })
    expect(await limiter.consume('job', 2)).toMatchObject({ allowed: false, remaining: 1 })
    await limiter.consume('job')
    expect(await limiter.peek('job')).toMatchObject({ allowed: false, remaining: 0 })
    await Promise.all([limiter.refund(taken), limiter.refund(taken)])
    expect((await limiter.peek('job')).remaining).toBe(2)
    await limiter.reset('job')
    expect((await limiter.peek('job')).remaining).toBe(3)
    await expect(limiter.refund({ ...taken })).rejects.toMatchObject({ code: 'MILLPOND_INVALID_ARGUMENT' })
  })
})

onEveryHost((setting) => {
  const serve = helpers(setting)
  const from = (address: string) => ({ 'x-forwarded-for': address })

  test('Retry-After is exact, and the window opens at the first request', async () => {
    const clock = freezeClock()
    const site = await serve({ limit: 1, window: '1m' })
    clock.advance('20s')
    await site.get('/a')
    clock.advance('58.5s')
    expect((await site.get('/a')).headers['retry-after']).toBe('2')
    clock.advance('1.5s')
    expect(await site.statuses('/a')).toEqual([200])
  })

  test('a leaky bucket holds requests back, in order', async () => {
    let runs = 0
    const site = await serve(
      { algorithm: 'leaky-bucket', limit: 2, window: '1s', burst: 1 },
      undefined,
      () => `run ${++runs}`,
    )
    vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] })
    await site.get('/a')
    const answers = [site.get('/a'), site.get('/a')]
    expect((await Promise.race(answers)).status).toBe(429)
    await vi.advanceTimersByTimeAsync(499)
    expect(runs).toBe(1)
    await vi.advanceTimersByTimeAsync(1)
    expect((await Promise.all(answers)).map(({ status }) => status).sort()).toEqual([200, 429])
  })

  test.each([
    ['draft-8', [undefined, '"api";q=100;w=60', '"api";r=99;t=60']],
    ['both', ['99', '"api";q=100;w=60', '"api";r=99;t=60']],
    ['none', [undefined, undefined, undefined]],
  ])('headers: %s', async (headers, expected) => {
    const answer = await (
      await serve(
        [
          { limit: 100, window: '1m', name: 'api' },
          { limit: 500, window },
        ],
        { headers },
      )
    ).get('/a')
    expect(
      ['x-ratelimit-remaining', 'ratelimit-policy', 'ratelimit'].map((name) => answer.headers[name]),
    ).toEqual(expected)
  })

  test.each<[string, any, number, string]>([
    [
      'gives a body',
      async (_q: any, _r: any, { name, limit }: any) => ({ name, limit }),
      429,
      '{"name":"route","limit":0}',
    ],
    ['sends its own', (_: any, reply: any) => void send(withStatus(reply, 420), 'calm'), 420, 'calm'],
    ['returns its send', (_: any, reply: any) => send(reply, 'calm'), 429, 'calm'],
    ['sets a status', (_: any, reply: any) => withStatus(reply, 503), 503, 'Too many requests'],
    ['only watches', () => {}, 429, 'Too many requests'],
  ])('onLimit %s', async (_name, onLimit, status, text) => {
    const answer = await (await serve({ limit: 0, window, onLimit })).get('/a')
    expect(answer).toMatchObject({
      status,
      text: expect.stringContaining(text),
      headers: { 'retry-after': '3600' },
    })
  })

  describe('the client address', () => {
    test('cannot be forged, and an untrusted proxy is reported once', async () => {
      const site = await serve({ limit: 1, window })
      expect(await site.statuses(from('192.0.2.1'), from('192.0.2.2'))).toEqual([200, 429])
      expect(site.logs).toEqual([expect.stringContaining('no proxy is trusted')])
    })

    test.each([
      ['192.0.2.1', '192.0.2.2', {}, 200],
      ['192.0.2.1:1000', '192.0.2.1:2000', {}, 429],
      ['192.0.2.1', '::ffff:192.0.2.1', {}, 429],
      ['192.0.2.1', '::FFFF:c000:201', {}, 429],
      ['2001:db8:0:100::1', '[2001:DB8:0:1ff::2]:443', {}, 429],
      ['2001:db8:0:100::1', '2001:db8:0:200::1', {}, 200],
      ['2001:db8:0:100::1', '2001:db8:0:101::1', { ipv6Subnet: 64 }, 200],
      ['192.0.2.1', '::ffff:192.0.2.1', { skip: ['2001:db8::/32', '192.0.2.0/24'] }, 200],
      ['192.0.2.1', '192.0.2.1', { skip: ['192.0.2.2'] }, 429],
      ['192.0.2.1', '192.0.2.1', { skip: async () => true }, 200],
    ])('after %s, %s with %j gets %i', async (first, second, options, status) => {
      const site = await serve({ limit: 1, window, ...options }, undefined, undefined, { trustProxy: true })
      expect(await site.statuses(from(first), from(second))).toEqual([200, status])
      expect(site.logs.filter((line) => !line.includes('Every address is trusted'))).toEqual([])
    })
  })

  test.each([
    ['local', [200, 429]],
    ['allow', [200, 200]],
    ['deny', [503, 503]],
  ])('with Redis frozen, onStoreError: %s gives %j', async (onStoreError, expected) => {
    const redis = await new RedisServer().start()
    try {
      const site = await serve({ limit: 1, window, onStoreError }, undefined, undefined, {
        options: { redis: redis.url },
      })
      const limiter = site.pond.limiter({ limit: 1, window, onStoreError: 'deny' })
      await until(() => limiter.peek('connected').catch(() => false))
      redis.freeze()
      expect(await site.statuses('/a', '/a')).toEqual(expected)
    } finally {
      await redis.stop()
    }
  })

  test.each([
    [{ MILLPOND_RATE_LIMIT: 'off' }, 200, undefined],
    [{ MILLPOND_RATE_LIMIT: 'Observe' }, 200, '0'],
    [{ MILLPOND_RATE_LIMIT_LIMIT: '5' }, 200, '3'],
    [{}, 429, '0'],
  ])('under %j, a second request gets %i', async (variables, status, remaining) => {
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)
    const site = await serve(undefined, { limit: 1, window })
    await site.get('/a')
    const answer = await site.get('/a')
    expect([answer.status, answer.headers['x-ratelimit-remaining']]).toEqual([status, remaining])
  })

  test.each<[any, string]>([
    [{ limit: 5 }, 'window is unset'],
    [{ window }, 'limit is unset'],
    [{ max: 5, window }, 'Did you mean "limit"?'],
    [{ limit: 5, window, burst: 9 }, "burst is for 'token-bucket'"],
    [{ limit: 5, window, algorithm: 'fixed' }, 'Did you mean "fixed-window"?'],
    [{ limit: 1e6, window, algorithm: 'sliding-log' }, '100000 at most'],
    [{ limit: 5, window, skip: ['10/8'] }, 'an address or a network'],
    [{ limit: 5, window, ban: { after: 3 } }, 'both after and duration'],
    [{ limit: 5, window: '1m', name: 'taken' }, 'a different algorithm or window'],
  ])('%j is refused at start-up', async (rateLimit, message) => {
    await expect(
      serve(
        rateLimit,
        [
          { limit: 1, window, name: 'taken' },
          { limit: 9, window },
        ].slice(0, rateLimit.name ? 2 : 0),
      ),
    ).rejects.toThrow(message)
  })
})
