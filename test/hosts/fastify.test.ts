import { readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import fastifyCompress from '@fastify/compress'
import fastifyCookie from '@fastify/cookie'
import middie from '@fastify/middie'
import fastifyStatic from '@fastify/static'
import websocket from '@fastify/websocket'
import Fastify from 'fastify'
import millpond, { cache, headers } from 'millpond/fastify'
import onHeaders from 'on-headers'
import { describe, expect, onTestFinished, test } from 'vitest'
import { freezeClock, recordingLogger } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, startSite, useRedis } from '../support/site.ts'

const config = { cache: { ttl: '10m' } }
const redis = useRedis()

function create(options = {}) {
  const app = Fastify(options)
  onTestFinished(() => app.close())
  const see = async (url: string, headers = {}) => {
    const response = await app.inject({ url, headers })
    return `${response.headers['x-cache-status']} ${response.body}`
  }
  return { app, see }
}

describe.each([
  ['in memory', () => ({})],
  ['on Redis', () => onRedis(redis)],
])('%s', (_store, options) => {
  describe.each(hosts.slice(0, 2))('$name', (host) => {
    const serve = (handler: any, before?: any) =>
      startSite(host, { options: options(), before, routes: ({ app }) => app.get('/a', { config }, handler) })

    test.each<[string, any]>([
      ['a returned value', () => 'page'],
      ['a later callback', (_: any, reply: any) => void setImmediate(() => reply.send('page'))],
      ['an async send that returns nothing', async (_: any, reply: any) => void reply.send('page')],
      ['a typed array', () => new TextEncoder().encode('page')],
      ['a web stream', () => Readable.toWeb(Readable.from([Buffer.from('page')]))],
      ['a Response', () => new Response('page', { status: 203, headers: { 'content-type': 'text/x-page' } })],
    ])('stores %s', async (_name, handler) => {
      const site = await serve(handler)
      const [miss, hit] = [await site.get('/a'), await site.get('/a')]
      expect([miss.text, hit.text, hit.outcome]).toEqual(['page', 'page', 'HIT'])
      expect([hit.status, hit.headers['content-type']]).toEqual([miss.status, miss.headers['content-type']])
    })

    test("a Response's own headers have their say", async () => {
      const site = await serve(() => new Response('page', { headers: { 'set-cookie': 'a=1' } }))
      expect(await site.get('/a')).toMatchObject({ detail: 'set-cookie', headers: { 'set-cookie': ['a=1'] } })
    })

    test('a hijacked reply passes through', async () => {
      const site = await serve((_: any, reply: any) => void reply.hijack().raw.writeHead(200).end('raw'))
      expect(await site.get('/a')).toMatchObject({ text: 'raw', detail: 'taken-over' })
      expect(await site.see('/a')).toBe('MISS raw')
    })

    test('an earlier onSend hook works once on each response, and on a string', async () => {
      const wrap = ({ app }: any) =>
        app.addHook('onSend', async (_q: any, _r: any, payload: any) => payload.replace(/^/, '> '))
      const site = await serve(() => 'page', wrap)
      expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS > page', 'HIT > page'])
    })

    test("@fastify/cookie's late header is seen", async () => {
      const site = await serve(
        (_: any, reply: any) => reply.setCookie('a', '1').send('page'),
        ({ app }: any) => app.register(fastifyCookie),
      )
      expect((await site.get('/a')).detail).toBe('set-cookie')
    })

    test('sendFile is stored', async () => {
      const site = await serve(
        (_: any, reply: any) => reply.sendFile('fastify.test.ts'),
        ({ app }: any) => app.register(fastifyStatic, { root: import.meta.dirname, serve: false }),
      )
      await site.get('/a')
      expect(await site.see('/a')).toBe(`HIT ${readFileSync(import.meta.filename)}`)
    })
  })

  test('a stream that fails before its first byte falls back on the stale copy', async () => {
    const clock = freezeClock()
    const { app, see } = create()
    let runs = 0
    await app.register(millpond, options())
    const broken = () =>
      new Readable({
        read() {
          this.destroy(new Error('no file'))
        },
      })
    app.get('/a', { config: { cache: { ttl: '1m', staleIfError: '1h' } } }, () =>
      ++runs === 1 ? 'page' : broken(),
    )
    await see('/a')
    clock.advance('2m')
    expect(await see('/a')).toBe('STALE page')
  })

  test('an async handler that sends and returns nothing waits for its purge', async () => {
    const { app } = create()
    await app.register(millpond, options())
    app.post(
      '/a',
      { config: { cache: { invalidates: async () => ['a'] } } },
      async (_, reply) => void reply.send('saved'),
    )
    expect((await app.inject({ method: 'POST', url: '/a' })).body).toBe('saved')
  })
})

