import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { createMillpond } from 'millpond'
import { Registry } from 'prom-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../support/checkout.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHost, settingOf } from '../support/site.ts'
import { startVarnish } from '../support/varnish.ts'

const origins = ['https://shop.example', 'https://www.shop.example']
const manyTags = (count: number) => Array.from({ length: count }, (_, index) => `t${index}`)

/** Stands in for both APIs, with their documented checks. `failures` are the statuses of its first answers. */
async function standIn(...failures: number[]) {
  const calls: any[] = []
  const server = createServer(async (request, response) => {
    const text = String(Buffer.concat(await request.toArray()))
    const body = text ? JSON.parse(text) : undefined
    const isCloudflare = request.url === '/client/v4/zones/zone/purge_cache'
    const hasToken = isCloudflare
      ? request.headers.authorization === 'Bearer hunter2'
      : request.headers['fastly-key'] === 'hunter2'
    const isTooLong = Object.values(body ?? {}).some(
      (items: any) => items.length > (isCloudflare ? 100 : 256),
    )
    const status = failures.shift() ?? (!hasToken ? 403 : isTooLong || request.method !== 'POST' ? 400 : 200)
    if (status === 200)
      calls.push(isCloudflare ? body : [request.url, body, request.headers['fastly-soft-purge']])
    response.writeHead(status).end(JSON.stringify({ success: status === 200 }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  const shared = { token: 'hunter2', origins, endpoint: `http://127.0.0.1:${(server.address() as any).port}` }
  return {
    calls,
    cloudflare: { provider: 'cloudflare', zoneId: 'zone', ...shared },
    fastly: { provider: 'fastly', serviceId: 'svc', ...shared },
  }
}

const purgeAt = (cdn: any, target: any, options = {}) =>
  createMillpond({ cache: { cdn } }).cache.purge(target, options)

test.each<[any, any[]]>([
  [{ url: '/a?b=1' }, [{ files: origins.map((origin) => `${origin}/a?b=1`) }]],
  [{ prefix: 'https://shop.example/blog/20' }, [{ prefixes: ['shop.example/blog'] }]],
  [{ pattern: '*.json' }, [{ hosts: ['shop.example', 'www.shop.example'] }]],
  [{ tags: ['a b,é'] }, [{ tags: ['a%20b%2C%C3%A9'] }]],
  [{ tags: manyTags(101) }, [{ tags: manyTags(100) }, { tags: ['t100'] }]],
  [{ all: true }, [{ purge_everything: true }]],
])('Cloudflare: %#', async (target, expected) => {
  const { cloudflare, calls } = await standIn()
  await purgeAt(cloudflare, target)
  expect(calls).toEqual(expected)
})

test.each<[any, any[]]>([
  [{ url: 'http://shop.example/a' }, [['/purge/shop.example/a', undefined, '1']]],
  [
    { tags: manyTags(257) },
    [manyTags(256), ['t256']].map((keys) => ['/service/svc/purge', { surrogate_keys: keys }, '1']),
  ],
  [{ prefix: '/blog/' }, [['/service/svc/purge_all', undefined, undefined]]],
])('Fastly: %#', async (target, expected) => {
  const { fastly, calls } = await standIn()
  await purgeAt(fastly, target, { soft: true })
  expect(calls).toEqual(expected)
})

test.each([
  [{ url: '/a' }, '/a'],
  [{ pattern: '/blog/*.json' }, '/blog/*'],
  [{ tags: ['a'] }, '/*'],
])('CloudFront invalidates %j as %s, and tries again under the same reference', async (target, path) => {
  const inputs: any[] = []
  const createInvalidation = async (input: any) => {
    if (inputs.push(input) === 1)
      throw Object.assign(new Error('slow down'), { name: 'TooManyInvalidationsInProgress' })
  }
  await purgeAt({ provider: 'cloudfront', distributionId: 'D1', client: { createInvalidation } }, target)
  expect(inputs).toEqual([inputs[0], inputs[0]])
  expect(inputs[0]).toMatchObject({
    DistributionId: 'D1',
    InvalidationBatch: { Paths: { Quantity: 1, Items: [path] } },
  })
})

test('CloudFront invalidates by tag once it is told the header', async () => {
  const batches: any[] = []
  const client = {
    createInvalidation: async (input: any) => batches.push(input.InvalidationBatch.Paths.Items),
  }
  const tags = Array.from({ length: 101 }, (_, index) => `a ${index}`)
  await purgeAt({ provider: 'cloudfront', distributionId: 'D1', client, tagHeader: 'X-Tags' }, { tags })
  expect([batches[0].length, batches[1]]).toEqual([100, ['#a%20100']])
})

test("a URL is purged in the caller's spelling too, past a call that is refused", async () => {
  const { fastly, calls } = await standIn(403)
  await expect(purgeAt(fastly, { url: "/%7Ea?q='" })).rejects.toThrow('403')
  expect(calls.map(([path]) => path).slice(1)).toEqual([
    "/purge/shop.example/%7Ea?q='",
    "/purge/www.shop.example/%7Ea?q='",
  ])
})

test.each(['/a/../../../service/svc/purge_all', '/%2e%2E/x'])(
  '%s chooses no endpoint of Fastly',
  async (url) => {
    const { fastly, calls } = await standIn()
    await expect(purgeAt(fastly, { url })).rejects.toThrow('dot segment')
    expect(calls).toEqual([])
  },
)

test.each([{ code: 'ECONNRESET' }, { $metadata: { httpStatusCode: 500 } }])(
  'CloudFront is tried again after %j',
  async (fields) => {
    let attempts = 0
    const createInvalidation = async () =>
      ++attempts === 1 && Promise.reject(Object.assign(new Error('no'), fields))
    await purgeAt(
      { provider: 'cloudfront', distributionId: 'D1', client: { createInvalidation } },
      { all: true },
    )
    expect(attempts).toBe(2)
  },
)

test('a 429 or a 5xx is tried again', async () => {
  const { cloudflare, calls } = await standIn(429, 503)
  await purgeAt(cloudflare, { all: true })
  expect(calls).toHaveLength(1)
})

onEveryHost(({ cached }) => {
  const cache = { ttl: '1h', tags: ['a b'] }
  const tagged = (c: any) => c.set('cache-tag', 'own') && 'page'

  test('tags go out in the header that each layer reads, on every outcome', async () => {
    const { cloudflare, fastly } = await standIn()
    const site = await cached(cache, tagged, { options: { cache: { cdn: [cloudflare, fastly] } } })
    for (const sent of [{}, {}, { cookie: 'a=1' }] as any[]) {
      expect((await site.get('/a', sent)).headers).toMatchObject({
        'cache-tag': 'a%20b,own',
        'surrogate-key': 'a%20b own',
      })
    }
  })

  test('a failed layer is reported, and stops neither the local purge nor the next layer', async () => {
    const { cloudflare, fastly, calls } = await standIn(403)
    const site = await cached(cache, tagged, { options: { cache: { cdn: [cloudflare, fastly] } } })
    await site.get('/a')
    await expect(site.cache.purge({ tags: ['own'] })).rejects.toMatchObject({
      code: 'MILLPOND_CDN_PURGE_FAILED',
      message: 'The purge held here, but failed at Cloudflare: it answered 403.',
    })
    expect([await site.see('/a'), calls.length]).toEqual(['MISS page', 1])
  })

  test('a stale answer is not for the layers to keep', async () => {
    const { cloudflare } = await standIn()
    const page = (c: any) => c.set('cache-control', 'public, max-age=600') && 'page'
    const site = await cached({ ...cache, staleWhileRevalidate: '1m' }, page, {
      options: { cache: { cdn: cloudflare } },
    })
    await site.get('/a')
    await site.cache.purge({ url: '/a' }, { soft: true })
    expect(await site.get('/a')).toMatchObject({
      outcome: 'STALE',
      headers: { 'cache-control': 'private, max-age=600' },
    })
  })

  test("an app's OpenMetrics registry leaves our names alone", async () => {
    const registry: any = new Registry()
    registry.setContentType(Registry.OPENMETRICS_CONTENT_TYPE)
    const token = 'a-token-long-enough'
    const site = await cached(cache, tagged, { options: { admin: { token, registry } } })
    await expect.poll(() => registry.metrics()).toContain('\nmillpond_cache_evictions_total 0')
    expect((await site.get('/_millpond/metrics', { authorization: `Bearer ${token}` })).text).toContain(
      '\nmillpond_cache_evictions_total 0',
    )
    await site.pond.close()
    expect(registry.getMetricsAsArray()).toEqual([])
  })

  test('invalidates reaches the layers', async () => {
    const { cloudflare, calls } = await standIn()
    const routes = ({ route }: any) => route('POST', '/a', { cache: { invalidates: ['own'] } }, () => 'saved')
    await (await cached(cache, tagged, { options: { cache: { cdn: cloudflare } }, routes })).ask('/a', {
      method: 'POST',
    })
    await expect.poll(() => calls).toEqual([{ tags: ['own'] }])
  })
})

describe('Varnish, with the VCL of the docs', () => {
  test('drops what a purge names, and nothing else', async () => {
    // The app only labels its responses. A script makes the purges, once Varnish has an address.
    const cdn = { provider: 'proxy', url: (await standIn()).fastly.endpoint }
    const tags = (request: any) => [`id:${request.params.id}`]
    const site = await settingOf(hosts[0], () => ({ cache: { cdn } })).cached(
      { ttl: '1h', tags, bypass: () => true },
      (c, run) => c.set('cache-control', 'max-age=600') && `v${run}`,
    )
    const varnish = await startVarnish(
      site.port,
      /```vcl\n(.*?)```/s.exec(readFileSync(join(root, 'docs/cdn.md'), 'utf8'))?.[1] as string,
    )
    onTestFinished(varnish.stop)
    const paths = ['/a/1', '/a/2', '/a.b']
    const pages = () => Promise.all(paths.map(async (path) => (await varnish.get(path)).text))

    for (const [target, changed] of [
      [{ url: '/a/1' }, ['/a/1']],
      [{ prefix: '/a.' }, ['/a.b']],
      [{ tags: ['other', 'id:a'] }, ['/a/1', '/a/2']],
      [{ all: true }, paths],
    ]) {
      const before = await pages()
      await purgeAt({ ...cdn, url: varnish.origin }, target)
      const after = await pages()
      expect(paths.filter((_, index) => after[index] !== before[index])).toEqual(changed)
    }
  })
})
