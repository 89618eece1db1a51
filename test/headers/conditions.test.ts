import { Readable } from 'node:stream'
import fastifyCompress from '@fastify/compress'
import compression from 'compression'
import { describe, expect, test } from 'vitest'
import { freezeClock } from '../support/control.ts'
import { onEveryHost } from '../support/site.ts'

const MODIFIED = 'Tue, 04 Mar 2025 05:06:07 GMT'
const EARLIER = 'Tue, 04 Mar 2025 05:06:06 GMT'

const READS: [Record<string, string>, number][] = [
  [{ 'if-none-match': '"v1"' }, 304],
  [{ 'if-none-match': '"a,b", W/"v1"' }, 304],
  [{ 'if-none-match': '*' }, 304],
  [{ 'if-none-match': '"v1"', 'cache-control': 'no-cache' }, 304],
  [{ 'if-none-match': '"v1"', 'if-modified-since': EARLIER }, 304],
  [{ 'if-none-match': '"v0"', 'if-modified-since': MODIFIED }, 200],
  [{ 'if-none-match': '"v1' }, 200],
  [{ 'if-modified-since': MODIFIED }, 304],
  [{ 'if-modified-since': 'Tuesday, 04-Mar-25 05:06:07 GMT' }, 304],
  [{ 'if-modified-since': 'Tue Mar  4 05:06:07 2025' }, 304],
  [{ 'if-modified-since': EARLIER }, 200],
  [{ 'if-modified-since': '2099' }, 200],
  [{ 'if-match': '"v0", "v1"' }, 200],
  [{ 'if-match': '*' }, 200],
  [{ 'if-match': 'W/"v1"' }, 412],
  [{ 'if-match': 'v1' }, 412],
  [{ 'if-match': '"v0"', 'if-none-match': '"v1"' }, 412],
  [{ 'if-match': '"v1"', 'if-unmodified-since': EARLIER }, 200],
  [{ 'if-unmodified-since': EARLIER }, 412],
  [{ 'if-unmodified-since': MODIFIED }, 200],
  [{ 'if-unmodified-since': 'yesterday' }, 200],
]

