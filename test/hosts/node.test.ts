import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import { describe, expect, onTestFinished, test } from 'vitest'
import { type NodeApp, NodeHost, type NodeRoute } from '../../packages/node/src/index.ts'
import { secret, visitorOf } from '../session/visitor.ts'
import { Client } from '../support/client.ts'
import { freezeClock, recordingLogger } from '../support/control.ts'
import { watchHitPaths } from '../support/hit-paths.ts'
import { forwardedOf } from '../support/node-host.ts'

// The shared suite runs on this host too. These tests are of its own interface, with no router in between.

const ttl = '10m'
const token = 'a-token-for-the-admin-routes'

type Way = (route: NodeRoute, ...args: Parameters<NodeRoute['serve']>) => void

const inOneCall: Way = (route, req, res, next) => route.serve(req, res, next)
const inTwoCalls: Way = (route, req, res, next) =>
  route.arrive(req, res, (error) => (error ? next(error) : route.handle(req, res, next)))

async function listen(
  options: any,
  listenerOf: (host: NodeHost) => RequestListener,
  app: Partial<NodeApp> = {},
) {
  const logger = recordingLogger()
  const host = new NodeHost(
    { logger, ...options },
    { listener: (req, res) => listener(req, res), reachesCache: () => true, ...app },
  )
  const listener = listenerOf(host)
  const server = createServer(listener)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const client = new Client((server.address() as any).port)
  onTestFinished(() => {
    client.close()
    server.close()
    return host.pond.close()
  })
  return Object.assign(client, { pond: host.pond, logs: logger.lines })
}

