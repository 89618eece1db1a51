import { randomUUID } from 'node:crypto'
import { diskStore } from 'millpond/disk'
import { memcachedStore } from 'millpond/memcached'
import { describe, expect, test } from 'vitest'
import { gate } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHost, onRedis, type Setting, settingOf, useRedis } from '../support/site.ts'
import { useFolders, useMemcached } from '../support/stores.ts'

const redis = useRedis()
const memcached = useMemcached()
const newFolder = useFolders()
const ttl = '10m'

/** Caches every path, so that each spelling has an entry whatever the router's settings are. */
function siteOn({ host, start }: Setting, cache: object = {}, handler: () => unknown = () => 'page') {
  const everything = host.framework === 'fastify' ? '/*' : (/.*/ as any)
  return start({
    routes: ({ route }) => route('GET', everything, { cache: { ttl, ...cache } }, handler),
  })
}

const SAME = [
  ['/products/7', '/products/7/'],
  ['/products/7', '/Products/7'],
  ['/products/7?tab=A', '//PRODUCTS///7/?tab=A'],
  ['/caf%C3%A9', '/CAF%C3%89'],
  ['/%CE%BF%CE%B4%CE%BF%CF%82', '/%CE%9F%CE%94%CE%9F%CE%A3'],
  ['/kelvin', '/%E2%84%AAelvin'],
  ["/ann@x:1+2,3=4!5'6$7&(8);9", '/ann%40x%3a1%2B2%2C3%3D4%215%276%247%26%288%29%3B9'],
  ['/s?q=rye+flour,1', '/S?q=rye%20flour%2C1'],
  ['/s?q=100%', '/s?q=100%25'],
  ['/s?q=a+b&all', '/s?q=a%20b&all='],
  ['/s?a&b=&c', '/s?a=&b&c='],
  ['/s?', '/s'],
  ['/s?a=1&', '/s?a=1'],
  ['/s?&a=1&&b=2', '/s/?a=1&b=2'],
  ['/cart;id=1', '/cart?id=1'],
  ['/files/a/b', '/files/a%2Fb'],
]