onEveryHost(({ host, start, cached }) => {
  const validated = (c: any) => c.set('etag', '"v1"').set('last-modified', MODIFIED)
  const version = { etag: () => 'v1', lastModified: async () => new Date(Date.parse(MODIFIED) + 999) }

  test.each([[{}], [{ cache: { ttl: '1h' } }]])(
    'with lastModified alone and %j, a record that changes twice in one second is not answered 304',
    async (options) => {
      const clock = freezeClock('2030-01-01T00:00:00.100Z')
      const record = { text: 'first', at: new Date() }
      const headers = { lastModified: () => record.at }
      const site = await start({
        routes: ({ route }) => route('GET', '/a', { ...options, headers }, () => record.text),
      })
      const since = { 'if-modified-since': 'Tue, 01 Jan 2030 00:00:00 GMT' }
      expect((await site.get('/a')).headers['last-modified']).toBeUndefined()

      clock.advance('500ms')
      Object.assign(record, { text: 'second', at: new Date() })
      await site.cache.purge({ url: '/a' })
      expect(await site.get('/a', since)).toMatchObject({ status: 200, text: 'second' })

      clock.advance('400ms')
      await site.cache.purge({ url: '/a' })
      expect((await site.get('/a')).headers['last-modified']).toBe(since['if-modified-since'])
      expect((await site.get('/a', since)).status).toBe(304)
    },
  )

  test.each<[string, any, any]>([
    ['a handler', {}, (c: any) => validated(c) && 'page'],
    ['a stream', {}, (c: any) => validated(c) && Readable.from(['page'])],
    ['the cache', { cache: { ttl: '1h' } }, (c: any) => validated(c) && 'page'],
    ['version functions', { headers: version }, () => 'page'],
  ])(
    'conditions are judged in the order of RFC 9110 §13, with validators from %s',
    async (_name, options, handler) => {
      const site = await start({ routes: ({ route }) => route('GET', '/a', options, handler) })
      for (const method of ['GET', 'HEAD']) {
        const seen = []
        for (const [headers] of READS)
          seen.push([headers, (await site.ask('/a', { method, headers })).status])
        expect(seen).toEqual(READS)
      }
    },
  )

  test.each([undefined, { ttl: '1h' }])(
    'a 304 has no body and keeps the headers that it must, with cache %j',
    async (cache) => {
      const options = {
        cache,
        headers: { cacheControl: 'revalidate', vary: 'X-A', expires: new Date('2040-01-01') },
      }
      const site = await start({
        routes: ({ route }) => route('GET', '/a', options, (c) => c.set('content-location', '/b') && 'page'),
      })
      const full = (await site.get('/a')).headers
      for (const method of ['GET', 'HEAD']) {
        const { status, text, headers } = await site.ask('/a', {
          method,
          headers: { 'if-none-match': full.etag },
        })
        expect([status, text, headers['content-type'], headers['content-length']]).toEqual([
          304,
          '',
          undefined,
          undefined,
        ])
        for (const name of ['etag', 'cache-control', 'vary', 'expires', 'content-location'])
          expect(headers[name]).toBe(full[name])
        expect(headers.date).toBeDefined()
      }
    },
  )

  test('conditions mean nothing to an error', async () => {
    const site = await start({
      routes: ({ route }) =>
        route('GET', '/a', { headers: { etag: () => undefined } }, (c) => c.status(404) && 'none'),
    })
    for (const name of ['if-none-match', 'if-match'])
      expect((await site.get('/a', { [name]: '*' })).status).toBe(404)
  })

  describe('with a version function', () => {
    async function resource(headers: any, plan = {}) {
      let runs = 0
      const handler = () => `${++runs} ${'saved '.repeat(300)}`
      const site = await start({
        ...plan,
        routes({ route }) {
          for (const method of ['GET', 'PUT'])
            route(method, '/:id', { headers }, handler, (c) => c.headers['x-deny'] && c.status(401) && 'no')
        },
      })
      const put = async (conditions: any, path = '/a') =>
        (await site.ask(path, { method: 'PUT', headers: conditions })).status
      return { site, put, runs: () => runs }
    }

    test('304 and 412 come before the handler, and after authentication', async () => {
      const { site, put, runs } = await resource(version)
      expect(await site.get('/a', { 'if-none-match': '"v1"' })).toMatchObject({
        status: 304,
        headers: { etag: '"v1"' },
      })
      expect([
        await put({ 'if-match': '"v0"' }),
        await put({ 'if-unmodified-since': EARLIER }),
        runs(),
      ]).toEqual([412, 412, 0])
      expect((await site.get('/a', { 'if-none-match': '"v1"', 'x-deny': '1' })).status).toBe(401)
      expect([await put({ 'if-match': '"v1"' }), runs()]).toEqual([200, 1])
    })

    test('a write is never answered 304, nor given the tag of what it replaced', async () => {
      const { site, put } = await resource(version)
      expect([await put({ 'if-none-match': '"v1"' }), await put({ 'if-modified-since': MODIFIED })]).toEqual([
        412, 200,
      ])
      expect((await site.ask('/a', { method: 'PUT' })).headers.etag).toBeUndefined()
    })

    test('* asks whether the resource exists', async () => {
      const { put } = await resource({
        etag: (request: any) => (request.params.id === 'old' ? 1 : undefined),
      })
      const [create, update] = [{ 'if-none-match': '*' }, { 'if-match': '*' }]
      expect([
        await put(create, '/new'),
        await put(create, '/old'),
        await put(update, '/new'),
        await put(update, '/old'),
      ]).toEqual([200, 412, 412, 200])
    })

    test('requirePrecondition gives 428 to a write without a usable condition', async () => {
      const { site, put } = await resource({ ...version, requirePrecondition: true })
      const refused = await site.ask('/a', { method: 'PUT' })
      expect([refused.headers['content-type'], JSON.parse(refused.text).status]).toEqual([
        'application/problem+json',
        428,
      ])
      expect([
        await put({ 'if-unmodified-since': 'soon' }),
        await put({ 'if-match': '"v1"' }),
        (await site.get('/a')).status,
      ]).toEqual([428, 200, 200])
    })

    test('a condition that the route cannot judge does not count as one', async () => {
      const { put } = await resource({ etag: () => 1, requirePrecondition: true })
      expect([
        await put({ 'if-unmodified-since': EARLIER }),
        await put({ 'if-none-match': '"other"' }),
      ]).toEqual([428, 428])
    })

    test("a compressed body's tag is its own, and still serves in conditions", async () => {
      const before = ({ app }: any) =>
        host.framework === 'fastify' ? app.register(fastifyCompress) : app.use(compression())
      const { site, put } = await resource(version, { before })
      const gzip = { 'accept-encoding': 'gzip' }
      const { etag } = (await site.get('/a', gzip)).headers
      expect([etag, await put({ 'if-match': etag })]).toEqual(['"v1+gzip"', 200])
      expect(await site.get('/a', { ...gzip, 'if-none-match': etag })).toMatchObject({
        status: 304,
        headers: { etag },
      })
    })
  })

  test.each([
    [{ range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ range: 'bytes=-2' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=10-' }, 416, expect.stringContaining('10 bytes'), 'bytes */10'],
    [{ range: 'bytes=a' }, 200, '0123456789', undefined],
    [{ range: 'bytes=0-0', 'if-range': '"v1"' }, 206, '0', 'bytes 0-0/10'],
    [{ range: 'bytes=0-0', 'if-range': MODIFIED }, 206, '0', 'bytes 0-0/10'],
    [{ range: 'bytes=0-0', 'if-range': 'W/"v1"' }, 200, '0123456789', undefined],
    [{ range: 'bytes=0-0', 'if-range': EARLIER }, 200, '0123456789', undefined],
    [{ range: 'bytes=0-0', 'if-none-match': '"v1"' }, 304, '', undefined],
  ])('a stored body answers %j with %i', async (headers, status, text, contentRange) => {
    const site = await cached({ ttl: '1h' }, (c) => validated(c) && '0123456789')
    await site.get('/a')
    const answer = await site.get('/a', headers)
    expect([answer.outcome, answer.status, answer.text, answer.headers['content-range']]).toEqual([
      'HIT',
      status,
      text,
      contentRange,
    ])
  })
})
