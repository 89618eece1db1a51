import { Readable } from 'node:stream'
import fastifyStatic from '@fastify/static'
import hashOf from 'etag'
import express from 'express'
import { createMillpond } from 'millpond'
import { describe, expect, test, vi } from 'vitest'
import { freezeClock, thrownBy } from '../support/control.ts'
import { onEveryHost } from '../support/site.ts'

const YEAR = 'public, max-age=31536000, immutable'

test.each([
  [{ cacheControl: { public: true, private: true } }, 'private contradicts public'],
  [{ cacheControl: { noStore: true, maxAge: '1m' } }, 'no-store contradicts max-age'],
  [{ cacheControl: 'private, s-maxage=5' }, 'private contradicts s-maxage'],
  [{ cacheControl: { noCache: true, immutable: true } }, 'no-cache contradicts immutable'],
  [
    { cacheControl: { mustRevalidate: true, staleIfError: '1m' } },
    'must-revalidate contradicts stale-if-error',
  ],
  [{ cacheControl: 'no-store', expires: '1h' }, 'expires gives a lifetime'],
  [{ cacheControl: 'private', cdnCacheControl: { maxAge: '1h' } }, 'lets a CDN share'],
  [{ cacheControl: 'imutable' }, 'Did you mean "immutable"?'],
  [{ cacheControl: 'max-age=1h' }, 'a number of seconds for max-age'],
  [{ cacheControl: 'public max-age=5' }, 'separated by commas'],
  [{ cacheControl: { maxAge: 60 } }, "'60s' for seconds"],
  [{ cacheControl: { maxAge: '500ms' } }, 'whole seconds'],
  [{ vary: 'a\r\nb: c' }, 'a header name'],
  [{ rules: [{ cacheControl: 'private' }] }, 'a path or a contentType'],
])('%j is refused at start-up', (headers: any, message) => {
  expect(thrownBy(() => createMillpond({ headers })).message).toContain(message)
})

