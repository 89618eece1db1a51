import { describe, expect, test } from 'vitest'
import { freezeClock, until } from '../support/control.ts'
import { onEveryHost, onEveryHostAndStore, onRedis, useRedis } from '../support/site.ts'

const NOW = '2030-01-01T00:00:00Z'
const at = (seconds: number) => new Date(Date.parse(NOW) + seconds * 1000).toUTCString()
const cc = (value: string) => ({ 'cache-control': value })

const answering = (headers: Record<string, string>) => (c: any, run: number) => {
  for (const [name, value] of Object.entries(headers)) c.set(name, value)
  return `v${run}`
}

onEveryHostAndStore(({ cached }) => {
  test('a hit keeps its Date and carries its Age', async () => {
    const clock = freezeClock(NOW)
    const site = await cached(
      true,
      answering({ ...cc('max-age=60'), age: '5', connection: 'x-hop', 'x-hop': '1' }),
    )
    await site.get('/a')
    clock.advance('10s')
    const { outcome, headers } = await site.get('/a')
    expect([outcome, headers.age, headers.date, headers['x-hop']]).toEqual(['HIT', '15', at(0), undefined])
  })

  test("revalidation asks with the stored validators, and merges the 304's headers", async () => {
    const clock = freezeClock(NOW)
    const asked: unknown[] = []
    const site = await cached(true, (c) => {
      asked.push([c.headers['if-none-match'], c.headers['if-modified-since']])
      if (c.headers['if-none-match'])
        return void c.status(304).set('cache-control', 'max-age=100').set('x-changed', 'new')
      return answering({
        ...cc('max-age=10'),
        etag: '"1"',
        'last-modified': at(-5),
        'x-changed': 'old',
        'x-kept': 'old',
        'cache-tag': 't',
        'content-type': 'text/x-page',
      })(c, 1)
    })
    const first = await site.get('/a')
    clock.advance('20s')
    const merged = {
      etag: '"1"',
      'x-changed': 'new',
      'x-kept': 'old',
      'content-type': first.headers['content-type'],
    }
    expect(await site.get('/a', { 'if-none-match': '"other"' })).toMatchObject({
      status: 200,
      outcome: 'REVALIDATED',
      text: 'v1',
      headers: merged,
    })
    clock.advance('99s')
    expect(await site.get('/a')).toMatchObject({
      outcome: 'HIT',
      text: 'v1',
      headers: { ...merged, age: '99' },
    })
    expect(asked).toEqual([
      [undefined, undefined],
      ['"1"', at(-5)],
    ])
    await site.cache.purge({ tags: ['t'] })
    expect((await site.get('/a')).outcome).toBe('MISS')
  })

  test.each([
    ['PUT', '/a', 200, {}, ['MISS', 'HIT']],
    ['DELETE', '/a', 500, {}, ['HIT', 'HIT']],
    ['POST', '/c', 201, { location: 'b' }, ['HIT', 'MISS']],
    ['POST', '/c', 200, { 'content-location': 'http://other.example/b' }, ['HIT', 'HIT']],
    ['POST', '/c', 200, { 'cache-group-invalidation': '"group-b"' }, ['HIT', 'MISS']],
  ])('%s %s answering %i with %j leaves /a and /b %j', async (method, path, status, headers, expected) => {
    const site = await cached(
      true,
      (c, run) =>
        answering({ ...cc('max-age=60'), 'cache-groups': `"group-${c.request.params.id}"` })(c, run),
      {
        routes: ({ route }) =>
          route(method, '/:id', undefined, (c) => answering(headers)(c.status(status), 0)),
      },
    )
    const outcomes = async (host: string) => [
      (await site.get('/a', { host })).outcome,
      (await site.get('/b', { host })).outcome,
    ]
    await Promise.all([outcomes('shop.example'), outcomes('other.example')])
    await site.ask(path, { method, headers: { host: 'shop.example' } })
    expect([await outcomes('shop.example'), await outcomes('other.example')]).toEqual([
      expected,
      ['HIT', 'HIT'],
    ])
  })
})

const redis = useRedis()