test('a preHandler that another plugin appends still runs before the lookup', async () => {
  const { app, see } = create()
  await app.register(millpond)
  app.addHook('onRoute', (route) => {
    route.preHandler = async (request, reply) =>
      request.headers['x-token'] ? undefined : reply.code(401).send('no')
  })
  app.get('/a', { config }, () => 'page')
  expect([await see('/a', { 'x-token': '1' }), await see('/a')]).toEqual(['MISS page', 'undefined no'])
})

test('routes that differ by a constraint have their own entries', async () => {
  const { app, see } = create()
  await app.register(millpond)
  for (const version of ['1.0.0', '2.0.0']) app.get('/a', { config, constraints: { version } }, () => version)
  expect([
    await see('/a', { 'accept-version': '1.x' }),
    await see('/a', { 'accept-version': '2.x' }),
  ]).toEqual(['MISS 1.0.0', 'MISS 2.0.0'])
})

test('a refresh starts from the URL that the client sent', async () => {
  const clock = freezeClock()
  const { app, see } = create({ rewriteUrl: (request: any) => `/v1${request.url}` })
  let runs = 0
  await app.register(millpond)
  app.get('/v1/a', { config: { cache: { ttl: '1m', staleWhileRevalidate: '1h' } } }, () => `v${++runs}`)
  await see('/a')
  clock.advance('2m')
  await expect.poll(() => see('/a')).toBe('HIT v2')
})

test.each([
  [cache, headers],
  [headers, cache],
])('separate plugins behave the same in any order', async (...plugins: any[]) => {
  const { app } = create()
  for (const plugin of plugins)
    await app.register(
      plugin,
      plugin === cache ? { ttl: '1m', prefix: 'shop' } : { cacheControl: 'revalidate' },
    )
  app.get('/a', { config: { cache: true } }, () => 'page')
  const { etag } = (await app.inject('/a')).headers
  expect((await app.inject('/a')).headers).toMatchObject({
    etag,
    'x-cache-status': 'HIT',
    'cache-control': 'no-cache',
  })
  await app.millpond.cache.purge({ url: '/a' })
  expect((await app.inject('/a')).headers['x-cache-status']).toBe('MISS')
})

test('a plugin in a child context joins those of its parent, there alone', async () => {
  const { app, see } = create()
  await app.register(headers)
  await app.register(
    async (child) => {
      await child.register(cache)
      child.get('/', { config }, () => 'in')
    },
    { prefix: '/in' },
  )
  app.get('/out', { config }, () => 'out')
  expect([await see('/in'), await see('/in'), await see('/in/'), await see('/out')]).toEqual([
    'MISS in',
    'HIT in',
    'MISS in',
    'undefined out',
  ])
  expect((await app.inject('/in')).headers.etag).toBeDefined()
})