describe.each([
  ['serve', inOneCall, 'quick'],
  ['arrive and handle', inTwoCalls, 'ordinary'],
])('%s', (_, way, hitPath) => {
  /** A server with one route for GET and one for PUT, at `/pages/*`. Nothing else has a route. */
  function start(
    options: any,
    own: any,
    handler = (_req: any, _res: any, run: number): any => `v${run}`,
    app = {},
  ) {
    let runs = 0
    function listenerOf(host: NodeHost): RequestListener {
      const routes: any = { GET: host.route('GET', '/pages/*', own), PUT: host.route('PUT', '/pages/*') }
      const unrouted = host.route('', '')
      return (req, res) => {
        const route = (req.url?.startsWith('/pages/') && routes[req.method as string]) || unrouted
        way(route, req, res, (error: any) => {
          if (error) res.writeHead(500).end(`caught ${error.message}`)
          else if (route === unrouted) res.writeHead(404).end()
          else res.end(handler(req, res, req.method === 'GET' ? ++runs : 0))
        })
      }
    }
    return listen(options, listenerOf, app)
  }

  test(`a plain hit takes the ${hitPath} path, and is counted`, async () => {
    const paths = watchHitPaths()
    const site = await start({}, { cache: { ttl } })
    const { headers } = await site.get('/pages/a')
    expect(await site.get('/pages/a')).toMatchObject({
      outcome: 'HIT',
      text: 'v1',
      headers: { etag: headers.etag, 'content-length': '2' },
    })
    expect(paths).toEqual([hitPath])
    expect((await site.pond.cache.stats()).outcomes).toMatchObject({ MISS: 1, HIT: 1 })
  })

  test('an early hit takes the quick path, unless it has a condition or a range', async () => {
    const paths = watchHitPaths()
    const site = await start({}, { cache: { ttl, early: true } })
    const { etag } = (await site.get('/pages/a')).headers
    const statuses = []
    for (const headers of [{}, { 'if-none-match': etag }, { range: 'bytes=1-' }])
      statuses.push((await site.get('/pages/a', headers)).status)
    expect(statuses).toEqual([200, 304, 206])
    expect(paths).toEqual(['quick', 'ordinary', 'ordinary'])
  })

  test('counts a request once, and a hit that carries the count takes the ordinary path', async () => {
    const paths = watchHitPaths()
    const site = await start(
      { rateLimit: { algorithm: 'sliding-log', limit: 2, window: '1h' } },
      { cache: { ttl } },
    )
    const seen = []
    for (let count = 0; count < 3; count++) {
      const { status, headers } = await site.get('/pages/a')
      seen.push(`${status} ${headers['x-ratelimit-remaining']}`)
    }
    expect(seen).toEqual(['200 1', '200 0', '429 0'])
    expect(paths).toEqual(['ordinary'])
  })

  test('keeps a session', async () => {
    const count = ({ session }: any) => String(Object.assign(session, { n: (session.n ?? 0) + 1 }).n)
    const visitor = visitorOf((await start({ session: { secret } }, {}, count)) as any)
    expect([(await visitor.get('/pages/a')).text, (await visitor.get('/pages/a')).text]).toEqual(['1', '2'])
  })

  test("gives a callback's error to next", async () => {
    const key = () => Promise.reject(new Error('no key'))
    for (const own of [{ cache: { ttl, key } }, { rateLimit: { limit: 1, window: '1h', key } }])
      expect(await (await start({}, own)).get('/pages/a')).toMatchObject({
        status: 500,
        text: 'caught no key',
      })
  })

  test('answers the admin routes, which the server has no route for', async () => {
    const site = await start({ admin: { token } }, { cache: { ttl } })
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' }
    const purge = { method: 'POST', body: JSON.stringify({ url: '/pages/a' }) }
    await site.get('/pages/a')
    expect((await site.ask('/_millpond/purge', purge)).status).toBe(401)
    expect(await site.see('/pages/a')).toBe('HIT v1')
    expect((await site.ask('/_millpond/purge', { ...purge, headers })).status).toBe(200)
    expect(await site.see('/pages/a')).toBe('MISS v2')
    expect((await site.get('/_millpond/metrics', headers)).text).toContain('route="/pages/*"')
    expect((await site.get('/elsewhere', headers)).status).toBe(404)
  })

  test.each([
    [true, 'MISS v2'],
    [false, 'HIT v1'],
  ])('where reachesCache gives %s, a write leaves a %s', async (reaches, expected) => {
    const site = await start({}, { cache: { ttl } }, undefined, { reachesCache: () => reaches })
    await site.get('/pages/a')
    await site.ask('/pages/a', { method: 'PUT' })
    expect(await site.see('/pages/a')).toBe(expected)
  })

  test("goes by the client's URL when the handler rewrites it", async () => {
    const site = await start({}, { cache: { ttl } }, (req, _res, run) => {
      req.url = req.url.replace('/pages', '')
      return `v${run}`
    })
    expect([await site.see('/pages/a'), await site.see('/pages/a')]).toEqual(['MISS v1', 'HIT v1'])
    await site.ask('/pages/a', { method: 'PUT' })
    expect(await site.see('/pages/a')).toBe('MISS v2')
  })

  test('warms, refreshes and includes through the listener', async () => {
    const clock = freezeClock()
    const site = await start(
      {},
      { cache: { ttl, staleWhileRevalidate: '1h', esi: true } },
      (req, res, run) => {
        res.setHeader('content-type', 'text/html')
        return req.url === '/pages/whole' ? '[<esi:include src="/pages/part"/>]' : `v${run}`
      },
    )
    await site.pond.cache.warm([`${site.origin}/pages/part`])
    expect(await site.see('/pages/part')).toBe('HIT v1')
    clock.advance('11m')
    expect(await site.see('/pages/part')).toBe('STALE v1')
    await expect.poll(() => site.see('/pages/part')).toBe('HIT v2')
    expect((await site.get('/pages/whole')).text).toBe('[v2]')
  })

  describe.each([
    ['with', { forwardedOf }, ['MISS v2', 'MISS v3'], [200, 200, 429], 0],
    ['without', {}, ['HIT v1', 'HIT v1'], [200, 429, 429], 1],
  ])('%s forwardedOf', (_, app, pages, statuses, warnings) => {
    test(`another forwarded host and scheme give ${pages}`, async () => {
      const site = await start({}, { cache: { ttl } }, undefined, app)
      await site.get('/pages/a')
      expect([
        await site.see('/pages/a', { 'x-forwarded-host': 'shop.example' }),
        await site.see('/pages/a', { 'x-forwarded-proto': 'https' }),
      ]).toEqual(pages)
    })

    test(`two forwarded addresses under a limit of one get ${statuses}`, async () => {
      const rateLimit = { algorithm: 'sliding-log', limit: 1, window: '1h' }
      const site = await start({ rateLimit }, {}, undefined, app)
      const seen = []
      for (const address of ['192.0.2.1', '192.0.2.2', '192.0.2.1'])
        seen.push((await site.get('/pages/a', { 'x-forwarded-for': address })).status)
      expect(seen).toEqual(statuses)
      expect(site.logs).toEqual(Array(warnings).fill(expect.stringContaining('no proxy is trusted')))
    })
  })
})

