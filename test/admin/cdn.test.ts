import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createMillpond } from 'millpond'
import { Registry } from 'prom-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import {
  cloudFrontStandIn,
  cloudflareStandIn,
  controlTime,
  fastlyStandIn,
  origins,
  proxyStandIn,
} from '../support/cdn-stand-ins.ts'
import { root } from '../support/checkout.ts'
import { recordingLogger } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onEveryHost, settingOf } from '../support/site.ts'
import { startVarnish } from '../support/varnish.ts'

const manyTags = (count: number) => Array.from({ length: count }, (_, index) => `t${index}`)

/** Over 1,024 bytes once encoded. The two differ only at the end. */
const [longTag, otherLongTag] = ['一', '二'].map((last) => '漢'.repeat(119) + last)

const purgeAt = (cdn: any, target: any, options = {}) =>
  createMillpond({ cache: { cdn } }).cache.purge(target, options)

test.each<[any, any[]]>([
  [{ url: '/a?b=1' }, [{ files: origins.map((origin) => `${origin}/a?b=1`) }]],
  [{ prefix: 'https://shop.example/blog/20' }, [{ prefixes: ['shop.example/blog'] }]],
  [{ prefix: `https://shop.example${'/a'.repeat(40)}/` }, [{ prefixes: [`shop.example${'/a'.repeat(31)}`] }]],
  [{ pattern: '*.json' }, [{ hosts: ['shop.example', 'www.shop.example'] }]],
  [{ tags: ['a b,é'] }, [{ tags: ['a%20b%2C%C3%A9'] }]],
  [{ tags: manyTags(101) }, [{ tags: manyTags(100) }, { tags: ['t100'] }]],
  [{ all: true }, [{ purge_everything: true }]],
])('Cloudflare: %#', async (target, expected) => {
  const { cdn: cloudflare, calls } = await cloudflareStandIn()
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
  const { cdn: fastly, calls } = await fastlyStandIn()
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

test.each<[string, any, string, string[]]>([
  ['a tilde', { url: '/~ann/page' }, '/~ann/page', ['/*']],
  ['an encoded tilde', { url: '/people/%7eann' }, '/people/%7eann', ['/people/*']],
  ['a tilde in a prefix', { prefix: '/people/~ann/' }, '/people/~ann/1', ['/people/*']],
  ['brackets', { url: '/list?filter[a]=1' }, '/list?filter[a]=1', ['/list?filter%5Ba%5D=1', '/list?filter*']],
  ['encoded brackets', { url: '/list?f%5Ba%5D' }, '/list?f%5Ba%5D', ['/list?f%5Ba%5D']],
  ['brackets and an accent', { url: '/é?f[a]' }, '/%C3%A9?f[a]', ['/%C3%A9?f%5Ba%5D', '/%C3%A9?f*']],
  ['a bar in a pattern', { pattern: '/a|b/*.json' }, '/a|b/1.json', ['/a%7Cb/*', '/a*']],
  ['a lone percent sign', { url: '/sale/50%' }, '/sale/50%', ['/sale/50*']],
  ['a star', { url: '/a*b' }, '/a*b', ['/a*']],
  ['4,000 characters', { url: '/a'.repeat(2000) }, '/a'.repeat(2000), ['/a'.repeat(2000)]],
  ['more', { url: `/${'é'.repeat(700)}` }, `/${'%C3%A9'.repeat(700)}`, [`/${'%C3%A9'.repeat(666)}*`]],
])('CloudFront is purged of a path with %s', async (_, target, path, items) => {
  const { cdn, keep, kept, calls } = cloudFrontStandIn()
  const time = controlTime()
  keep(path)
  expect(await time.outcomeOf(purgeAt(cdn, target))).toBeUndefined()
  expect([kept(), calls.flat()]).toEqual([[], items])
})

test('prefixes that wait together go to Cloudflare 30 at a time, without those that another covers', async () => {
  const { cdn, calls } = await cloudflareStandIn()
  const { cache } = createMillpond({ cache: { cdn: cdn as any } })
  const folders = ['first', 'a', 'a/b', ...manyTags(30)]
  await Promise.all(folders.map((folder) => cache.purge({ prefix: `https://shop.example/${folder}/` })))
  expect(calls.map(({ prefixes }) => prefixes.length)).toEqual([1, 29, 2])
})

test('a proxy is sent no line over 8 KB', async () => {
  const { cdn, statuses } = await proxyStandIn()
  await purgeAt(cdn, { url: `/q?${'é'.repeat(2000)}` })
  await purgeAt(cdn, { tags: manyTags(16).map((tag) => longTag + tag) })
  expect(statuses).toEqual([200, 200, 200, 200])
})

test('layers that would read one header in two ways are warned of', () => {
  const logger = recordingLogger()
  const proxy = { provider: 'proxy', url: 'http://127.0.0.1:1', tagHeader: 'x-tags' }
  createMillpond({ logger, cache: { cdn: [proxy, cloudFrontStandIn().cdn] as any } })
  expect(logger.lines).toEqual([expect.stringMatching(/^warn: .*x-tags.*Give one another `tagHeader`/)])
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
  const { cdn: fastly, calls, failWith } = await fastlyStandIn()
  failWith(403)
  await expect(purgeAt(fastly, { url: "/%7Ea?q='" })).rejects.toThrow('403')
  expect(calls.map(([path]) => path).slice(1)).toEqual([
    "/purge/shop.example/%7Ea?q='",
    "/purge/www.shop.example/%7Ea?q='",
  ])
})

test.each(['/a/../../../service/svc/purge_all', '/%2e%2E/x'])(
  '%s chooses no endpoint of Fastly',
  async (url) => {
    const { cdn: fastly, calls } = await fastlyStandIn()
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
  const { cdn: cloudflare, calls, failWith } = await cloudflareStandIn()
  failWith(429, 503)
  await purgeAt(cloudflare, { all: true })
  expect(calls).toHaveLength(1)
})

onEveryHost(({ cached }) => {
  const cache = { ttl: '1h', tags: ['a b'] }
  const tagged = (c: any) => c.set('cache-tag', 'own') && 'page'

  test('tags go out in the header that each layer reads, on every outcome', async () => {
    const [{ cdn: cloudflare }, { cdn: fastly }] = [await cloudflareStandIn(), await fastlyStandIn()]
    const site = await cached(cache, tagged, { options: { cache: { cdn: [cloudflare, fastly] } } })
    for (const sent of [{}, {}, { cookie: 'a=1' }] as any[]) {
      expect((await site.get('/a', sent)).headers).toMatchObject({
        'cache-tag': 'a%20b,own',
        'surrogate-key': 'a%20b own',
      })
    }
  })

  test.each([
    ['Cloudflare', cloudflareStandIn],
    ['Fastly', fastlyStandIn],
  ])('%s is purged by a long tag, and by the tags after it', async (_, standIn) => {
    const { cdn, keep, kept } = await standIn()
    const tags = ({ params }: any) => [params.id === 'a' ? longTag : otherLongTag, 'after']
    const site = await cached({ ttl: '1h', tags }, undefined, { options: { cache: { cdn } } })
    for (const path of ['/a', '/b']) keep(path, (await site.get(path)).headers)
    await site.cache.purge({ tags: [longTag] })
    expect(kept()).toEqual(['/b'])
    await site.cache.purge({ tags: ['after'] })
    expect(kept()).toEqual([])
  })

  test.each([
    ['50 tags', manyTags(51)],
    ['256 bytes in a tag', [longTag]],
  ])('a response with over %s is kept from CloudFront, with one warning', async (limit, tags) => {
    const page = (c: any) => c.set('cache-control', 'public, max-age=60') && 'page'
    const site = await cached({ ttl: '1h', tags }, page, {
      options: { cache: { cdn: cloudFrontStandIn().cdn } },
    })
    for (const _ of [1, 2])
      expect((await site.get('/a')).headers['cache-control']).toBe('private, max-age=60')
    await site.cache.purge({ tags })
    expect(site.logs).toEqual([expect.stringContaining(`CloudFront takes at most ${limit}`)])
  })

  test('a failed layer is reported, and stops neither the local purge nor the next layer', async () => {
    const [{ cdn: cloudflare, failWith }, { cdn: fastly, calls }] = [
      await cloudflareStandIn(),
      await fastlyStandIn(),
    ]
    failWith(403)
    const site = await cached(cache, tagged, { options: { cache: { cdn: [cloudflare, fastly] } } })
    await site.get('/a')
    await expect(site.cache.purge({ tags: ['own'] })).rejects.toMatchObject({
      code: 'MILLPOND_CDN_PURGE_FAILED',
      message: 'The purge held here, but failed at Cloudflare: it answered 403.',
    })
    expect([await site.see('/a'), calls.length]).toEqual(['MISS page', 1])
  })

  test('a stale answer is not for the layers to keep', async () => {
    const { cdn: cloudflare } = await cloudflareStandIn()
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

  test.each([['own'], ['x'.repeat(300)]])('invalidates reaches the layers, with tag %#', async (tag) => {
    const { cdn: cloudflare, calls } = await cloudflareStandIn()
    const routes = ({ route }: any) =>
      route('POST', '/not/a/page', { cache: { invalidates: () => [tag] } }, () => 'saved')
    await (await cached(cache, tagged, { options: { cache: { cdn: cloudflare } }, routes })).ask(
      '/not/a/page',
      {
        method: 'POST',
      },
    )
    await expect.poll(() => calls).toEqual([{ tags: [tag] }])
  })
})

describe('Varnish, with the VCL of the docs', () => {
  /** The app only labels its responses. A script makes the purges, once Varnish has an address. */
  async function behindVarnish(tags: (request: any) => string[], ...outer: object[]) {
    const cdn = { provider: 'proxy', url: (await fastlyStandIn()).endpoint }
    const site = await settingOf(hosts[0], () => ({ cache: { cdn: [cdn, ...outer] } })).cached(
      { ttl: '1h', tags, bypass: () => true },
      (c, run) => c.set('cache-control', 'max-age=600') && `v${run}`,
    )
    const varnish = await startVarnish(
      site.port,
      /```vcl\n(.*?)```/s.exec(
        readFileSync(join(root, 'docs/recipes/behind-a-cdn.md'), 'utf8'),
      )?.[1] as string,
    )
    onTestFinished(varnish.stop)
    async function changedBy(target: object, paths: string[]) {
      const pages = () => Promise.all(paths.map(async (path) => (await varnish.get(path)).text))
      const before = await pages()
      await purgeAt({ ...cdn, url: varnish.origin }, target)
      const after = await pages()
      return paths.filter((_, index) => after[index] !== before[index])
    }
    return { varnish, changedBy }
  }

  const longTags = manyTags(16).map((tag) => longTag + tag)

  test('drops what a purge names, and nothing else', async () => {
    const { varnish, changedBy } = await behindVarnish(({ params: { id } }) =>
      id === 'many' ? longTags.slice(0, 10) : [id === 'long' ? longTags[15] : `id:${id}`],
    )
    const longPath = `/q?${'x'.repeat(8100)}`
    const paths = ['/a/1', '/a/2', '/a.b', '/long', longPath]
    for (const [target, changed] of [
      [{ url: '/a/1' }, ['/a/1']],
      [{ url: longPath }, [longPath]],
      [{ prefix: '/a.' }, ['/a.b']],
      [{ tags: ['other', 'id:a'] }, ['/a/1', '/a/2']],
      [{ tags: longTags }, ['/long']],
      [{ all: true }, paths],
    ])
      expect(await changedBy(target, paths)).toEqual(changed)

    // Varnish answers 503 in place of a response with a header over 8 KB.
    expect(await varnish.get('/many')).toMatchObject({
      status: 200,
      headers: { 'cache-control': 'private, max-age=600' },
    })
  })

  test('is purged by a long tag when Fastly reads the same header', async () => {
    // Fastly would take these, and Varnish would not.
    const tooMany = manyTags(60).map((tag) => tag.padEnd(200, 'x'))
    const { varnish, changedBy } = await behindVarnish(
      ({ params }) => (params.id === 'a' ? [longTag] : params.id === 'b' ? [otherLongTag] : tooMany),
      (await fastlyStandIn()).cdn,
    )
    expect(await changedBy({ tags: [longTag] }, ['/a', '/b'])).toEqual(['/a'])
    expect((await varnish.get('/many')).status).toBe(200)
  })
})
