import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { checkConfig } from '../../packages/proxy/src/config/check.ts'
import type { ProxyConfig } from '../../packages/proxy/src/index.ts'
import { freezeClock, gate, recordingLogger, thrownBy, times, until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'
import { counting, type Handler, startOrigin, startProxy, statusOf } from './front.ts'

const token = 'a-token-of-some-length'
const authorization = `Bearer ${token}`
const plain: Handler = (_req, res, count) => res.end(`${count}`)
const perHour = (limit: number) => ({ limit, window: '1h', algorithm: 'sliding-log' }) as const

describe('the configuration', () => {
  const app = { servers: ['http://127.0.0.1:8000'] }
  test.each<[string, object, string]>([
    ['upstreams', { upstreams: undefined }, 'one upstream or more'],
    [
      'upstreams.app.servers[0].weight',
      { upstreams: { app: { servers: [{ url: app.servers[0], weight: 0 }] } } },
      'from 1',
    ],
    ['listen', { listen: 'localhost' }, "'0.0.0.0:8080'"],
    ['listen', { listen: 70_000 }, '65535'],
    ['route', { route: [] }, 'Did you mean "routes"'],
    ['session', { session: true }, 'not an option'],
    ['routes', { routes: [] }, 'one route or more'],
    ['routes[0].upstream', { routes: [{ upstream: 'ap' }] }, 'Did you mean "app"'],
    ['routes[0].upstream', { upstreams: { app, other: app }, routes: [{}] }, "'app' or 'other'"],
    ['routes[0].path', { routes: [{ path: 'admin' }] }, "'/admin/*'"],
    ['routes[0].path', { routes: [{ path: '/users/:id' }] }, 'only * is special'],
    ['routes[0].host', { routes: [{ host: 'a.example:80' }] }, 'without a scheme or port'],
    ['routes[1].cache.ttl', { routes: [{ path: '/a' }, { cache: { ttl: 60 } }] }, "'60s'"],
    ['routes[0].rateLimit.window', { routes: [{ rateLimit: { limit: 1 } }] }, "'1m'"],
    ['cache.maxSize', { cache: { maxSize: 'big' } }, 'a size'],
    ['redis', { redis: 'http://127.0.0.1' }, 'redis'],
    ['admin.token', { admin: { token: 'short' } }, '16 characters'],
    ['trustedProxies[0]', { trustedProxies: ['10/8'] }, "'10.0.0.0/8'"],
    ['tls.cert', { tls: { cert: 'no-such-file.pem' } }, 'ENOENT'],
  ])('names %s when it is wrong', (path, given, words) => {
    const error = thrownBy(() => checkConfig({ upstreams: { app }, ...given }))
    expect(error.path).toBe(path)
    expect(error.message).toContain(words)
  })

  test('warns of a route that an earlier one hides', () => {
    const logger = recordingLogger()
    checkConfig({
      upstreams: { app },
      logger,
      routes: [{ path: '/a/b' }, { path: '/a/*' }, { path: '/a/b/*' }, {}],
    })
    expect(logger.lines).toEqual([expect.stringMatching(/routes\[2\] is never used, as routes\[1\]/)])
  })

  test("keeps a broken key's text out of the error", () => {
    const error = thrownBy(() =>
      checkConfig({ upstreams: { app }, tls: { key: '-----BEGIN KEY-----\nsesame' } }),
    )
    expect(error.path).toBe('tls.key')
    expect(`${error.message} ${error.value}`).not.toContain('sesame')
  })
})

describe('routes', () => {
  test('a request takes the first that matches its host and path, and a 404 if none does', async () => {
    const [a, b] = await times(2, (index) => startOrigin((_req, res) => res.end('ab'[index])))
    const { client } = await startProxy({
      upstreams: { a: { servers: [a.url] }, b: { servers: [b.url] } },
      routes: [
        { path: '/api/*', upstream: 'a' },
        { host: '*.Shop.example', upstream: 'b' },
      ],
    })
    const answer = async (host: string, path: string) => (await client.get(path, { host })).text
    expect(await answer('www.shop.example', '/api/x?y')).toBe('a')
    expect(await answer('other.example', '/api')).toBe('a')
    expect(await answer('WWW.shop.example.:8080', '/apiary')).toBe('b')
    for (const path of ['/', '/api/../secret', '/secret/../api/x', '/api/..%2Fsecret'])
      expect(JSON.parse(await answer('other.example', path))).toMatchObject({
        status: 404,
        detail: expect.stringContaining('No route'),
      })
    expect(a.seen.length + b.seen.length).toBe(3)
  })

  test("no spelling of a path gets round its route's limit or is cached", async () => {
    const spellings = [
      ...[
        '/admin/x',
        '/%61dmin/x',
        '//admin/x',
        '/a/../admin/x',
        '/admin;x',
        '/admin;a/x',
        '/./admin/x',
        '/ADMIN/x',
      ],
      ...[
        '/admin%2fx',
        '/admin\\x',
        '/a/%2e%2E/admin/x',
        '/a/..;/admin/x',
        '/index.php/admin/x',
        'http://a/admin/x',
      ],
      ...['/free/../admin/x', '/admin/../free/x', '/admin/..%2Ffree/x'],
    ]
    const { client, origin } = await startProxy({
      rateLimit: perHour(1000),
      routes: [
        { path: '/free/*', rateLimit: false, cache: { ttl: '1h' } },
        { path: '/admin/*', cache: false, rateLimit: perHour(spellings.length * 2) },
        {},
      ],
    })
    for (const path of [...spellings, ...spellings])
      expect([path, (await client.get(path)).status]).toEqual([path, 200])
    expect(origin.seen.length).toBe(spellings.length * 2)
    expect(origin.seen[3].url).toBe('/a/../admin/x')
    for (const path of spellings) expect([path, (await client.get(path)).status]).toEqual([path, 429])
    // The suite's limit has counted each of the allowed ones once.
    expect((await client.get('/')).headers['x-ratelimit-remaining']).toBe(String(999 - spellings.length * 2))
  })

  test("an odd spelling has an entry of its own, and leaves the plain one's alone", async () => {
    const { client } = await startProxy({ routes: [{ path: '/admin/*', cache: false }, {}] })
    const seen = []
    for (const path of ['/x/../a', '/a', '/x/../a', '/a']) seen.push(await client.see(path))
    expect(seen).toEqual(['MISS 1', 'MISS 2', 'HIT 1', 'HIT 2'])
  })
})

describe('the cache', () => {
  test("follows the origin's headers, adds no validators, and serves a stale copy when the origin is down", async () => {
    const clock = freezeClock()
    const { client, origin } = await startProxy({}, (req, res, count) => {
      res.sendDate = false
      if (req.url === '/cdn') res.setHeader('cdn-cache-control', 'max-age=60')
      res.end(`${count}`)
    })
    expect([await client.see('/'), await client.see('/')]).toEqual(['MISS 1', 'MISS 2'])
    expect([await client.see('/cdn'), await client.see('/cdn')]).toEqual(['MISS 3', 'HIT 3'])
    expect((await client.get('/cdn', { 'cache-control': 'no-cache' })).text).toBe('4')
    expect((await client.get('/')).headers.etag).toBeUndefined()
    origin.stop()
    clock.advance('30m')
    expect(await client.see('/cdn')).toBe('STALE 4')
    clock.advance('1h')
    expect((await client.get('/cdn')).status).toBe(502)
  })

  test.each<[string, Partial<ProxyConfig>]>([
    ["a route's", { routes: [{ cache: { ttl: '1h' } }] }],
    ["the suite's", { cache: { ttl: '1h' } }],
    ["a variable's", {}],
  ])('under %s ttl, a visitor with cookies neither gets nor gives a shared page', async (name, config) => {
    if (name === "a variable's") vi.stubEnv('MILLPOND_CACHE_TTL', '1h')
    const { client, logger } = await startProxy(config, plain)
    expect(await client.see('/', { cookie: 'u=1' })).toBe('BYPASS 1')
    expect(await client.see('/')).toBe('MISS 2')
    expect(await client.see('/', { cookie: 'u=1' })).toBe('BYPASS 3')
    expect(await client.see('/', { cookie: '_ga=GA1.1.1234567890.1234567890' })).toBe('HIT 2')
    expect(logger.lines).toEqual([])
  })

  test('without a ttl, only a cookie that may be a login keeps a visitor out, unless cookies says otherwise', async () => {
    const { client } = await startProxy({ routes: [{ path: '/vary', cache: { cookies: 'vary' } }, {}] })
    await client.get('/')
    expect(await client.see('/', { cookie: 'theme=dark' })).toBe('HIT 1')
    expect(await client.see('/', { cookie: 'theme=dark; wordpress_logged_in_1=a' })).toBe('BYPASS 2')
    expect(await client.see('/', { cookie: 'x=0123456789abcdef' })).toBe('BYPASS 3')
    await client.get('/vary')
    expect(await client.see('/vary', { cookie: 'sessionid=1' })).toBe('HIT 4')
  })

  test('analytics cookies reach the origin, but pick no variant of a page that varies by cookies', async () => {
    const { client, origin } = await startProxy({}, (req, res, count) =>
      counting(req, res.setHeader('vary', 'Cookie'), count),
    )
    const seen = []
    for (const cookie of ['_ga=1', '_ga=2; _gid=3', 'a=1; _ga=1', '_ga=2; a=1', 'a=1', 'a=2'])
      seen.push(await client.see('/', { cookie }))
    expect([...seen, await client.see('/')]).toEqual([
      'MISS 1',
      'HIT 1',
      'MISS 2',
      'HIT 2',
      'HIT 2',
      'MISS 3',
      'HIT 1',
    ])
    expect(origin.seen[0].headers.cookie).toBe('_ga=1')
  })

  test('refreshes in the background as its visitor, and logs only the visitors', async () => {
    const clock = freezeClock()
    const { client, origin, log, logged, proxy } = await startProxy(
      { trustedProxies: ['127.0.0.1'], routes: [{ cache: { ttl: '1m', staleWhileRevalidate: '1h' } }] },
      plain,
    )
    const visitor = { 'x-forwarded-for': '203.0.113.9', 'x-forwarded-proto': 'https' }
    await client.get('/', visitor)
    clock.advance('2m')
    expect(await client.see('/', visitor)).toBe('STALE 1')
    let asked = 2
    await until(async () => ++asked && (await client.see('/', visitor)) === 'HIT 2')
    expect(origin.seen[1].headers).toMatchObject({
      ...visitor,
      'x-forwarded-for': '203.0.113.9, 127.0.0.1',
      via: '1.1 millpond',
    })
    expect(await proxy.cache.warm(['/warm'])).toMatchObject([{ status: 200, outcome: 'MISS' }])
    expect(await client.see('/warm', visitor)).toBe('HIT 3')
    await logged(asked + 1)
    expect(log.length).toBe(asked + 1)
    expect(log[0]).toMatchObject({
      ip: '203.0.113.9',
      method: 'GET',
      url: '/',
      status: 200,
      bytes: 1,
      outcome: 'MISS',
      server: origin.url,
    })
    expect(log.at(-1)).toMatchObject({
      url: '/warm',
      status: 200,
      bytes: 1,
      outcome: 'HIT',
      server: undefined,
    })
  })

  test('assembles includes, and asks the origin not to compress their page', async () => {
    const { client, origin, logged } = await startProxy(
      { routes: [{ path: '/part', cache: false }, { cache: { ttl: '1h', esi: true } }] },
      (req, res, count) => {
        res.setHeader('content-type', 'text/html').write(req.url === '/part' ? `${count}` : '[<esi:include ')
        res.end(req.url === '/part' ? '' : 'src="/part"/>]')
      },
    )
    expect(await client.see('/', { 'accept-encoding': 'gzip' })).toBe('MISS [2]')
    expect(await client.see('/')).toBe('HIT [3]')
    expect(origin.seen[0].headers['accept-encoding']).toBe('identity')
    expect((await logged(2)).map(({ url }) => url)).toEqual(['/', '/'])
  })

  test('is purged by a write and by PURGE, refreshed by an operator, and shown in the metrics', async () => {
    const { client, origin } = await startProxy({ admin: { token }, routes: [{ path: '/pages/*' }] })
    await client.get('/pages/a')
    await client.ask('/pages/a', { method: 'POST', body: 'x' })
    expect(await client.see('/pages/a')).toBe('MISS 3')
    expect((await client.ask('/pages/a', { method: 'PURGE' })).status).toBe(401)
    expect((await client.ask('/pages/a', { method: 'PURGE', headers: { authorization } })).status).toBe(200)
    expect(await client.see('/pages/a')).toBe('MISS 4')
    await client.get('/pages/a', { authorization, 'x-cache-refresh': '1' })
    expect(origin.seen[4].headers.authorization).toBeUndefined()
    expect(await client.see('/pages/a')).toBe('HIT 5')
    const { text } = await client.get('/_millpond/metrics', { authorization })
    expect(text).toMatch(/route="\/pages\/\*",outcome="HIT".* 1\n/)
    expect(text).toContain(origin.url)
    expect((await client.get('/_millpond/')).headers['content-type']).toContain('text/html')
  })
})

test('the header policy applies where a route, the suite or a variable asks for it', async () => {
  const headers = { cacheControl: 'public, max-age=5' }
  const policyAt = async (path: string, config: Partial<ProxyConfig>) =>
    (await (await startProxy(config, plain)).client.get(path)).headers['cache-control']
  const routes = [{ path: '/a', headers }, {}]
  expect(await policyAt('/a', { routes })).toBe('public, max-age=5')
  expect(await policyAt('/b', { routes })).toBeUndefined()
  expect(await policyAt('/b', { headers })).toBe('public, max-age=5')
  vi.stubEnv('MILLPOND_HEADERS_CACHE_CONTROL', 'no-store')
  expect(await policyAt('/b', {})).toBe('no-store')
})

test('a callback that throws costs one request a 500, and onAccess none', async () => {
  const fail = () => {
    throw new Error('oh no')
  }
  const { client, logger } = await startProxy({
    onAccess: fail,
    routes: [{ path: '/bad', cache: { bypass: fail } }, {}],
  })
  expect([(await client.get('/bad')).status, (await client.get('/')).status]).toEqual([500, 200])
  expect(logger.lines).toEqual([
    'error: A request failed: oh no (GET /bad)',
    'error: onAccess failed: oh no (GET /bad)',
  ])
})

describe('what the origin is told', () => {
  const claims = {
    'x-forwarded-for': '198.51.100.1, 203.0.113.9:4711, 10.0.0.2',
    'x-forwarded-host': 'Shop.example',
    'x-forwarded-proto': 'https',
    'x-forwarded-user': 'someone',
  }

  test('leaves out hop-by-hop headers, and those that could spoil a page for others', async () => {
    const { send, origin, logger } = await startProxy()
    const dropped = [
      ...[
        'Forwarded',
        'X-Forwarded-Port',
        'X_Forwarded_Host',
        'X.Forwarded.Ssl',
        'X-Real-IP',
        'X-Original-URL',
        'X-Host',
      ],
      ...[
        'X-HTTP-Method-Override',
        'Script_Name',
        'Accept_Language',
        'Proxy',
        'Keep-Alive',
        'TE',
        'Upgrade',
        'X-Mine',
      ],
    ]
    const lines = [
      ...dropped.map((name) => `${name}: 1`),
      ...Object.entries(claims).map((pair) => pair.join(': ')),
    ]
    await send(
      'GET / HTTP/1.1',
      'Host: A.example:81',
      'Via: 1.1 cdn',
      'Own_Name: 1',
      'Connection: x-mine, host',
      ...lines,
    )
    const { connection, 'cdn-loop': loop, ...headers } = origin.seen[0].headers
    expect(headers).toEqual({
      host: 'a.example:81',
      own_name: '1',
      via: '1.1 cdn, 1.1 millpond',
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-host': 'a.example:81',
      'x-forwarded-proto': 'http',
    })
    expect(logger.lines).toEqual([expect.stringContaining('trustedProxies')])
  })

  test('a header that the origin did not see picks no variant', async () => {
    const { client } = await startProxy({}, (req, res) =>
      res
        .setHeader('cache-control', 'max-age=60')
        .setHeader('vary', 'x-lang')
        .end(`${req.headers['x-lang']}`),
    )
    await client.get('/', { 'x-lang': 'de', connection: 'x-lang' })
    expect(await client.see('/', { 'x-lang': 'de' })).toBe('MISS de')
  })

  test('a trusted proxy is believed, as far as it can know, and what it says joins the key', async () => {
    const { client, origin } = await startProxy({
      trustForwardedHost: true,
      trustedProxies: ['127.0.0.1', '10.0.0.0/8'],
      rateLimit: perHour(1),
    })
    await client.get('/', claims)
    expect(origin.seen[0].headers).toMatchObject({
      ...claims,
      host: 'shop.example',
      'x-forwarded-host': 'shop.example',
      'x-forwarded-for': '203.0.113.9, 10.0.0.2, 127.0.0.1',
    })
    expect((await client.get('/', { 'x-forwarded-for': '198.51.100.2, 203.0.113.9' })).status).toBe(429)
    const from = (last: number, proto: string) =>
      client.see('/a', { 'x-forwarded-for': `203.0.113.${last}`, 'x-forwarded-proto': proto })
    expect([await from(1, 'https'), await from(2, 'http'), await from(3, 'https')]).toEqual([
      'MISS 2',
      'MISS 3',
      'HIT 2',
    ])
  })

  test('an absolute target or a Host never chooses the server', async () => {
    const other = await startOrigin()
    const { host } = new URL(other.url)
    const { send, origin } = await startProxy()
    await send(`GET ${other.url}?a HTTP/1.1`, 'Host: site.example')
    await send('GET /b HTTP/1.1', `Host: ${host}`)
    expect(statusOf(await send(`CONNECT ${host} HTTP/1.1`, `Host: ${host}`))).toBe(501)
    expect(origin.seen.map(({ url, headers }) => `${headers.host}${url}`)).toEqual([
      `${host}/?a`,
      `${host}/b`,
    ])
    expect(other.seen).toEqual([])
  })

  test('a request that comes back is a 508', async () => {
    const { proxy, config, url, client, log } = await startProxy()
    await proxy.reload({ ...config, upstreams: { app: { servers: [url] } } })
    expect((await client.get('/')).status).toBe(508)
    expect(log.length).toBeLessThanOrEqual(2)
  })
})

test('proxies on one Redis share entries, limits and purges, across a reload', async () => {
  const redis = await new RedisServer().start()
  onTestFinished(() => redis.stop())
  const shared = { redis: redis.url, redisTimeout: LONG_REDIS_TIMEOUT, rateLimit: perHour(3) } as const
  const [a, b] = await times(2, () => startProxy(shared))
  await Promise.all([a, b].map(({ proxy }) => proxy.cache.purge({ url: '/' })))
  const host = { host: 'shop.example' }
  expect(await a.client.see('/', host)).toBe('MISS 1')
  await b.proxy.reload(b.config)
  expect(await b.client.see('/', host)).toBe('HIT 1')
  await b.proxy.cache.purge({ url: '/' })
  expect(await a.client.see('/', host)).toBe('MISS 2')
  expect((await b.client.get('/', host)).status).toBe(429)
})

describe('reload', () => {
  test('swaps routes, upstreams, limits and defaults, and keeps requests, entries and counts', async () => {
    const held = gate()
    const { proxy, config, client, origin } = await startProxy(
      {
        routes: [
          { path: '/limited', rateLimit: perHour(2) },
          { rateLimit: { ...perHour(100), name: 'all' } },
        ],
      },
      async (req, res, count) =>
        counting(req, res, req.url === '/slow' ? await held.pass().then(() => count) : count),
    )
    const next = await startOrigin((_req, res) => res.end('new'))
    await client.get('/kept')
    await times(2, () => client.get('/limited'))
    const slow = client.get('/slow')
    await held.reached()
    await proxy.reload({
      ...config,
      upstreams: { app: { servers: [next.url] } },
      cache: { ttl: '1h' },
      routes: [
        { path: '/new', cache: false },
        { path: '/limited', rateLimit: perHour(3) },
        { rateLimit: { limit: 100, window: '1m', name: 'all' } },
      ],
    })
    expect(await client.see('/kept')).toBe('HIT 1')
    expect([await client.see('/b'), await client.see('/b')]).toEqual(['MISS new', 'HIT new'])
    expect([(await client.get('/limited')).status, (await client.get('/limited')).status]).toEqual([200, 429])
    held.open()
    expect((await slow).text).toBe('3')
    await until(() => origin.seen.every(({ socket }) => socket.destroyed))
  })

  test("keeps the servers' health", async () => {
    const dead = await startOrigin()
    dead.stop()
    const live = await startOrigin()
    const servers = [{ url: dead.url, failTimeout: '1h' }, live.url] as const
    const { proxy, config, client } = await startProxy({ admin: { token }, upstreams: { app: { servers } } })
    await client.get('/')
    await proxy.reload(config)
    const { upstreams } = JSON.parse((await client.get('/_millpond/stats', { authorization })).text)
    expect(upstreams.map(({ state }: { state: string }) => state)).toEqual(['resting', 'up'])
  })

  test('that is wrong, or changes what cannot change, is refused by name and changes nothing', async () => {
    const { proxy, config, client } = await startProxy()
    const changes: [string, object][] = [
      ['routes[0].cache.ttl', { routes: [{ cache: { ttl: 'soon' } }] }],
      ['listen', { listen: 1 }],
      ['redis', { redis: 'redis://127.0.0.1:1' }],
      ['cache.maxSize', { cache: { maxSize: '1mb' } }],
      ['admin', { admin: { token } }],
    ]
    for (const [path, change] of changes)
      await expect(proxy.reload({ ...config, rateLimit: perHour(0), ...change })).rejects.toMatchObject({
        path,
      })
    expect(await client.see('/')).toBe('MISS 1')
  })
})

describe("a ttl and the origin's own word", () => {
  const past = 'Wed, 11 Jan 1984 05:00:00 GMT'
  const wordPress = { 'cache-control': 'no-cache, must-revalidate, max-age=0', expires: past }
  async function second(headers: Record<string, string>, route: object = {}) {
    const routes = [{ cache: { ttl: '10m' as const }, ...route }]
    const { client } = await startProxy({ routes }, (_req, res, count) =>
      res.writeHead(200, headers).end(`${count}`),
    )
    await client.get('/')
    const { text, detail } = await client.get('/')
    return text === '1' ? 'stored' : detail
  }

  test.each([
    [wordPress, 'no-cache'],
    [{ 'cache-control': 'no-cache' }, 'no-cache'],
    [{ 'cache-control': 'max-age=0' }, 'no-cache'],
    [{ 'cache-control': 'max-age=60, s-maxage=0' }, 'no-cache'],
    [{ expires: past }, 'no-cache'],
    [{ 'cache-control': 'max-age=0, s-maxage=60' }, 'stored'],
    [{ 'cache-control': 'max-age=60', expires: past }, 'stored'],
  ])('%j gives %s', async (headers, outcome) => expect(await second(headers)).toBe(outcome))

  test('ignoreHeaders overrides the origin', async () => {
    const cache = { ttl: '10m', ignoreHeaders: ['cache-control'] }
    expect(await second(wordPress, { cache })).toBe('stored')
  })

  test("what the route's header policy tells browsers is not the origin's word", async () => {
    expect(await second({}, { headers: { cacheControl: 'no-cache' } })).toBe('stored')
    expect(await second(wordPress, { headers: { cacheControl: 'no-cache' } })).toBe('no-cache')
  })
})
