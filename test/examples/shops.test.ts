import { expect, test } from 'vitest'
import { useRedis } from '../support/site.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'
import { startExample } from './start.ts'

const redis = useRedis()

test.each([
  ['fastify-shop', 'the memory store'],
  ['fastify-shop', 'Redis'],
  ['express-shop', 'the memory store'],
  ['express-shop', 'Redis'],
])('%s on %s caches its pages until a write changes them', async (name, store) => {
  const shop = await startExample(name, {
    MILLPOND_REDIS_URL: store === 'Redis' ? redis.url : '',
    MILLPOND_REDIS_TIMEOUT: LONG_REDIS_TIMEOUT,
  })
  expect(shop.output()).toContain(`uses ${store}`)
  const paths = ['/', '/products/1', '/api/products/1', '/products/2']
  const outcomes = () => Promise.all(paths.map(async (path) => (await shop.get(path)).outcome))
  expect([await outcomes(), await outcomes()]).toEqual([Array(4).fill('MISS'), Array(4).fill('HIT')])
  expect((await shop.get('/api/products/1', { 'if-none-match': '"1"' })).status).toBe(304)

  const put = async (body: string, etag: string) =>
    (
      await shop.ask('/api/products/1', {
        method: 'PUT',
        headers: { 'content-type': 'application/json', 'if-match': etag },
        body,
      })
    ).status
  expect([
    await put('{"price":"x"}', '"1"'),
    await put('{"price":777}', '"1"'),
    await put('{"price":1}', '"1"'),
  ]).toEqual([400, 200, 412])
  expect(await outcomes()).toEqual(['MISS', 'MISS', 'MISS', 'HIT'])
  expect((await shop.get('/')).text).toContain('€7.77')

  shop.close()
  expect(await shop.stop('SIGTERM')).toBe(0)
})
