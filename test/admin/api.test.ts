import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import Fastify from 'fastify'
import { createMillpond } from 'millpond'
import * as forExpress from 'millpond/express'
import * as forFastify from 'millpond/fastify'
import { Registry } from 'prom-client'
import { expect, onTestFinished, test } from 'vitest'
import { secret, visitorOf } from '../session/visitor.ts'
import { thrownBy, times } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import {
  onEveryHost,
  onEveryHostAndStore,
  onRedis,
  type Setting,
  startSite,
  useRedis,
} from '../support/site.ts'

const token = 'a-token-long-enough'
const bearer = { authorization: `Bearer ${token}` }
const ttl = '10m'

async function open({ cached }: Setting, options: any = {}, plan = {}) {
  const site = await cached({ ttl, tags: ['page'] }, undefined, {
    ...plan,
    options: {
      session: { secret, user: (data: any) => data.user },
      ...options,
      admin: { token, ...options.admin },
    },
    routes: ({ route }) =>
      route('GET', '/log/in/now', undefined, (c) => c.request.session.set('user', 'ada')),
  })
  async function api(request: string, body?: unknown) {
    const [method, path] = request.split(' ')
    const answer = await site.ask(`/_millpond${path}`, {
      method,
      headers: bearer,
      body: typeof body === 'string' ? body : JSON.stringify(body),
    })
    expect(answer.headers['cache-control']).toBe('no-store')
    return { ...JSON.parse(answer.text), status: answer.status }
  }
  return Object.assign(site, { api })
}

test('a short token is refused, and not shown', () => {
  expect(thrownBy(() => createMillpond({ admin: { token: 'hunter2' } })).message).toMatch(
    /^admin.token is \(hidden\); expected 16/,
  )
})

onEveryHost((setting) => {
  test('without a token it is off', async () => {
    const site = await setting.start({ options: { admin: {} }, routes() {} })
    expect([
      (await site.get('/_millpond')).status,
      (await site.ask('/a', { method: 'PURGE' })).status,
    ]).toEqual([404, 404])
  })

  test.each([
    {},
    { authorization: 'Bearer wrong' },
    { authorization: token },
    { authorization: `Bearer ${token}x` },
  ])('with %j nothing is allowed', async (headers: any) => {
    const site = await open(setting, { admin: { allow: ['127.0.0.0/8'] } })
    await site.get('/a')
    const answers = [
      await site.ask('/a', { method: 'PURGE', headers }),
      await site.get('/_millpond/stats', headers),
      await site.get('/_millpond/metrics', headers),
    ]
    expect(answers.map(({ status }) => status)).toEqual([401, 401, 401])
    await site.get('/a', { ...headers, 'x-cache-refresh': '1' })
    expect(await site.see('/a')).toBe('HIT v1')
  })

  test('the allow-list narrows the token, and the path can be moved', async () => {
    const site = await open(
      setting,
      { admin: { allow: ['192.0.2.0/24'], path: '/ops/x' } },
      { trustProxy: true },
    )
    const from = async (address: string) =>
      (await site.get('/ops/x/stats', { ...bearer, 'x-forwarded-for': address })).status
    expect([
      await from('192.0.2.1'),
      await from('198.51.100.1'),
      (await site.get('/ops/xy')).outcome,
    ]).toEqual([200, 403, 'MISS'])
  })

  test.each<[string, unknown, string]>([
    ['POST /purge', '{', 'body'],
    ['POST /purge', [], 'body'],
    ['POST /purge', { tag: ['a'] }, 'tag'],
    ['POST /purge', { url: 7 }, 'url'],
    ['POST /expire', { url: '/a', duration: 60 }, 'duration'],
    ['POST /put', { url: '/a' }, 'response'],
    ['GET /inspect', undefined, 'url'],
    ['GET /entries?limit=0', undefined, 'limit'],
    ['GET /limits?name=none&key=a', undefined, 'name'],
  ])('%s with %j is a 400 that names %s', async (request, body, field) => {
    expect(await (await open(setting)).api(request, body)).toMatchObject({ status: 400, field })
  })

  test("metrics go by route pattern, join the app's registry, and are events too", async () => {
    const registry = new Registry()
    const events: unknown[] = []
    const listener = ({ route, outcome }: any) => events.push([route, outcome])
    subscribe('millpond:cache', listener)
    onTestFinished(() => void unsubscribe('millpond:cache', listener))
    const [site, other] = [
      await open(setting, { admin: { registry }, rateLimit: { limit: 4, window: '1h' } }),
      await open(setting),
    ]
    await site.get('/_millpond/metrics', bearer)
    await other.get('/a')
    for (const path of ['/secret-url', '/secret-url', '/log/in/now', '/b', '/b']) await site.get(path)

    const { text } = await site.get('/_millpond/metrics', bearer)
    for (const line of [
      'millpond_cache_requests_total{route="/:id",outcome="MISS",reason=""} 2',
      'millpond_cache_requests_total{route="/:id",outcome="HIT",reason=""} 1',
      'millpond_cache_fill_seconds_count{route="/:id"} 2',
      'millpond_cache_entries 2',
      'name="default",decision="refused"} 1',
      'millpond_session_operations_total{operation="create"} 1',
    ]) {
      expect(text).toContain(line)
    }
    expect(text).not.toContain('secret-url')
    expect([await registry.metrics(), events[2]]).toEqual([text, ['/:id', 'HIT']])
  })
})