onEveryHost(({ host, start }) => {
  const serve = (headers: any, handler: any = () => 'page', plan = {}) =>
    start({
      ...plan,
      routes({ route }) {
        for (const method of ['GET', 'POST']) route(method, '/:id', { headers }, handler)
      },
    })

  test.each([
    ['immutable', YEAR],
    ['revalidate', 'no-cache'],
    ['private', 'private, no-cache'],
    ['no-store', 'no-store'],
    ['Public,max-age=5', 'public, max-age=5'],
    [
      { private: true, maxAge: 0, mustRevalidate: true, public: false },
      'private, must-revalidate, max-age=0',
    ],
    [
      {
        public: true,
        maxAge: '1m',
        sMaxage: '1h',
        proxyRevalidate: true,
        noTransform: true,
        staleWhileRevalidate: '5s',
        staleIfError: '1d',
      },
      'public, proxy-revalidate, no-transform, max-age=60, s-maxage=3600, stale-while-revalidate=5, stale-if-error=86400',
    ],
  ])('cacheControl: %j', async (cacheControl, expected) => {
    expect((await (await serve({ cacheControl })).get('/a')).headers['cache-control']).toBe(expected)
  })

  test('sets CDN-Cache-Control, merges Vary, and works Expires out anew for each hit', async () => {
    const clock = freezeClock('2030-01-01T00:00:00Z')
    const headers = { cdnCacheControl: { maxAge: '1h' }, expires: '1m', vary: ['accept', 'X-B'] }
    const site = await start({
      routes: ({ route }) =>
        route('GET', '/a', { headers, cache: { ttl: '1h' } }, (c) => c.set('vary', 'X-A, Accept') && 'page'),
    })
    const expected = { 'cdn-cache-control': 'max-age=3600', vary: 'X-A, Accept, X-B' }
    expect((await site.get('/a')).headers).toMatchObject({
      ...expected,
      expires: 'Tue, 01 Jan 2030 00:01:00 GMT',
    })
    clock.advance('10m')
    expect(await site.get('/a')).toMatchObject({
      outcome: 'HIT',
      headers: { ...expected, expires: 'Tue, 01 Jan 2030 00:11:00 GMT' },
    })
  })

  describe('follows the final status', () => {
    const lasting = { cacheControl: 'immutable', cdnCacheControl: 'max-age=60', expires: '1y' }
    const lifetimes = ({ headers }: any) => [
      headers['cache-control'],
      headers['cdn-cache-control'],
      headers.expires,
    ]

    test.each(['302', '404', '429', '500', 'throw'])('%s has no lifetime', async (id) => {
      const site = await serve(lasting, (c: any) =>
        id === 'throw' ? Promise.reject(new Error('down')) : c.status(Number(id)) && 'page',
      )
      expect(lifetimes(await site.get(`/${id}`))).toEqual([undefined, undefined, undefined])
    })

    test('nor has a write', async () => {
      expect(lifetimes(await (await serve(lasting)).ask('/a', { method: 'POST' }))).toEqual([
        undefined,
        undefined,
        undefined,
      ])
    })

    test('nor a success that fails on its way out', async () => {
      const cache = { ttl: '1m', storeIf: () => Promise.reject(new Error('late')) }
      const site = await start({
        routes: ({ route }) => route('GET', '/a', { headers: lasting, cache }, () => 'page'),
      })
      const answer = await site.get('/a')
      expect([answer.status, ...lifetimes(answer), answer.headers.etag]).toEqual([
        500,
        'no-store',
        undefined,
        undefined,
        undefined,
      ])
    })

    test('an error keeps what the policy forbids', async () => {
      const site = await serve(
        { cacheControl: { private: true, maxAge: '1h' } },
        (c: any) => c.status(404) && 'none',
      )
      expect((await site.get('/a')).headers['cache-control']).toBe('private')
    })
  })

  test('a header that the handler set wins', async () => {
    const site = await serve(
      { cacheControl: 'immutable', cdnCacheControl: 'max-age=60' },
      (c: any) => c.set('cache-control', 'no-store').set('etag', '"own"') && 'page',
    )
    const { headers } = await site.get('/a')
    expect([headers['cache-control'], headers['cdn-cache-control'], headers.etag]).toEqual([
      'no-store',
      undefined,
      '"own"',
    ])
  })

  test("beside the handler's Cache-Control, the policy still forbids, and gives no lifetime", async () => {
    const site = await serve(
      { cdnCacheControl: 'no-store', expires: '1y' },
      (c: any) => c.set('cache-control', 'must-revalidate') && 'page',
    )
    const { headers } = await site.get('/a')
    expect([headers['cdn-cache-control'], headers.expires]).toEqual(['no-store', undefined])
  })

  test('a 304 without a type gets what all rules agree on', async () => {
    const options = {
      headers: { vary: 'X-A', rules: [{ contentType: 'text/html', cacheControl: 'revalidate' }] },
    }
    const site = await start({
      options,
      routes({ route }) {
        route('GET', '/own', { headers: { etag: () => 1, cacheControl: 'private' } }, () => 'page')
        route('GET', '/ruled', { headers: { etag: () => 1 } }, () => 'page')
      },
    })
    const [own, ruled] = await Promise.all(
      ['/own', '/ruled'].map(async (path) => (await site.get(path, { 'if-none-match': '"1"' })).headers),
    )
    expect([own['cache-control'], own.vary, ruled['cache-control'], ruled.vary]).toEqual([
      'private, no-cache',
      'X-A',
      undefined,
      'X-A',
    ])
  })

  test.each(['handler', 'hook'])(
    'a response whose %s sets a cookie never leaves marked public',
    async (by) => {
      const setCookie = (c: any) => c.set('set-cookie', 'a=1') && 'page'
      const policy = { cacheControl: 'public, max-age=5, s-maxage=9', cdnCacheControl: 'max-age=60' }
      const site = await (by === 'handler'
        ? serve(policy, setCookie)
        : serve(policy, undefined, { before: ({ lateHook }: any) => lateHook(setCookie) }))
      const { headers } = await site.get('/a')
      expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual([
        'private, max-age=5',
        undefined,
      ])
    },
  )

  test("rules pick by path or content type, and a route's own options win", async () => {
    const rules = [
      { path: ['/assets/*', /\.[0-9a-f]{8}\.js$/g], cacheControl: 'immutable' },
      { contentType: 'text/html', cacheControl: 'revalidate' },
      { path: '/api/*', cacheControl: 'private' },
    ]
    const site = await start({
      options: { headers: { cacheControl: { maxAge: '5s' }, rules } },
      routes({ route }) {
        route('GET', '/api/own', { headers: { cacheControl: 'no-store' } }, () => ({}))
        route('GET', '/api/off', { headers: false }, () => ({}))
        route(
          'GET',
          '/:a/:b',
          undefined,
          (c) => c.set('content-type', c.request.query.type ?? 'text/plain') && 'x',
        )
      },
    })
    const seen = []
    for (const path of [
      '/assets/a?v=1',
      '/x/a.0123abcd.js',
      '/x/a.0123abcd.js',
      '/x/y?type=Text/HTML;a=b',
      '/api/me',
      '/x/y',
      '/api/own',
      '/api/off',
    ]) {
      seen.push((await site.get(path)).headers['cache-control'])
    }
    expect(seen).toEqual([
      YEAR,
      YEAR,
      YEAR,
      'no-cache',
      'private, no-cache',
      'max-age=5',
      'no-store',
      undefined,
    ])
  })

  test.each([
    [{}, hashOf('page')],
    [{ etag: 'weak' }, hashOf('page', { weak: true })],
    [{ etag: false }, undefined],
    [{ lastModified: () => 0 }, undefined],
    [{ etag: () => 7 }, '"7"'],
    [{ etag: async () => 'W/"7"' }, 'W/"7"'],
    [{ etag: () => 'a "b"\r\n' }, '"a%20%22b%22%0D%0A"'],
  ])('the ETag under %o, for GET and HEAD alike', async (headers, expected) => {
    const site = await serve(headers)
    const { etag } = (await site.get('/a')).headers
    expect(etag).toBe(expected)
    expect((await site.ask('/a', { method: 'HEAD' })).headers.etag).toBe(etag)
  })

  test('a stream gets no hash', async () => {
    const { text, headers } = await (await serve({}, () => Readable.from(['page']))).get('/a')
    expect([text, headers.etag]).toEqual(['page', undefined])
  })

  test('MILLPOND_HEADERS=off overrides a route', async () => {
    vi.stubEnv('MILLPOND_HEADERS', 'off')
    expect(
      (await (await serve({ cacheControl: 'immutable' })).get('/a')).headers['cache-control'],
    ).toBeUndefined()
  })

  test("a file server keeps its own validators, and gets the rule's lifetime", async () => {
    const root = import.meta.dirname
    const site = await start({
      options: { headers: { rules: [{ path: '*.ts', cacheControl: 'immutable' }] } },
      routes: ({ app }) =>
        host.framework === 'fastify' ? app.register(fastifyStatic, { root }) : app.use(express.static(root)),
    })
    const { headers } = await site.get('/policy.test.ts')
    expect(headers).toMatchObject({ 'cache-control': YEAR, etag: expect.stringMatching(/^W\/"\w+-\w+"$/) })
    expect(await site.get('/policy.test.ts', { 'if-none-match': headers.etag })).toMatchObject({
      status: 304,
      headers: { 'cache-control': YEAR },
    })
    expect(await site.get('/policy.test.ts', { range: 'bytes=0-5' })).toMatchObject({
      status: 206,
      text: 'import',
    })
  })
})