test('two routes that a rewrite picks between share no entry', async () => {
  const { app, see } = create({
    rewriteUrl: (request: any) => (request.headers['x-member'] ? '/members' : '/guests'),
  })
  await app.register(millpond)
  for (const path of ['/members', '/guests']) app.get(path, { config }, () => path)
  expect([await see('/home', { 'x-member': '1' }), await see('/home')]).toEqual([
    'MISS /members',
    'MISS /guests',
  ])
})

test("the not-found handler's response is not stored under the route that called it", async () => {
  const { app, see } = create()
  await app.register(millpond)
  app.setNotFoundHandler((request) => `for ${request.headers['x-user']}`)
  app.get('/a', { config }, (_, reply) => reply.callNotFound())
  expect([await see('/a', { 'x-user': 'alice' }), await see('/a')]).toEqual([
    'MISS for alice',
    'MISS for undefined',
  ])
})

test.each([{}, config])('the ETag follows an onSend hook that changes the body, with %j', async (options) => {
  const { app } = create()
  await app.register(millpond)
  app.addHook('onSend', async (request, _reply, payload: string) =>
    payload.replace('NAME', String(request.headers['x-user'])),
  )
  await app.register(fastifyCompress, { threshold: 0 })
  app.get('/a', { config: options }, () => 'hello NAME')
  const ask = (user: string, headers = {}) =>
    app.inject({ url: '/a', headers: { 'x-user': user, 'accept-encoding': 'gzip', ...headers } })
  const condition = { 'if-none-match': (await ask('alice')).headers.etag }
  expect(await ask('alice', condition)).toMatchObject({
    statusCode: 304,
    headers: { vary: 'accept-encoding' },
  })
  expect((await ask('bob', condition)).statusCode).toBe(200)
})

test('a cookie from connect middleware is seen', async () => {
  const { app } = create()
  await app.register(middie)
  await app.register(millpond)
  app.use((_req: any, res: any, next: any) => next(onHeaders(res, () => res.setHeader('set-cookie', 'a=1'))))
  app.get('/a', { config }, () => 'page')
  expect((await app.inject('/a')).headers['cache-status']).toContain('set-cookie')
})

test('websocket routes work', async () => {
  const { app } = create()
  await app.register(millpond)
  await app.register(websocket)
  app.get('/a', { websocket: true }, (socket) =>
    socket.on('message', (text: Buffer) => socket.send(`${text}!`)),
  )
  await app.ready()
  const client = await app.injectWS('/a')
  const echo = new Promise((resolve) => client.once('message', resolve))
  client.send('hello')
  expect(String(await echo)).toBe('hello!')
  client.terminate()
})

test('registering twice is refused', async () => {
  const { app } = create()
  await app.register(millpond)
  await expect(app.register(cache).ready()).rejects.toMatchObject({ code: 'MILLPOND_CONFLICTING_OPTIONS' })
})

test('a route declared before the plugin has loaded is reported', async () => {
  const { app, see } = create()
  const logger = recordingLogger()
  app.register(millpond, { logger })
  app.get('/a', { config }, () => 'page')
  await Promise.all([see('/a'), see('/a')])
  expect(logger.lines).toEqual([expect.stringMatching(/GET \/a was declared before.*await app.register/)])
})

test("a route with every plugin off keeps the app's hooks, and leaves other routes and 404s their limits", async () => {
  const { app } = create()
  const seen: string[] = []
  app.addHook('onRequest', async () => void seen.push('before'))
  await app.register(millpond, { rateLimit: { limit: 2, window: '1h' } })
  app.addHook('onRequest', async () => void seen.push('after'))
  app.get('/off', { config: { cache: false, headers: false, rateLimit: false } }, () => 'off')
  app.get('/on', () => 'on')
  const statuses = []
  for (const url of ['/off', '/off', '/on', '/none', '/on', '/none', '/off'])
    statuses.push((await app.inject(url)).statusCode)
  expect(statuses).toEqual([200, 200, 200, 404, 429, 429, 200])
  expect(seen.slice(0, 4)).toEqual(['before', 'after', 'before', 'after'])
})
