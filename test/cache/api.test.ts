import { createMillpond } from 'millpond'
import { describe, expect, test } from 'vitest'
import { freezeClock } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHostAndStore, startSite } from '../support/site.ts'

const ttl = '10m'

onEveryHostAndStore(({ cached }) => {
  test('inspect shows each variant and scope, and none of their values', async () => {
    const clock = freezeClock()
    const site = await cached(
      { ttl, tags: ['page'], scope: (request: any) => request.headers['x-user'] },
      (c) => c.set('vary', 'x-kind') && 'four',
    )
    await site.get('/a', { host: 'shop.example', 'x-kind': 'secret-kind' })
    await site.get('/a', { host: 'shop.example', 'x-user': 'secret-user' })
    await site.get('/a?other', { host: 'shop.example' })
    clock.advance('1m')
    const entries = await site.cache.inspect('/a')
    expect(entries.toSorted((a: any, b: any) => a.scoped - b.scoped)).toMatchObject([
      { scoped: false },
      { scoped: true },
    ])
    expect(entries[0]).toMatchObject({
      host: 'shop.example',
      url: '/a',
      status: 200,
      state: 'fresh',
      size: 4,
      ageMs: 60_000,
      expiresAt: new Date(Date.now() + 9 * 60_000),
      tags: ['page'],
      vary: ['x-kind'],
    })
    expect(JSON.stringify(entries)).not.toContain('secret')
    expect(await site.cache.inspect('http://other.example/a')).toEqual([])
    await site.cache.purge({ tags: ['page'] })
    expect(await site.cache.inspect('/a')).toEqual([])
  })

  test('expire shortens or extends a lifetime', async () => {
    const clock = freezeClock()
    const site = await cached({ ttl })
    await site.get('/a')
    await site.get('/b')
    expect([
      await site.cache.expire('/a', '1m'),
      await site.cache.expire('/b', '1h'),
      await site.cache.expire('/c', 0),
    ]).toEqual([1, 1, 0])
    clock.advance('1m')
    expect(await site.see('/a')).toBe('EXPIRED v3')
    clock.advance('58m')
    expect(await site.see('/b')).toBe('HIT v2')
  })

  describe('put', () => {
    test('stores for one origin', async () => {
      const site = await cached({ ttl })
      await site.cache.put(
        `${site.origin}/a`,
        { headers: { 'Content-Type': 'text/x-put' }, body: 'given' },
        { ttl, tags: ['t'] },
      )
      const hit = await site.get('/a')
      expect(hit).toMatchObject({ outcome: 'HIT', text: 'given', headers: { 'content-type': 'text/x-put' } })
      expect((await site.get('/a', { 'if-none-match': hit.headers.etag })).status).toBe(304)
      expect(await site.see('/a', { host: 'other.example' })).toBe('MISS v1')
      await site.cache.purge({ tags: ['t'] })
      expect(await site.see('/a')).toBe('MISS v2')
    })

    test('stores a path for every host, over what they had, until any is purged', async () => {
      const site = await cached({ ttl })
      await site.get('/a')
      await site.cache.put('/a', new Response('given', { headers: { 'cache-control': 'max-age=60' } }))
      expect([await site.see('/a'), await site.see('/a', { host: 'other.example' })]).toEqual([
        'HIT given',
        'HIT given',
      ])
      await site.cache.purge({ url: `${site.origin}/a` })
      expect(await site.see('/a')).toBe('MISS v2')
    })
  })

  describe('warm', () => {
    test('fills through the routes, and reports each URL', async () => {
      const site = await cached({ ttl, minUses: 5 }, (c) =>
        c.request.params.id === 'no' ? c.status(404) && 'none' : 'page',
      )
      expect(await site.cache.warm(['https://shop.example/a', '/b', '/no'], { origin: site.origin })).toEqual(
        [
          { url: 'https://shop.example/a', status: 200, outcome: 'MISS' },
          { url: `${site.origin}/b`, status: 200, outcome: 'MISS' },
          { url: `${site.origin}/no`, status: 404, outcome: 'MISS', detail: 'status' },
        ],
      )
      expect(await site.see('/b')).toBe('HIT page')
      expect(await site.cache.inspect('https://shop.example/a')).toHaveLength(1)
    })

    test('takes a path to mean the origins served so far', async () => {
      const site = await cached({ ttl })
      await site.get('/a', { host: 'shop.example' })
      await site.cache.warm(['/b'])
      expect(await site.see('/b', { host: 'shop.example' })).toBe('HIT v2')
    })
  })
})

test.each<[string, any[], RegExp]>([
  ['purge', [{}], /exactly one of url, prefix, pattern, tags, all/],
  ['purge', [{ url: '/a', tags: ['a'] }], /exactly one of/],
  ['purge', [{ tag: ['a'] }], /Did you mean "tags"/],
  ['purge', [{ tags: 'a' }], /a list of at most 10000 tags/],
  ['purge', [{ tags: [undefined] }], /tags\[0\] is undefined/],
  ['purge', [{ url: 'products/7' }], /a path that starts with '\/'/],
  ['purge', [{ prefix: '' }], /a path that starts with '\/'/],
  ['purge', [{ pattern: /a/ }], /as a string with \* for any text/],
  ['purge', [{ all: false }], /expected true/],
  ['purge', [{ all: true }, { soft: 'yes' }], /true or false/],
  ['expire', ['/a', 60], /'60s' for seconds/],
  ['put', ['/a', { body: 'x' }], /"no-lifetime" applies, so give a ttl/],
  ['put', ['/a', { headers: { 'set-cookie': 'a=1' } }, { ttl }], /"set-cookie"/],
  ['put', ['/a', { headers: { 'x-a': 'one\r\nx-b: two' } }, { ttl }], /one line/],
  ['warm', [['/a']], /no host is known yet/],
])('%s(%j) is refused', async (method, args, message) => {
  const { cache } = createMillpond()
  await expect((cache as any)[method](...args)).rejects.toMatchObject({
    code: 'MILLPOND_INVALID_ARGUMENT',
    message: expect.stringMatching(message),
  })
})

test.each<[string, (pond: any) => Promise<unknown>]>([
  ['a purge', ({ cache }) => cache.purge({ all: true })],
  ['a value', ({ values }) => values.get('a')],
  ['a limiter', (pond) => pond.limiter({ limit: 1, window: '1s' }).consume('a')],
  ['a list of sessions', ({ sessions }) => sessions.list('a')],
  ['a revoke', ({ sessions }) => sessions.revoke('a')],
])('%s after close is refused', async (_, call) => {
  const pond = createMillpond({ session: { secret: 'x'.repeat(32), user: () => 'a' } })
  await pond.close()
  await expect(call(pond)).rejects.toMatchObject({ code: 'MILLPOND_CLOSED' })
})

test('warm goes over the network from a script', async () => {
  const site = await startSite(hosts[0], {
    routes: ({ route }) => route('GET', '/a', { cache: { ttl } }, () => 'page'),
  })
  const { cache } = createMillpond()
  expect(await cache.warm([`${site.origin}/a`])).toMatchObject([{ status: 200, outcome: 'MISS' }])
  expect(await site.see('/a')).toBe('HIT page')
})