onEveryHost(({ start, cached }) => {
  test.each<[Record<string, string>, number]>([
    [cc('max-age=60'), 60],
    [cc('max-age=5, s-maxage=60'), 60],
    [{ ...cc('max-age=60'), expires: at(5) }, 60],
    [{ ...cc('max-age=60'), age: '20, 50' }, 40],
    [{ ...cc('max-age=60'), age: 'old' }, 60],
    [{ ...cc('max-age=60'), date: at(-20) }, 40],
    [{ expires: at(160), date: at(100) }, 60],
    [{ 'last-modified': at(-600) }, 60],
    [{ 'last-modified': at(-100_000_000) }, 86_400],
    [cc('max-age=60, no-store, must-understand'), 60],
    [{ ...cc('no-store'), 'cdn-cache-control': 'max-age=60' }, 60],
    [{ ...cc('max-age=60'), 'cdn-cache-control': 'max-age=5, &' }, 60],
  ])('%j is fresh for %i seconds', async (headers, seconds) => {
    const clock = freezeClock(NOW)
    const site = await cached({ targets: ['CDN-Cache-Control'] }, answering(headers))
    await site.get('/a')
    clock.advance(`${seconds - 1}s`)
    expect(await site.see('/a')).toBe('HIT v1')
    clock.advance('1s')
    expect((await site.get('/a')).outcome).toMatch(/EXPIRED|REVALIDATED/)
  })

  test.each([
    {},
    cc('max-age=0'),
    cc('max-age=soon'),
    cc('no-cache, max-age=60'),
    { expires: '0' },
    { 'cdn-cache-control': 'max-age=60' },
  ])('%j gives no lifetime', async (headers: any) => {
    const site = await cached(true, answering(headers))
    expect([(await site.get('/a')).detail, await site.see('/a')]).toEqual(['no-lifetime', 'MISS v2'])
  })

  test("the header policy's lifetime counts, and its version function revalidates without the handler", async () => {
    const clock = freezeClock()
    let runs = 0
    const options = { cache: true, headers: { cacheControl: { maxAge: '1m' }, etag: () => 1 } }
    const site = await start({ routes: ({ route }) => route('GET', '/a', options, () => `v${++runs}`) })
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS v1', 'HIT v1'])
    clock.advance('2m')
    expect([await site.see('/a'), await site.see('/a'), runs]).toEqual(['REVALIDATED v1', 'HIT v1', 1])
  })

  test('fields that private and no-cache name are left out', async () => {
    const site = await cached(
      true,
      answering({
        ...cc('max-age=60, private="X-A", private="x-d", no-cache="x-b"'),
        'x-a': '1',
        'x-b': '1',
        'x-c': '1',
        'x-d': '1',
      }),
    )
    await site.get('/a')
    const { headers } = await site.get('/a')
    expect([headers['x-a'], headers['x-b'] ?? headers['x-d'], headers['x-c'], site.runs()]).toEqual([
      undefined,
      undefined,
      '1',
      1,
    ])
  })

  test.each([
    ['max-age=10, stale-if-error=60', {}, 200],
    ['max-age=10, stale-if-error=5', { staleIfError: '1h' }, 503],
    ['max-age=10', { staleIfError: '1h' }, 200],
    ['max-age=10, must-revalidate, stale-if-error=60', {}, 503],
    ['max-age=10, proxy-revalidate', { staleIfError: '1h' }, 503],
    ['s-maxage=10', { staleIfError: '1h' }, 503],
    ['s-maxage=10, stale-if-error=60', {}, 200],
  ])('under "%s" and %j, a failure 20 seconds on gives %i', async (directives, cache, status) => {
    const clock = freezeClock()
    const site = await cached(cache, (c, run) =>
      run === 1 ? answering(cc(directives))(c, run) : c.status(503) && 'down',
    )
    await site.get('/a')
    clock.advance('20s')
    expect((await site.get('/a')).status).toBe(status)
  })

  test('a HEAD that disagrees with the stored GET outdates it', async () => {
    const site = await cached({ clientDirectives: true }, (c, run) =>
      answering({ ...cc('max-age=60'), etag: `"${run}"` })(c, run),
    )
    await site.get('/a')
    await site.ask('/a', { method: 'HEAD', headers: cc('no-cache') })
    expect(await site.see('/a')).toBe('MISS v3')
  })

  test('stale-while-revalidate comes from the response', async () => {
    const clock = freezeClock()
    const site = await cached(true, answering(cc('max-age=10, stale-while-revalidate=60')))
    await site.fill('/a')
    clock.advance('20s')
    expect(await site.get('/a')).toMatchObject({ outcome: 'STALE', headers: { age: '20' } })
    await expect.poll(() => site.see('/a')).toBe('HIT v2')
  })

  test.each([
    ['max-age=40', '30s', 'HIT'],
    ['max-age=20', '30s', 'EXPIRED'],
    ['min-fresh=40', '30s', 'EXPIRED'],
    ['no-store', '30s', 'BYPASS'],
    ['max-stale', '5m', 'STALE'],
    ['max-stale=40', '90s', 'STALE'],
    ['max-stale=20', '90s', 'EXPIRED'],
    ['only-if-cached', '30s', 'HIT'],
    ['only-if-cached', '90s', 504],
    ['only-if-cached, no-store', '30s', 504],
  ])("a client's %s, %s into a minute's lifetime, gives %s", async (directives, age, expected) => {
    const clock = freezeClock()
    const site = await cached({ clientDirectives: true }, answering(cc('max-age=60')))
    await site.get('/a')
    clock.advance(age)
    const { status, outcome } = await site.get('/a', cc(directives))
    expect(status === 200 ? outcome : status).toBe(expected)
  })

  describe('Accept-Language', () => {
    test.each([
      [true, {}, 'DE , en;q=1', 'HIT'],
      [true, { 'content-language': 'en' }, 'de, en', 'MISS'],
      [true, { 'content-language': 'en' }, 'fr;q=0.5, en', 'HIT'],
      [{ ttl: '1m' }, {}, 'EN,de', 'HIT'],
      [{ ttl: '1m' }, {}, 'de, en', 'MISS'],
    ])(
      'with cache %j and %j, the answer to "en, de" is for "%s" a %s',
      async (cache, headers, language, outcome) => {
        const site = await cached(
          cache,
          answering({ ...cc('max-age=60'), vary: 'accept-language', ...headers }),
        )
        await site.get('/a', { 'accept-language': 'en, de' })
        expect((await site.get('/a', { 'accept-language': language })).outcome).toBe(outcome)
      },
    )
  })

  test('a write to a URL that no cached route could serve costs no Redis call', async () => {
    const site = await start({
      options: onRedis(redis),
      routes({ route }) {
        route('GET', '/products/:id', { cache: { ttl: '1m' } }, () => 'page')
        route('GET', '/orders/:id', undefined, () => 'page')
        for (const path of ['/products/:id', '/orders/:id']) route('PUT', path, undefined, () => 'saved')
      },
    })
    await until(async () => (await site.get('/products/1')).outcome === 'HIT')
    const before = await redis.scriptCalls()
    await site.ask('/orders/1', { method: 'PUT' })
    expect(await redis.scriptCalls()).toBe(before)
    await site.ask('/products/1', { method: 'PUT' })
    expect((await site.get('/products/1')).outcome).toBe('MISS')
  })
})
