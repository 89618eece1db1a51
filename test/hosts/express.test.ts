import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import compression from 'compression'
import express5 from 'express'
import express4 from 'express4'
import millpond, { cache, headers } from 'millpond/express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { expectSameBytes } from '../support/bytes.ts'
import { Client } from '../support/client.ts'
import { freezeClock } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'

const ttl = '10m'
const redis = useRedis()

async function listen(app: any) {
  const server = app.set('env', 'test').listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = new Client(server.address().port)
  onTestFinished(() => {
    client.close()
    server.close().closeAllConnections()
  })
  return client
}

function closing<T extends { close(): Promise<void> }>(middleware: T) {
  onTestFinished(() => middleware.close())
  return middleware
}

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_name, express: any) => {
  describe.each([
    ['in memory', () => ({})],
    ['on Redis', () => onRedis(redis)],
  ])('%s', (_store, options) => {
    function serve(route: any, ...handlers: any[]) {
      const pond = closing(millpond(options()))
      return listen(express().disable('x-powered-by').use(pond).all('/a', pond.route(route), handlers))
    }

    test.each<[string, any]>([
      ['res.write', (_: any, res: any) => res.write('pa', () => res.end('Z2U=', 'base64'))],
      [
        'writeHead with an object',
        (_: any, res: any) => res.writeHead(203, 'Fine', { 'X-A': ['1', '2'] }).end('page'),
      ],
      [
        'writeHead with a list',
        (_: any, res: any) => res.writeHead(200, ['X-A', '1', 'X-A', '2']).end('page'),
      ],
      ['flushHeaders', (_: any, res: any) => [res.flushHeaders(), res.end(new TextEncoder().encode('page'))]],
      ['pipe', (_: any, res: any) => Readable.from(['pa', 'ge']).pipe(res)],
    ])('stores a response made with %s', async (name, handler) => {
      const site = await serve({ cache: { ttl } }, handler)
      const [miss, hit] = [await site.get('/a'), await site.get('/a')]
      expect([miss.text, hit.text, hit.outcome, hit.status]).toEqual(['page', 'page', 'HIT', miss.status])
      expect(hit.headers['x-a']).toBe(name.startsWith('writeHead') ? '1, 2' : undefined)
    })

    test('stores sendFile, also when the first client has the file already', async () => {
      const site = await serve({ cache: { ttl } }, (_: any, res: any) =>
        res.sendFile(import.meta.filename, { dotfiles: 'allow' }),
      )
      expect(await site.get('/a', { 'if-none-match': '*' })).toMatchObject({ status: 304, text: '' })
      expect(await site.see('/a')).toBe(`HIT ${readFileSync(import.meta.filename)}`)
    })

    test('does not store a broken stream that the app ends politely', async () => {
      const source = new PassThrough()
      let runs = 0
      const site = await serve({ cache: { ttl } }, (_: any, res: any) =>
        ++runs > 1 ? res.send('whole') : source.on('error', () => res.end()).pipe(res),
      )
      source.write('half')
      const { body } = await site.open('/a').response
      source.destroy(new Error('broken'))
      await body.toArray()
      expect(await site.see('/a')).toBe('MISS whole')
    })

    test('stores what compression between the cache and the handler made, by coding', async () => {
      const text = 'page '.repeat(500)
      const site = await serve({ cache: { ttl } }, compression(), (_: any, res: any) =>
        res.set('etag', '"1"').send(text),
      )
      const seen = []
      for (const coding of ['gzip', 'identity', 'gzip', 'identity']) {
        const answer = await site.get('/a', { 'accept-encoding': coding })
        expect(answer.text).toBe(text)
        seen.push([answer.outcome, answer.headers.etag])
      }
      expect(seen).toEqual([
        ['MISS', '"1+gzip"'],
        ['MISS', '"1"'],
        ['HIT', '"1+gzip"'],
        ['HIT', '"1"'],
      ])
    })

    test('holds a long stream while it purges, and loses none of it', async () => {
      const chunks = Array.from({ length: 50 }, (_, index) => Buffer.alloc(20_000, index))
      const site = await serve({ cache: { invalidates: async () => ['a'] } }, (_: any, res: any) =>
        pipeline(Readable.from(chunks), res),
      )
      expectSameBytes((await site.ask('/a', { method: 'POST' })).bytes, Buffer.concat(chunks))
    })

    test('an error after sending does not lose a held response', async () => {
      const site = await serve(
        {
          cache: {
            invalidates: () => new Promise((resolve) => setImmediate(() => setImmediate(resolve, ['a']))),
          },
        },
        (_: any, res: any) => {
          res.status(201).send('made')
          throw new Error('afterwards')
        },
      )
      expect(await site.ask('/a', { method: 'POST' })).toMatchObject({ status: 201, text: 'made' })
    })

    test('a long piped error gives way to the stale copy, under compression too', async () => {
      const clock = freezeClock()
      const pond = closing(millpond(options()))
      let runs = 0
      const handler = (_: any, res: any) =>
        ++runs === 1
          ? res.send('page')
          : Readable.from(Array(20).fill(Buffer.alloc(20_000))).pipe(res.status(502))
      const site = await listen(
        express()
          .use(compression(), pond)
          .get('/a', pond.route({ cache: { ttl, staleIfError: '1h' } }), handler),
      )
      await site.get('/a')
      clock.advance('11m')
      expect(await site.see('/a')).toBe('STALE page')
    })

    test('a held response looks sent to the app', async () => {
      let seen: unknown
      const site = await serve({ cache: { invalidates: async () => ['a'] } }, (_: any, res: any) => {
        res.send('first')
        try {
          res.status(500).send('second, and longer')
        } catch (error: any) {
          seen = { headersSent: res.headersSent, code: error.code }
        }
      })
      expect(await site.ask('/a', { method: 'POST' })).toMatchObject({ status: 200, text: 'first' })
      expect(seen).toEqual({ headersSent: true, code: 'ERR_HTTP_HEADERS_SENT' })
    })
  })

  test.each([
    ['a route', 'get', undefined],
    ['middleware', 'use', undefined],
    ["middleware, by next('route')", 'use', 'route'],
  ])('what a cached route passes on to %s is not stored', async (_name, method, signal) => {
    const pond = closing(millpond())
    const app = express().use(pond)
    app.get('/:page', pond.route({ cache: { ttl } }), (_q: any, _r: any, next: any) => next(signal))
    app[method]('/admin', (req: any, res: any) =>
      res.status(req.headers['x-token'] ? 200 : 401).send('admin'),
    )
    const site = await listen(app)
    await site.get('/admin', { 'x-token': '1' })
    expect((await site.get('/admin')).status).toBe(401)
  })

  test('two routes on one URL share no entry', async () => {
    const pond = closing(millpond())
    const app = express().use(pond)
    const members = (req: any, _res: any, next: any) => next(req.headers['x-token'] ? undefined : 'route')
    app.get('/home', members, pond.route({ cache: { ttl } }), (_: any, res: any) => res.send('members'))
    app.get('/home', pond.route({ cache: { ttl } }), (_: any, res: any) => res.send('guests'))
    const site = await listen(app)
    expect([
      await site.see('/home', { 'x-token': '1' }),
      await site.see('/home'),
      await site.see('/home'),
    ]).toEqual(['MISS members', 'MISS guests', 'HIT guests'])
  })

  test('a refresh finds a route in a mounted app', async () => {
    const clock = freezeClock()
    const pond = closing(millpond())
    let runs = 0
    const shop = express().get(
      '/a',
      pond.route({ cache: { ttl, staleWhileRevalidate: '1h' } }),
      (_: any, res: any) => res.send(`v${++runs}`),
    )
    const site = await listen(express().use(express.Router().use('/shop', shop)))
    await site.get('/shop/a')
    clock.advance('11m')
    await expect.poll(() => site.see('/shop/a')).toBe('HIT v2')
  })

  test.each(['before', 'after'])(
    'separate middleware work with headers() %s cache(), and purge for each other',
    async (order) => {
      const pages = closing(cache({ ttl, tags: ['page'] }))
      const both = [closing(headers({ cacheControl: 'revalidate' })), pages]
      const app = express().get('/a', order === 'before' ? both : both.reverse(), (_: any, res: any) =>
        res.send('page'),
      )
      app.post('/edit', closing(cache({ invalidates: ['page'] })), (_: any, res: any) => res.end())
      const site = await listen(app)
      const { etag } = (await site.get('/a')).headers
      expect((await site.get('/a')).headers).toMatchObject({
        etag,
        'x-cache-status': 'HIT',
        'cache-control': 'no-cache',
      })
      expect((await site.get('/a', { 'if-none-match': etag })).status).toBe(304)
      await site.ask('/edit', { method: 'POST' })
      expect(await site.see('/a')).toBe('MISS page')
      await pages.cache.purge({ url: '/a' })
      expect(await site.see('/a')).toBe('MISS page')
    },
  )

  test('a request that meets two caches does not wait for itself', async () => {
    const app = express().use(closing(cache({ ttl, lock: '1h' })))
    const site = await listen(
      app.get('/a', closing(cache({ ttl, lock: '1h' })), (_: any, res: any) => res.send('page')),
    )
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS page', 'HIT page'])
  })
})