describe.each([
  ['memory', () => ({})],
  ['two tiers', () => onRedis(redis)],
  ['Redis alone', () => ({ ...onRedis(redis), cache: { memoryTier: false } })],
  ['disk', () => ({ cache: { store: diskStore({ path: newFolder() }) } })],
  [
    'memcached',
    () => ({ prefix: randomUUID(), cache: { store: memcachedStore({ servers: memcached.address }) } }),
  ],
])('in %s', (_, optionsOf) => {
  const setting = settingOf(hosts[0], optionsOf)

  /** What a stored page's next request gets after a purge. */
  async function after(site: any, page: string, target: object, soft = false) {
    await expect.poll(async () => (await site.get(page, { host: 'shop.test' })).outcome).toBe('HIT')
    await site.cache.purge(target, { soft })
    return (await site.get(page, { host: 'shop.test' })).outcome
  }

  test.each(['url', 'prefix', 'pattern'])('a %s covers other spellings, both ways', async (kind) => {
    const site = await siteOn(setting, { staleWhileRevalidate: '1m' })
    for (const [page, other] of SAME.flatMap((pair) => [pair, pair.toReversed()])) {
      const hard = await after(site, page, { [kind]: other })
      const soft = await after(site, page, { [kind]: `https://shop.test${other}` }, true)
      expect({ page, other, hard, soft }).toEqual({ page, other, hard: 'MISS', soft: 'STALE' })
    }
  })

  test('a purge reaches as far as the same resource, and no further', async () => {
    const site = await siteOn(setting)
    const cases: [object, string, string][] = [
      [{ prefix: '/blog/' }, '/blog', 'MISS'],
      [{ prefix: '/blog/' }, '/Blog?page=2', 'MISS'],
      [{ prefix: '/blog/' }, '/blogger', 'HIT'],
      [{ pattern: '/blog/*' }, '/blog', 'MISS'],
      [{ pattern: '/blog/*' }, '/blogger', 'HIT'],
      [{ prefix: '/users/ann@shop.test/' }, '/users/ann%40shop.test/orders', 'MISS'],
      [{ pattern: '/users/*%40shop.test/orders' }, '/Users/ann@shop.test/orders/', 'MISS'],
      [{ pattern: '/products/*/reviews' }, '/products/7/reviews;jsessionid=1', 'MISS'],
      [{ pattern: '/a%2Ab' }, '/a*b', 'MISS'],
      [{ pattern: '/a%2Ab' }, '/axb', 'HIT'],
      [{ prefix: '/a*' }, '/a%2Ab', 'MISS'],
      [{ url: '/cart' }, '/cart;jsessionid=1', 'MISS'],
      [{ url: '/cart;jsessionid=1' }, '/cart', 'MISS'],
      [{ url: '/s?all' }, '/s?all=', 'MISS'],
      [{ pattern: '/s?a&b=*' }, '/s?a=&b&c=1', 'MISS'],
      [{ pattern: '/*/7' }, '/products/7?', 'MISS'],
      [{ pattern: '*&all' }, '/s?q=1&all=&', 'MISS'],
      [{ pattern: '/s' }, '/s?q=1', 'HIT'],
      [{ pattern: '/s?q=' }, '/s?q=1', 'HIT'],
      [{ prefix: '/s?q=' }, '/s?query=1', 'HIT'],
      [{ prefix: '/s?q=1&' }, '/s?q=12', 'HIT'],
      [{ url: '/s?q=a' }, '/s?q=A', 'HIT'],
      [{ url: '/s/' }, '/s?q=a', 'HIT'],
      [{ url: '/' }, '//', 'MISS'],
      [{ url: '/%FF%C3' }, '/s', 'HIT'],
      [{ url: 'http://other.test/S/' }, '/s', 'HIT'],
    ]
    for (const [target, page, outcome] of cases)
      expect([target, page, await after(site, page, target)]).toEqual([target, page, outcome])
  })

  test.each([
    [{ query: false }, '/A/?x=1', { url: '/a?x=2' }],
    [{ query: false }, '/a?x=1', { url: '/A/;x=2' }],
    [{ query: false }, '/A/1?x=1', { pattern: '/*/1' }],
    [{ query: false }, '/A?x=1', { prefix: '/a/?x=2' }],
    [{ query: { ignore: ['utm'] } }, '/A/?q=1&utm=1', { url: '/a?utm=2&q=1' }],
    [{ query: { ignore: ['utm'] } }, '/a?q=1', { url: '/A;q=1&utm=2' }],
    [{ query: { ignore: ['utm'] } }, '/a;q=1&utm=2', { url: '/a?q=1' }],
    [{ query: { ignore: ['utm'] } }, '/A?q=1', { prefix: '/a?q=1&utm=' }],
  ])('under key %j, %s goes with %j', async (key, page, target) => {
    expect(await after(await siteOn(setting, { key }), page, target)).toBe('MISS')
  })

  test.each([{ url: '/a@B' }, { prefix: '/a@B/' }, { pattern: '/*@B' }])(
    'a fill under way cannot put back what %j removed',
    async (target) => {
      const held = gate()
      let data = 'old'
      const site = await siteOn(setting, {}, () => {
        const read = data
        return held.pass().then(() => read)
      })
      const slow = site.get('/A%40b/')
      await held.reached()
      data = 'new'
      await site.cache.purge(target)
      held.open()
      expect([(await slow).text, (await site.get('/A%40b/')).text]).toEqual(['old', 'new'])
    },
  )

  test('a put leaves the puts of other spellings, and a purge removes them all', async () => {
    const site = await siteOn(setting)
    const pages = ['/docs/', '/Docs', '/docs', '/DOCS']
    for (const url of ['/docs', 'https://shop.test/docs']) {
      for (const page of pages) await site.cache.put(page, { body: page }, { ttl })
      for (const page of pages) expect(await site.see(page)).toBe(`HIT ${page}`)
      await site.cache.purge({ url })
      for (const page of pages) expect([page, await site.see(page)]).toEqual([page, 'MISS page'])
    }
  })

  test.each(['url', 'prefix', 'pattern'])('a %s covers what was put under another spelling', async (kind) => {
    const site = await siteOn(setting)
    for (const [page, other] of [
      ['/Docs/', '/docs'],
      ['/docs', '/Docs'],
      ['/a/b', '/a%2Fb'],
      ['/a%2Fb', '/a/b'],
      ['/c;d=1', '/c'],
    ]) {
      await site.cache.put(page, { body: 'put' }, { ttl })
      expect([page, await after(site, page as string, { [kind]: other })]).toEqual([page, 'MISS'])
    }
  })

  test('spellings keep their own entries, and inspect and expire keep to one', async () => {
    let runs = 0
    const site = await siteOn(setting, {}, () => `v${++runs}`)
    for (const page of ['/a', '/A', '/a/']) await site.get(page)
    await expect.poll(async () => (await site.cache.inspect('/A')).map(({ url }: any) => url)).toEqual(['/A'])
    expect(await site.cache.expire('/A', '0s')).toBe(1)
    expect([await site.see('/a'), await site.see('/a/')]).toEqual(['HIT v1', 'HIT v3'])
  })
})

onEveryHost(({ start }) => {
  const token = 'a-token-long-enough'
  const open = () =>
    start({
      options: { admin: { token } },
      routes({ route }) {
        route('GET', '/users/:id/orders', { cache: { ttl } }, () => 'orders')
        route('PUT', '/users/:id/orders', undefined, () => 'saved')
        route(
          'POST',
          '/orders',
          undefined,
          (c) => c.status(201).set('location', '/users/ANN%40x/orders') && 'made',
        )
      },
    })

  test.each([
    ['PUT', '/users/Ann%40x/orders', '/users/ann@x/orders'],
    ['PUT', '/users/a;b/orders', '/users/a%3Bb/orders'],
    ['POST', '/orders', '/users/ann@x/orders'],
    ['PURGE', '/Users/ann%40x/orders/', '/users/ann@x/orders'],
    ['PURGE', '/users/ann@x/*', '/users/ann%40x/orders'],
    ['PURGE', '/USERS/*@x/orders', '/users/ann%40x/orders'],
  ])('%s %s purges %s', async (method, url, page) => {
    const site = await open()
    await site.get(page)
    expect(await site.see(page)).toBe('HIT orders')
    await site.ask(url, { method, headers: { authorization: `Bearer ${token}` } })
    expect(await site.see(page)).toBe('MISS orders')
  })
})
