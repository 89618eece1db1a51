import { describe, expect, test } from 'vitest'
import { onEveryHostAndStore } from '../support/site.ts'

const ttl = '10m'
const json = { 'content-type': 'application/json' }

onEveryHostAndStore(({ start, cached }) => {
  const outcomes = async (site: any, ...paths: string[]) => {
    const seen = []
    for (const path of paths) seen.push(await site.see(path))
    return seen
  }

  test('no route is cached until it has cache, whatever the suite says', async () => {
    let runs = 0
    const site = await start({
      options: { cache: { ttl } },
      routes({ route }) {
        route('GET', '/plain', undefined, () => `v${++runs}`)
        route('GET', '/off', { cache: false }, () => `v${++runs}`)
        route('GET', '/on', { cache: true }, () => `v${++runs}`)
      },
    })
    expect(await outcomes(site, '/plain', '/plain', '/off', '/on', '/on')).toEqual([
      'undefined v1',
      'undefined v2',
      'undefined v3',
      'MISS v4',
      'HIT v4',
    ])
  })

  test('says what it did in both status headers, and speaks as the origin under ttl', async () => {
    const site = await cached({ ttl })
    expect((await site.get('/a')).headers['cache-status']).toBe('Millpond; fwd=miss; stored')
    const { headers } = await site.get('/a')
    expect([headers['cache-status'], headers.age]).toEqual(['Millpond; hit', undefined])
    expect(site.cache.stats()).toMatchObject({ outcomes: { HIT: 1, MISS: 1, BYPASS: 0 }, hitRatio: 0.5 })
  })

  test('two hosts with one path are two entries', async () => {
    const site = await cached({ ttl })
    expect(await site.see('/a', { host: 'one.example' })).toBe('MISS v1')
    expect(await site.see('/a', { host: 'two.example' })).toBe('MISS v2')
    expect(await site.see('/a', { host: 'ONE.example' })).toBe('HIT v1')
  })

  test.each([
    [false, ['HIT v1', 'HIT v1']],
    [true, ['MISS v2', 'MISS v3']],
  ])('with trustProxy %s, forwarded headers give %j', async (trustProxy, expected) => {
    const site = await cached({ ttl }, undefined, { trustProxy })
    await site.get('/a')
    const byHost = await site.see('/a', { 'x-forwarded-host': 'other.example' })
    expect([byHost, await site.see('/a', { 'x-forwarded-proto': 'https' })]).toEqual(expected)
  })

  describe('Vary', () => {
    const speak = (c: any) => c.set('vary', 'Accept-Language') && `in ${c.headers['accept-language']}`

    test('picks the variant', async () => {
      const site = await cached({ ttl }, speak)
      const ask = (language: string) => site.see('/a', { 'accept-language': language })
      expect([await ask('en'), await ask('fr'), await ask('en'), await ask('fr')]).toEqual([
        'MISS in en',
        'MISS in fr',
        'HIT in en',
        'HIT in fr',
      ])
      expect((await site.get('/a', { 'accept-language': 'en' })).headers.vary).toBe('Accept-Language')
      expect(await site.see('/a')).toBe('MISS in undefined')
    })

    test('counts when a hook set it', async () => {
      const site = await cached({ ttl }, (c) => `in ${c.headers['accept-language']}`, {
        before: ({ lateHook }) => lateHook((c) => c.set('vary', 'Accept-Language')),
      })
      await site.get('/a', { 'accept-language': 'en' })
      expect(await site.see('/a', { 'accept-language': 'fr' })).toBe('MISS in fr')
    })
  })

  test.each([
    [{}, ['/a?x=1&y=2', '/a?y=2&x=1', '/a?x=1&y=2'], ['MISS v1', 'MISS v2', 'HIT v1']],
    [{ query: false }, ['/a?x=1', '/a?x=2', '/a'], ['MISS v1', 'HIT v1', 'HIT v1']],
    [
      { query: ['page'] },
      ['/a?page=1&z=1', '/a?page=1', '/a', '/a?%70age=2', '/a?page[]=2'],
      ['MISS v1', 'HIT v1', 'MISS v2', 'MISS v3', 'MISS v4'],
    ],
    [
      { query: { ignore: ['utm_*'] } },
      ['/a?utm_source=x', '/a', '/a?q=1&utm_id=2', '/a?q=1'],
      ['MISS v1', 'HIT v1', 'MISS v2', 'HIT v2'],
    ],
    [
      { sortQuery: true },
      ['/a?x=1&y=2', '/a?y=2&x=1', '/a?x=1&x=2', '/a?x=2&x=1'],
      ['MISS v1', 'HIT v1', 'MISS v2', 'MISS v3'],
    ],
  ])('key: %j', async (key, paths, expected) => {
    expect(await outcomes(await cached({ ttl, key }), ...paths)).toEqual(expected)
  })

  test('key.headers joins request headers', async () => {
    const site = await cached({ ttl, key: { headers: ['X-Tenant'] } })
    const as = (tenant: string) => site.see('/a', { 'x-tenant': tenant })
    expect([await as('1'), await as('2'), await as('1')]).toEqual(['MISS v1', 'MISS v2', 'HIT v1'])
  })

  test('a key function replaces the query, and never the path', async () => {
    const site = await cached({ ttl, key: async (request: any) => request.query.q?.toLowerCase() ?? '' })
    expect(await outcomes(site, '/a?q=Tea', '/a?q=TEA&x=1', '/a?q=cake', '/b?q=tea')).toEqual([
      'MISS v1',
      'HIT v1',
      'MISS v2',
      'MISS v3',
    ])
  })

  test('a key that is too long bypasses', async () => {
    const site = await cached({ ttl })
    expect(await site.get(`/a?${'x'.repeat(8200)}`)).toMatchObject({
      status: 200,
      outcome: 'BYPASS',
      detail: 'key-too-long',
    })
  })

  test('bypass neither reads nor writes, and refresh only writes', async () => {
    const site = await cached({
      ttl,
      bypass: (request: any) => request.headers['x-skip'],
      refresh: async (request: any) => request.headers['x-new'],
    })
    await site.get('/a')
    expect([await site.see('/a', { 'x-skip': '1' }), await site.see('/a')]).toEqual(['BYPASS v2', 'HIT v1'])
    expect([await site.see('/a', { 'x-new': '1' }), await site.see('/a')]).toEqual(['BYPASS v3', 'HIT v3'])
  })

  test.each(['bypass', 'refresh', 'scope', 'key', 'tags', 'storeIf'])(
    'a throw in %s is an error response, and holds nobody up',
    async (name) => {
      let calls = 0
      const callback = async () => {
        if (++calls === 1) throw new Error('from the app')
        return name === 'bypass' || name === 'refresh' ? false : 'x'
      }
      const site = await cached({ ttl, lock: '1h', [name]: callback }, () => 'page')
      expect((await site.get('/a')).status).toBe(500)
      expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS page', 'HIT page'])
    },
  )

  test('storeIf sees the body and can veto', async () => {
    const site = await cached(
      { ttl, storeIf: (_request: any, _reply: any, body: Buffer) => String(body) !== '[]' },
      (_, run) => (run === 1 ? [] : [run]),
    )
    expect(await site.get('/a')).toMatchObject({ text: '[]', detail: 'store-if' })
    expect(await outcomes(site, '/a', '/a')).toEqual(['MISS [2]', 'HIT [2]'])
  })

  test('minUses stores from the Nth request', async () => {
    const site = await cached({ ttl, minUses: 3 })
    expect(await outcomes(site, '/a', '/a', '/a', '/a')).toEqual(['MISS v1', 'MISS v2', 'MISS v3', 'HIT v3'])
  })

  test('a reload does not empty the cache unless clientDirectives says so', async () => {
    const reload = { 'cache-control': 'no-cache' }
    const deaf = await cached({ ttl })
    await deaf.get('/a')
    expect(await deaf.see('/a', reload)).toBe('HIT v1')
    const obedient = await cached({ ttl, clientDirectives: true })
    await obedient.get('/a')
    expect([await obedient.see('/a', reload), await obedient.see('/a')]).toEqual(['EXPIRED v2', 'HIT v2'])
  })

  describe('methods', () => {
    test('HEAD is answered from GET, and never the other way round', async () => {
      const site = await cached({ ttl }, () => 'twelve bytes')
      const head = async () => {
        const { outcome, headers, bytes } = await site.ask('/a', { method: 'HEAD' })
        return [outcome, headers['content-length'], bytes.length]
      }
      expect([await head(), await head()]).toEqual([
        ['MISS', '12', 0],
        ['HIT', '12', 0],
      ])
      expect(await site.see('/a')).toBe('MISS twelve bytes')
      expect([await head(), site.runs()]).toEqual([['HIT', '12', 0], 2])
    })

    test('a GET with a body bypasses', async () => {
      const site = await cached({ ttl })
      expect(await site.ask('/a', { headers: json, body: '{}' })).toMatchObject({ detail: 'request-body' })
    })

    test('POST is cached on request, by its body', async () => {
      let runs = 0
      const site = await start({
        routes({ route }) {
          route(
            'POST',
            '/search',
            { cache: { ttl, methods: ['POST'] } },
            (c) => `${++runs} ${JSON.stringify(c.request.body)}`,
          )
          route('POST', '/order', { cache: { ttl } }, () => `${++runs}`)
        },
      })
      const post = async (path: string, body: string) => {
        const { outcome, text } = await site.ask(path, { method: 'POST', headers: json, body })
        return `${outcome} ${text}`
      }
      expect(await post('/search', '{"q":1}')).toBe('MISS 1 {"q":1}')
      expect(await post('/search', '{"q":null}')).toBe('MISS 2 {"q":null}')
      expect(await post('/search', '{ "q": 1 }')).toBe('HIT 1 {"q":1}')
      expect(await post('/search', '{"q":1e999}')).toBe('BYPASS 3 {"q":null}')
      expect([await post('/order', '{}'), await post('/order', '{}')]).toEqual(['BYPASS 4', 'BYPASS 5'])
    })
  })
})
