import { Readable } from 'node:stream'
import fastifyCompress from '@fastify/compress'
import fastifyCookie from '@fastify/cookie'
import compression from 'compression'
import session from 'express-session'
import { describe, expect, test } from 'vitest'
import { freezeClock } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { startSite } from '../support/site.ts'
import { overHttp1, overHttp2 } from './differential/wire.ts'

const ttl = '10m'
const secret = 's'.repeat(32)
const withSessions = { session: { secret, cookie: { name: 'sid' } } }
const cookieNames = ({ headers }: any) =>
  (headers['set-cookie'] ?? []).map((line: string) => line.split('=')[0])

describe.each(hosts.filter(({ framework }) => framework === 'express'))('$name', (host) => {
  const serve = (handler: any, options = {}, before?: any) =>
    startSite(host, {
      options,
      before,
      routes({ app }) {
        app.get('/a', handler)
        app.use((error: any, _req: any, res: any, _next: any) => res.status(500).send(error.code))
      },
    })

  test('a response with a trailer is revalidated without it', async () => {
    const { port } = await serve((_req: any, res: any) => {
      res.setHeader('Trailer', 'x-sum').addTrailers({ 'x-sum': '7' })
      res.end('page')
    })
    const first: any = await overHttp1(port, 'GET', '/a')
    expect(first).toMatchObject({ body: 'page', trailers: { 'x-sum': ['7'] } })
    expect(await overHttp1(port, 'GET', '/a', { 'if-none-match': first.headers.etag })).toMatchObject({
      status: 304,
    })
  })

  test('a hit carries the trailer that earlier middleware gives every response', async () => {
    const site = await startSite(host, {
      before: (builder) =>
        builder.hook(({ reply }) => reply.setHeader('Trailer', 'x-sum').addTrailers({ 'x-sum': '7' })),
      routes: (builder) => builder.route('GET', '/a', { cache: { ttl } }, () => Readable.from(['page'])),
    })
    await overHttp1(site.port, 'GET', '/a')
    expect(await overHttp1(site.port, 'GET', '/a')).toMatchObject({
      headers: { 'x-cache-status': ['HIT'] },
      body: 'page',
      trailers: { 'x-sum': ['7'] },
    })
  })

  test("an invalid status reaches the app's error handler", async () => {
    const site = await serve((_req: any, res: any) => {
      res.writeHead(undefined)
      setImmediate(() => res.end())
    })
    expect(await site.get('/a')).toMatchObject({ status: 500, text: 'ERR_HTTP_INVALID_STATUS_CODE' })
  })

  test('after writeHead, a header is refused and a trailer is sent', async () => {
    const { port } = await serve((_req: any, res: any) => {
      res.writeHead(200).addTrailers({ 'x-sum': '7' })
      try {
        res.setHeader('x-late', '1').end('accepted')
      } catch (error: any) {
        res.end(error.code)
      }
    })
    expect(await overHttp1(port, 'GET', '/a')).toMatchObject({
      body: 'ERR_HTTP_HEADERS_SENT',
      trailers: { 'x-sum': ['7'] },
    })
  })

  test('a cookie that is set after a 401 throws, while the session is being saved', async () => {
    let thrown: unknown
    const site = await serve((req: any, res: any) => {
      req.session.attempts = 1
      res.status(401).send('no')
      try {
        res.cookie('token', 'secret')
      } catch (error: any) {
        thrown = error.code
      }
    }, withSessions)
    expect(cookieNames(await site.get('/a'))).toEqual(['sid'])
    expect(thrown).toBe('ERR_HTTP_HEADERS_SENT')
  })

  test('express-session and compression after Millpond do not write the head twice', async () => {
    const site = await serve([
      compression({ threshold: 0 }),
      session({ secret, resave: false, saveUninitialized: true }),
      (_req: any, res: any) => res.writeHead(200, { 'content-type': 'text/plain' }).end('page'),
    ])
    const answer = await site.get('/a', { 'accept-encoding': 'gzip' })
    expect([answer.text, ...cookieNames(answer)]).toEqual(['page', 'connect.sid'])
  })

  describe.each([
    ['false', false],
    ['a function that gives none', () => undefined],
  ])("with the 'etag' setting %s", (_name, setting) => {
    async function tagsWith(options: object) {
      const site = await startSite(host, {
        options,
        before: ({ app }) => app.set('etag', setting),
        routes(builder) {
          builder.route('GET', '/sent', undefined, () => 'page')
          builder.route('GET', '/cached', { cache: { ttl } }, () => 'page')
          builder.app.get('/ended', (_req: any, res: any) => res.end('page'))
        },
      })
      const tags = []
      for (const path of ['/sent', '/ended', '/cached', '/cached'])
        tags.push((await site.get(path)).headers.etag)
      return tags
    }

    test('nothing is tagged', async () => {
      expect(await tagsWith({})).toEqual(Array(4).fill(undefined))
    })

    test("Millpond's own option still tags", async () => {
      expect(await tagsWith({ headers: { etag: 'weak' } })).toEqual(
        Array(4).fill(expect.stringMatching(/^W\//)),
      )
    })
  })
})

describe.each(hosts.filter(({ framework }) => framework === 'fastify'))('$name', (host) => {
  const overWire = host.isHttp2 ? overHttp2 : overHttp1
  const serve = (route: object, options = {}, before?: any) =>
    startSite(host, {
      options,
      before,
      routes: ({ app }) => app.route({ method: 'GET', url: '/a', ...route }),
    })

  test.each([{}, { cache: { ttl } }])(
    'a stream follows a head that the handler wrote, with %j',
    async (config) => {
      const site = await serve({
        config,
        handler(_request: any, reply: any) {
          reply.raw.writeHead(200, { 'x-a': '1' })
          reply.send(Readable.from(['pa', 'ge']))
        },
      })
      for (let count = 0; count < 2; count++)
        expect(await site.get('/a')).toMatchObject({ status: 200, text: 'page', headers: { 'x-a': '1' } })
    },
  )

  test('a write that sends its own head still purges', async () => {
    let runs = 0
    const site = await startSite(host, {
      routes({ app }) {
        app.get('/a', { config: { cache: { ttl } } }, () => `v${++runs}`)
        app.put('/a', (_request: any, reply: any) => {
          reply.raw.writeHead(200)
          reply.send(Readable.from(['saved']))
        })
      },
    })
    await site.get('/a')
    expect((await site.ask('/a', { method: 'PUT' })).text).toBe('saved')
    expect(await site.see('/a')).toBe('MISS v2')
  })

  test('a raw head keeps its repeated names, and is private if it sets a cookie', async () => {
    const list = ['set-cookie', 'a=1', 'set-cookie', 'b=2', 'cache-control', 'public, max-age=60']
    const site = await serve({
      config: { cache: { ttl } },
      handler: (_request: any, reply: any) => void reply.hijack().raw.writeHead(200, list).end('raw'),
    })
    expect((await site.get('/a')).headers).toMatchObject({
      'set-cookie': ['a=1', 'b=2'],
      'cache-control': expect.stringContaining('private'),
    })
  })

  test('a 204 whose payload Fastify ignores still starts its session', async () => {
    function handler(request: any, reply: any) {
      request.session.seen = true
      reply.code(204).type('text/html').send({ saved: true })
    }
    const site = await serve({ handler }, withSessions)
    expect(cookieNames(await site.get('/a'))).toEqual(['sid'])
  })

  test('a trailer is not computed for a 304', async () => {
    const { port } = await serve({
      handler: (_request: any, reply: any) =>
        reply
          .trailer('x-length', async (_reply: any, payload: string) => String(payload.length))
          .send('page'),
    })
    const first: any = await overWire(port, 'GET', '/a')
    expect(first.trailers).toEqual({ 'x-length': ['4'] })
    const again = await overWire(port, 'GET', '/a', { 'if-none-match': first.headers.etag[0] })
    expect(again).toMatchObject({ status: 304 })
    expect(again).not.toHaveProperty('headers.trailer')
  })

  test('a cookie that is set after a 401 is not sent, while the session is being saved', async () => {
    function handler(request: any, reply: any) {
      request.session.attempts = 1
      reply.code(401).send('no')
      reply.setCookie('token', 'secret').header('set-cookie', 'other=1')
    }
    const site = await serve({ handler }, withSessions, ({ app }: any) => app.register(fastifyCookie))
    expect(cookieNames(await site.get('/a'))).toEqual(['sid'])
  })

  test('an async hook that answers keeps the handler from running, while the session is being saved', async () => {
    let runs = 0
    async function preHandler(request: any, reply: any) {
      request.session.attempts = 1
      reply.code(401).send('no')
    }
    const site = await serve({ preHandler, handler: () => `v${++runs}` }, withSessions)
    expect([(await site.get('/a')).status, runs]).toEqual([401, 0])
  })

  test('a handler that awaits its held reply goes on only once that is sent', async () => {
    let wasSent: unknown
    async function handler(request: any, reply: any) {
      request.session.seen = true
      await reply.send('page')
      wasSent = reply.raw.finished
    }
    const onSend = () => new Promise((resolve) => setImmediate(resolve))
    const site = await serve({ handler, onSend }, withSessions)
    expect((await site.get('/a')).text).toBe('page')
    await expect.poll(() => wasSent).toBe(true)
  })

  describe('a web Response', () => {
    const record = { name: 'ann'.repeat(200), secret: 'hunter2' }
    const respond = () => Response.json(record, { status: 203, headers: { 'x-secret': 'hunter2' } })

    async function redact(request: any, _reply: any, payload: unknown) {
      if (!(payload instanceof Response) || request.headers['x-role'] === 'admin') return payload
      const { name }: any = await payload.json()
      return Response.json({ name }, { status: payload.status })
    }

    const seenIn = ({ outcome, status, headers, text }: any) => [
      outcome,
      status,
      headers['x-secret'],
      JSON.parse(text).secret,
      Object.keys(headers).filter((name) => name.startsWith('millpond')),
    ]

    test("reaches the app's hook as the handler's own object", async () => {
      const response = respond()
      let seen: unknown[] = []
      async function onSend(_request: any, reply: any, payload: unknown) {
        seen = [payload, reply.statusCode, reply.getHeader('x-secret')]
      }
      const site = await serve({ handler: () => response, onSend })
      expect(seenIn(await site.get('/a'))).toEqual([undefined, 203, 'hunter2', 'hunter2', []])
      expect(seen[0]).toBe(response)
      expect(seen.slice(1)).toEqual([200, undefined])
    })

    test('is redacted by that hook', async () => {
      const site = await serve({ handler: respond, onSend: redact })
      expect(seenIn(await site.get('/a'))).toEqual([undefined, 203, undefined, undefined, []])
    })

    test.each([
      ['guest', {}],
      ['admin', {}],
      ['admin', { compress: true }],
    ])('is redacted on each hit too, after a miss by a %s, with %j', async (role, cache) => {
      const site = await serve({ config: { cache: { ttl, ...cache } }, handler: respond, onSend: redact })
      const ask = async (role: string) =>
        seenIn(await site.get('/a', { 'x-role': role, 'accept-encoding': 'gzip' }))
      const secret = role === 'admin' ? 'hunter2' : undefined
      expect(await ask(role)).toEqual(['MISS', 203, secret, secret, []])
      await expect.poll(() => ask('guest')).toEqual(['HIT', 203, undefined, undefined, []])
      await expect.poll(() => ask('admin')).toEqual(['HIT', 203, 'hunter2', 'hunter2', []])
    })

    test('is redacted as a stale copy', async () => {
      const clock = freezeClock()
      let runs = 0
      const site = await serve({
        config: { cache: { ttl, staleIfError: '1h' } },
        handler: () => (++runs === 1 ? respond() : Promise.reject(new Error('down'))),
        onSend: redact,
      })
      await site.get('/a')
      clock.advance('11m')
      expect(seenIn(await site.get('/a'))).toEqual(['STALE', 203, undefined, undefined, []])
    })

    test('is stored and revalidated beside @fastify/compress and @fastify/cookie', async () => {
      const handler = () => Response.json(record, { headers: { etag: '"1"' } })
      const site = await serve({ config: { cache: { ttl } }, handler }, {}, async ({ app }: any) => {
        await app.register(fastifyCompress, { threshold: 0 })
        await app.register(fastifyCookie)
      })
      const headers = { 'accept-encoding': 'gzip' }
      const [miss, hit] = [await site.get('/a', headers), await site.get('/a', headers)]
      expect([miss.text, hit.text, hit.outcome]).toEqual([JSON.stringify(record), miss.text, 'HIT'])
      expect((await site.get('/a', { ...headers, 'if-none-match': hit.headers.etag })).status).toBe(304)
      expect(await site.ask('/a', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
    })
  })
})