test('a server that rewrites the URL before `serve` is purged by the one in `originalUrl`', async () => {
  const site = await listen({}, (host) => {
    const route = host.route('GET', '/inner/*', { cache: { ttl } })
    return (req, res) => {
      Object.assign(req, { originalUrl: req.url, url: `/inner${req.url}` })
      route.serve(req, res, () => res.end(req.url))
    }
  })
  expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS /inner/a', 'HIT /inner/a'])
  await site.pond.cache.purge({ url: '/a' })
  expect(await site.see('/a')).toBe('MISS /inner/a')
})

describe('a server that picks the route after `arrive`', () => {
  test("gets that route's header policy, and keeps two routes at one URL apart", async () => {
    const site = await listen({}, (host) => {
      const unrouted = host.route('', '')
      const routeFor = (pattern: string) =>
        host.route('GET', pattern, { cache: { ttl }, headers: { cacheControl: { maxAge: '1m' } } })
      const routes: any = { old: routeFor('/old/*'), new: routeFor('/new/*') }
      return (req, res) =>
        unrouted.arrive(req, res, () => {
          const version = String(req.headers['x-version'])
          routes[version].handle(req, res, () => res.end(version))
        })
    })
    expect((await site.get('/a', { 'x-version': 'old' })).headers['cache-control']).toMatch(/max-age=60/)
    expect(await site.see('/a', { 'x-version': 'old' })).toBe('HIT old')
    expect(await site.see('/a', { 'x-version': 'new' })).toBe('MISS new')
  })

  test('keeps apart the URLs that it rewrites one to, and purges that one', async () => {
    const reachesCache = (path: string) => path.startsWith('/shops/')
    function listenerOf(host: NodeHost): RequestListener {
      const routes: any = {
        GET: host.route('GET', '/shops/*', { cache: { ttl } }),
        PUT: host.route('PUT', '/shops/*'),
      }
      const unrouted = host.route('', '')
      return (req, res) =>
        unrouted.arrive(req, res, () => {
          req.url = `/shops/${req.headers['x-shop']}${req.url}`
          routes[req.method as string].handle(req, res, () => res.end(req.url))
        })
    }
    const site = await listen({}, listenerOf, { reachesCache })
    const see = (shop: string) => site.see('/a', { 'x-shop': shop })
    expect([await see('1'), await see('2'), await see('2')]).toEqual([
      'MISS /shops/1/a',
      'MISS /shops/2/a',
      'HIT /shops/2/a',
    ])
    await site.ask('/a', { method: 'PUT', headers: { 'x-shop': '2' } })
    expect(await see('2')).toBe('MISS /shops/2/a')
  })
})

test.each(['throws', 'fails later'])('half a body is not stored when the handler %s', async (how) => {
  const site = await listen({}, (host) => {
    const route = host.route('GET', '/a', { cache: { ttl } })
    return (req, res) =>
      route.serve(req, res, (error) => {
        if (error) return void res.end()
        res.write('half')
        if (how === 'throws') throw new Error('down')
        setImmediate(() => {
          route.noteFailure(res)
          res.end()
        })
      })
  })
  expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS half', 'MISS half'])
})

test("a callback's error reaches the server, though the route has nothing to do on arrival", async () => {
  const credentials = () => Promise.reject(new Error('no account'))
  const site = await listen(
    { headers: { cacheControl: 'public, max-age=60' }, cache: { credentials } },
    (host) => {
      const route = host.route('GET', '/a')
      return (req, res) => route.arrive(req, res, (error) => res.end(error ? String(error) : 'page'))
    },
  )
  expect(await site.get('/a')).toMatchObject({ status: 500, text: 'Error: no account' })
})