onEveryHostAndStore((setting) => {
  test('PURGE takes a path or a prefix, and a refresh refills', async () => {
    const site = await open(setting)
    const outcomes = async () => [
      (await site.get('/a/1')).outcome,
      (await site.get('/a/2')).outcome,
      (await site.get('/b')).outcome,
    ]
    await outcomes()
    expect((await site.ask('/a/1', { method: 'PURGE', headers: bearer })).status).toBe(200)
    expect(await outcomes()).toEqual(['MISS', 'HIT', 'HIT'])
    await site.ask('/a/*', { method: 'PURGE', headers: bearer })
    expect(await outcomes()).toEqual(['MISS', 'MISS', 'HIT'])
    expect([await site.see('/b', { ...bearer, 'x-cache-refresh': '1' }), await site.see('/b')]).toEqual([
      'BYPASS v7',
      'HIT v7',
    ])
  })

  test('entries can be warmed, put, inspected, expired and purged', async () => {
    const site = await open(setting)
    expect((await site.api('POST /warm', { urls: [`${site.origin}/a`] })).results).toMatchObject([
      { outcome: 'MISS' },
    ])
    await site.api('POST /put', { url: '/b', response: { body: 'put' }, options: { ttl } })
    expect([await site.see('/a'), await site.see('/b')]).toEqual(['HIT v1', 'HIT put'])
    expect((await site.api('GET /inspect?url=/a')).entries).toMatchObject([
      { url: '/a', size: 2, tags: ['page'] },
    ])
    expect((await site.api('POST /expire', { url: '/b', duration: 0 })).expired).toBe(1)
    await site.api('POST /purge', { tags: ['page'] })
    expect([await site.see('/a'), await site.see('/b')]).toEqual(['MISS v2', 'EXPIRED v3'])
  })

  test('the listing pages through every entry once', async () => {
    const site = await open(setting)
    await times(25, (index) => site.get(`/${index}`).then(() => site.get(`/${index}`)))
    const urls = []
    for (let cursor = ''; cursor !== null; ) {
      const page = await site.api(`GET /entries?limit=10&cursor=${cursor}`)
      expect(page.entries.length).toBeLessThanOrEqual(10)
      urls.push(...page.entries.map(({ url }: any) => url))
      cursor = page.cursor
    }
    expect([urls.length, new Set(urls).size]).toEqual([25, 25])
  })

  test('a refused operator can peek at and reset a limit', async () => {
    const site = await open(setting, { rateLimit: { limit: 1, window: '1h' } })
    await site.get('/a')
    expect(await site.api('GET /limits?name=default&key=127.0.0.1')).toMatchObject({
      allowed: false,
      remaining: 0,
    })
    expect((await site.get('/_millpond/stats')).status).toBe(429)
    await site.api('DELETE /limits?name=default&key=127.0.0.1')
    expect((await site.get('/a')).status).toBe(200)
  })

  test("a user's sessions are listed without their ids, and revoked", async () => {
    const site = await open(setting)
    await visitorOf(site).get('/log/in/now')
    expect((await site.api('GET /sessions?user=ada')).sessions.map(Object.keys)).toEqual([
      ['createdAt', 'touchedAt', 'expiresAt'],
    ])
    expect((await site.api('DELETE /sessions?user=ada')).revoked).toBe(1)
  })
})

const redis = useRedis()

onEveryHost((setting) => {
  test('statistics are summed over the fleet, with the reasons for not caching', async () => {
    const shared = onRedis(redis)
    const fleet = [await open(setting, shared), await open(setting, shared)]
    for (const site of fleet)
      for (const headers of [{}, {}, { cookie: 'a=1' }] as any[]) await site.get('/a', headers)
    await expect
      .poll(() => fleet[0].api('GET /stats'))
      .toMatchObject({
        outcomes: { HIT: 1 },
        fleet: {
          instances: 2,
          outcomes: { HIT: 2, MISS: 2, BYPASS: 2 },
          routes: [{ route: '/:id', reasons: { cookies: 2 } }],
        },
        redis: [{ isUp: true }],
      })
  })
})

test('as a separate plugin it finds a cache that is registered after it, on either host', async () => {
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(forFastify.admin, { token }).register(forFastify.cache, { ttl })
  app.get('/a', { config: { cache: true } }, () => 'page')
  await app.inject('/a')
  await app.inject({ method: 'POST', url: '/_millpond/purge', headers: bearer, payload: { url: '/a' } })

  const parts = [forExpress.admin({ token }), forExpress.cache({ ttl })]
  onTestFinished(() => Promise.all(parts.map((part) => part.close())).then(() => {}))
  const site = await startSite(hosts[3], {
    routes: ({ app }) => app.use(parts[0]).get('/a', parts[1], (_: any, res: any) => res.send('page')),
  })
  await site.get('/a')
  await site.ask('/a', { method: 'PURGE', headers: bearer })
  expect([(await app.inject('/a')).headers['x-cache-status'], await site.see('/a')]).toEqual([
    'MISS',
    'MISS page',
  ])
})
