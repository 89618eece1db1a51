import { expect, test } from 'vitest'
import { onEveryHostAndStore } from '../support/site.ts'

const ttl = '10m'
const urlOf = (c: any): string => c.request.originalUrl
const redirect = (c: any, location: string) => c.status(301).set('location', location) && 'moved'

onEveryHostAndStore(({ cached }) => {
  test.each<[string, any, string, string]>([
    ['ignored parameters', { query: { ignore: ['utm_*'] } }, '/a?utm_source=x', '/a'],
    ['a list of parameters', { query: ['page'] }, '/a?page=2&junk=1', '/a?page=2'],
    ['no query', { query: false }, '/a?junk=1', '/a'],
    ['sortQuery', { sortQuery: true }, '/a?z=1&b=2', '/a?b=2&z=1'],
    ["sortQuery, against the app's own order", { sortQuery: true }, '/a?b=2&z=1', '/a?z=1&b=2'],
    ['a key function', () => 'same', '/a?junk=1', '/a'],
  ])('under %s, a redirect to the tidy URL is not stored under it', async (_name, key, untidy, tidy) => {
    const site = await cached({ ttl, key }, (c) => (urlOf(c) === tidy ? 'page' : redirect(c, tidy)))
    expect(await site.get(untidy)).toMatchObject({ status: 301, detail: 'redirect' })
    expect([await site.see(tidy), await site.see(tidy)]).toEqual(['MISS page', 'HIT page'])
  })

  test.each([{ query: false }, () => 'same'])(
    "one visitor's ignored parameters do not reach another in a Location",
    async (key) => {
      const site = await cached({ ttl, key }, (c) => redirect(c, urlOf(c).replace('/a', '/b')))
      await site.get('/a?ref=alice')
      expect((await site.get('/a')).headers.location).toBe('/b')
    },
  )

  test('a redirect to HTTPS is not stored under the key that HTTPS has behind an untrusted proxy', async () => {
    const site = await cached({ ttl }, (c) =>
      c.headers['x-forwarded-proto'] === 'https' ? 'page' : redirect(c, 'https://shop.example/a'),
    )
    await site.get('/a', { host: 'shop.example', 'x-forwarded-proto': 'http' })
    expect(await site.see('/a', { host: 'shop.example', 'x-forwarded-proto': 'https' })).toBe('MISS page')
  })

  test.each(['/b', '/a?page=1', 'https://www.shop.example/a'])(
    'a redirect to %s is stored',
    async (location) => {
      const site = await cached({ ttl, key: { query: ['page'] } }, (c) => redirect(c, location))
      await site.get('/a')
      expect(await site.get('/a?junk=1')).toMatchObject({ outcome: 'HIT', headers: { location } })
    },
  )
})
