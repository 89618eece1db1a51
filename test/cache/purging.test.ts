import { describe, expect, test } from 'vitest'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { onEveryHostAndStore, type Setting } from '../support/site.ts'

const ttl = '10m'
const tags = (request: any) => [`id:${request.params.id}`]

onEveryHostAndStore(purging, { nodeOnRedis: true })

function purging({ start, cached }: Setting) {
  test.each([
    ['/s?q=rye+flour', '/s?q=rye%20flour', 'MISS'],
    ['/s?q=a%2Cb%3D&r=%2F', '/s?r=/&q=a,b=', 'MISS'],
    ['/ann@mill+1', '/ann%40mill%2b1', 'MISS'],
    ['/s?q=c++', '/s?q=c%2B%2B', 'HIT'],
    ['/s?q=a%26r=b', '/s?q=a&r=b', 'HIT'],
    ['/a%2Fb', '/a/b', 'HIT'],
  ])('%s after a purge of %s is a %s, and the other way round', async (one, other, outcome) => {
    const site = await cached({ ttl })
    for (const [page, url] of [
      [one, other],
      [other, one],
    ]) {
      await site.get(page)
      const listed = (await site.cache.inspect(url)).map((entry: any) => entry.url.toLowerCase())
      if (outcome === 'MISS') expect(listed).toContain(page.toLowerCase())
      else expect(listed).not.toContain(page.toLowerCase())
      await site.cache.purge({ url })
      expect((await site.get(page)).outcome).toBe(outcome)
    }
  })

  const PAGES = [
    'a.example/blog/1',
    'a.example/blog/1?page=2',
    'a.example/blog/2.json',
    'a.example/caf%C3%A9',
    'b.example/blog/1',
  ]

  test.each([
    [{ url: '/blog/1' }, [0, 4]],
    [{ url: 'https://A.example:443/blog/1' }, [0]],
    [{ url: '/blog/1?page=2' }, [1]],
    [{ url: '/café' }, [3]],
    [{ prefix: '/blog/' }, [0, 1, 2, 4]],
    [{ prefix: '/ca' }, [3]],
    [{ prefix: 'http://b.example' }, [4]],
    [{ pattern: '/blog/*.json' }, [2]],
    [{ pattern: '*?page=*' }, [1]],
    [{ pattern: '/blog/.' }, []],
    [{ pattern: 'http://a.example/*/1' }, [0]],
    [{ tags: ['id:café', 'other'] }, [3]],
    [{ all: true }, [0, 1, 2, 3, 4]],
  ])('purge(%j) removes pages %j', async (target, removed) => {
    const site = await cached({ ttl, tags })
    const misses = async () => {
      const found = []
      for (const [index, page] of PAGES.entries()) {
        const { outcome } = await site.get(page.slice(9), { host: page.slice(0, 9) })
        if (outcome !== 'HIT') found.push(index)
      }
      return found
    }
    await misses()
    await site.cache.purge(target)
    expect(await misses()).toEqual(removed)
    expect(await misses()).toEqual([])
  })

  test('a purge covers all variants and scopes', async () => {
    const site = await cached(
      { ttl, scope: (request: any) => request.headers['x-user'] },
      (c, run) => c.set('vary', 'x-kind') && `v${run}`,
    )
    const visitors: any[] = [{ 'x-user': 'alice' }, { 'x-kind': '1' }, { 'x-kind': '2' }]
    for (const headers of visitors) await site.get('/a', headers)
    await site.cache.purge({ url: '/a' })
    for (const headers of visitors) expect((await site.get('/a', headers)).outcome).toBe('MISS')
  })

  test.each([
    [{ query: false }, '/a?x=1', '/a?x=2'],
    [{ query: { ignore: ['utm'] } }, '/a?q=1&utm=1', '/a?q=1'],
    [{ query: { ignore: ['utm'] } }, '/a?q=1', '/a?utm=2&q=1'],
    [{ sortQuery: true }, '/a?x=1&y=2', '/a?y=2&x=1'],
    [() => 'one', '/a?x=1', '/a'],
  ])('under key %j, the entry of %s is purged as %s', async (key, filled, url) => {
    const site = await cached({ ttl, key })
    await site.get(filled)
    await site.cache.purge({ url })
    expect(await site.see(filled)).toBe('MISS v2')
  })

  test.each([
    ['Cache-Tag', 'one, two'],
    ['Surrogate-Key', 'one two'],
    ['Cache-Groups', '"one", "two"'],
  ])('a handler adds tags with %s, which stays on the server', async (name, value) => {
    const site = await cached({ ttl }, (c, run) => c.set(name, value) && `v${run}`)
    for (const headers of [{}, {}, { cookie: 'a=1' }] as any[])
      expect((await site.get('/a', headers)).headers[name.toLowerCase()]).toBeUndefined()
    await site.cache.purge({ tags: ['two'] })
    expect(await site.see('/a')).toBe('MISS v3')
  })

  test.each([
    ['too many tags', Array.from({ length: 257 }, (_, index) => index)],
    ['too long a tag', ['x'.repeat(257)]],
  ])('a response with %s is not stored, as it could not be purged', async (_name, given) => {
    const site = await cached({ ttl, tags: () => given })
    expect(await site.get('/a')).toMatchObject({ status: 200, detail: 'tags' })
  })

  describe('a fill that is under way', () => {
    test.each([
      { url: '/a' },
      { prefix: '/' },
      { pattern: '/*' },
      { tags: ['id:a'] },
      { tags: ['late'] },
      { all: true },
    ])('cannot put back what purge(%j) removed', async (target) => {
      const held = gate()
      let data = 'old'
      const site = await cached({ ttl, tags }, async (c) => {
        const read = data
        await held.pass()
        return c.set('cache-tag', 'late') && read
      })
      const slow = site.get('/a')
      await held.reached()
      data = 'new'
      await site.cache.purge(target)
      held.open()
      expect((await slow).text).toBe('old')
      expect((await site.get('/a')).text).toBe('new')
      expect(await site.see('/a')).toBe('HIT new')
    })

    test('nor if a hook read the data before the cache was asked', async () => {
      const held = gate()
      let data = 'old'
      const load = ({ request }: any) => {
        request.loaded = data
        return held.pass()
      }
      const site = await start({
        routes: ({ route }) => route('GET', '/a', { cache: { ttl } }, (c) => c.request.loaded, load),
      })
      const slow = site.get('/a')
      await held.reached()
      data = 'new'
      await site.cache.purge({ url: '/a' })
      held.open()
      await slow
      expect(await site.see('/a')).toBe('MISS new')
    })

    test('is stored if the purge named something else', async () => {
      const held = gate()
      const site = await cached({ ttl, tags }, (_, run) => held.pass().then(() => `v${run}`))
      const slow = site.get('/a')
      await held.reached()
      await site.cache.purge({ tags: ['id:b'] })
      held.open()
      await slow
      expect(await site.see('/a')).toBe('HIT v1')
    })

    test('does not hold up a request that comes after the purge', async () => {
      const never = gate()
      const site = await cached({ ttl, lock: '1h' }, (_, run) => (run === 1 ? never.pass() : 'new'))
      site.open('/a')
      await never.reached()
      await site.cache.purge({ url: '/a' })
      expect(await site.see('/a')).toBe('MISS new')
    })

    test('leaves those who waited on it to share one new fill', async () => {
      const held = gate()
      const site = await cached({ ttl }, (_, run) => held.pass().then(() => `v${run}`))
      const answers = times(30, () => site.get('/a'))
      await until(() => site.seen.requests === 30)
      await site.cache.inspect('/a')
      await held.reached()
      await site.cache.purge({ url: '/a' })
      held.open()
      expect((await answers).map(({ text }) => text).sort()).toEqual(['v1', ...Array(29).fill('v2')])
    })
  })

  describe('stale copies', () => {
    const cache = { ttl, staleWhileRevalidate: '1m', staleIfError: '1h' }

    test('a soft purge leaves one, and a hard purge does not', async () => {
      const site = await cached(cache)
      await site.get('/a')
      await site.cache.purge({ url: '/a' }, { soft: true })
      expect(await site.see('/a')).toBe('STALE v1')
      await expect.poll(() => site.see('/a')).toBe('HIT v2')
      await site.cache.purge({ url: '/a' })
      await site.cache.purge({ url: '/a' }, { soft: true })
      expect(await site.see('/a')).toBe('MISS v3')
    })

    test('one that is purged while the handler runs does not stand in for it', async () => {
      const clock = freezeClock()
      const held = gate()
      const site = await cached(cache, (_, run) =>
        run === 1 ? 'v1' : held.pass().then(() => Promise.reject(new Error('down'))),
      )
      await site.get('/a')
      clock.advance('30m')
      const failing = site.get('/a')
      await held.reached()
      await site.cache.purge({ url: '/a' })
      held.open()
      expect((await failing).status).toBe(500)
    })
  })

  describe('invalidates', () => {
    const withWrite = (write: any) =>
      cached({ ttl, tags }, undefined, {
        routes: ({ route }) => route('POST', '/edit/:id/now', { cache: { invalidates: tags } }, write),
      })

    test('purges before a successful response leaves', async () => {
      const site = await withWrite(() => ({ ok: true }))
      await Promise.all([site.get('/a'), site.get('/b')])
      expect(await site.ask('/edit/a/now', { method: 'POST' })).toMatchObject({
        text: '{"ok":true}',
        outcome: undefined,
      })
      expect([(await site.get('/a')).outcome, (await site.get('/b')).outcome]).toEqual(['MISS', 'HIT'])
    })

    test('does not purge after a failure', async () => {
      const site = await withWrite((c: any) => c.status(422) && 'no')
      await site.get('/a')
      await site.ask('/edit/a/now', { method: 'POST' })
      expect(await site.see('/a')).toBe('HIT v1')
    })

    test('purges after a write whose client has left', async () => {
      const held = gate()
      let raw: any
      const site = await withWrite((c: any) => {
        raw = c.reply.raw ?? c.reply
        return held.pass()
      })
      const write = site.open('/edit/a/now', { method: 'POST' })
      await held.reached()
      write.leave()
      await new Promise((resolve) => raw.once('close', resolve))
      await until(async () => (await site.get('/a')).outcome === 'HIT')
      held.open()
      await expect.poll(async () => (await site.get('/a')).outcome).toBe('MISS')
    })
  })
}
