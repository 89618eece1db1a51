import Fastify from 'fastify'
import millpond from 'millpond/fastify'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Client } from '../support/client.ts'
import { recordingLogger } from '../support/control.ts'
import { outcomesOf, statusesOf } from '../support/express-app.ts'

// Options that an onRoute hook gives to a route, after Millpond's own hook has run.

const ok = async () => 'in'
const once = { rateLimit: { limit: 1, window: '1h' } }
const hour = { cache: { ttl: '1h' } }

async function start(declare: (app: any) => unknown, options = {}) {
  const logger = recordingLogger()
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(millpond, { logger, ...options })
  await declare(app)
  await app.listen({ port: 0, host: '127.0.0.1' })
  const client = new Client((app.server.address() as any).port)
  onTestFinished(() => client.close())
  return Object.assign(client, { logs: logger.lines })
}

describe.each<[string, (route: any, config: object) => unknown]>([
  ['changes', (route, config) => Object.assign(route.config, config)],
  ['extends', (route, config) => Object.assign(route, { config: { ...route.config, ...config } })],
  ['replaces', (route, config) => Object.assign(route, { config })],
])('a hook that %s config', (_, give) => {
  describe.each(['the same', 'a child'])('in %s context', (context) => {
    /** Gives `config` to the GET routes under /a alone. */
    const startWith = (config: object, options = {}, handler: any = ok) =>
      start((app) => {
        const addHook = (owner: any) =>
          owner.addHook('onRoute', (route: any) => {
            if (route.method === 'GET' && route.url.startsWith('/a')) give(route, config)
          })
        app.get('/login', async (request: any) => Object.assign(request.session, { user: 'ann' }).user)
        if (context === 'the same') addHook(app)
        const routes = async (child: any) => {
          if (context === 'a child') addHook(child)
          child.get('/', handler).put('/', ok)
        }
        return app.register(routes, { prefix: '/a' })
      }, options)

    test('sets a limit, which HEAD and the trailing slash share', async () => {
      const site = await startWith(once, { headers: false })
      const head = async (path: string) => (await site.ask(path, { method: 'HEAD' })).status
      expect(await statusesOf(site, '/a', '/a', '/a/')).toEqual([200, 429, 429])
      expect([await head('/a'), await head('/a/'), site.logs]).toEqual([429, 429, []])
    })

    test("lifts the suite's limit", async () => {
      expect(await statusesOf(await startWith({ rateLimit: false }, once), '/a', '/a')).toEqual([200, 200])
    })

    test('caches, and a write purges', async () => {
      const site = await startWith(hour, { headers: false })
      const outcomes = await outcomesOf(site, 'GET /a', 'GET /a', 'HEAD /a', 'PUT /a', 'GET /a')
      expect(outcomes).toEqual(['MISS', 'HIT', 'HIT', undefined, 'MISS'])
    })

    test('sets the header policy', async () => {
      const site = await startWith({ headers: { etag: () => 'v1' } })
      expect((await site.get('/a')).headers.etag).toContain('v1')
    })

    test('turns the session off', async () => {
      const session = { secret: 'a secret of thirty-two characters or more' }
      const user = async (request: any) => `user ${request.session.user}`
      const site = await startWith({ session: false }, { session }, user)
      const cookie = (await site.get('/login')).headers['set-cookie'][0].split(';')[0]
      expect((await site.get('/a', { cookie })).text).toBe('user undefined')
    })

    test('stops start-up with a wrong option', async () => {
      await expect(startWith({ cache: { tll: '1m' } })).rejects.toMatchObject({
        code: 'MILLPOND_UNKNOWN_OPTION',
        path: 'GET /a config.cache.tll',
      })
    })
  })
})

test("a hook that replaces config leaves the route's own options, and one that deletes them does not", async () => {
  const site = await start((app) => {
    app.addHook('onRoute', (route: any) => {
      if (route.url === '/replaced') route.config = { other: 1 }
      else delete route.config.rateLimit
    })
    app.get('/replaced', { config: once }, ok).get('/deleted', { config: once }, ok)
  })
  expect(await statusesOf(site, '/replaced', '/replaced', '/deleted', '/deleted')).toEqual([
    200, 429, 200, 200,
  ])
})

test('what a later hook wraps around the handler runs on a hit', async () => {
  const site = await start(
    (app) => {
      app.addHook('onRoute', (route: any) => {
        const { handler } = route
        route.config = hour
        route.handler = (request: any, reply: any) =>
          request.headers['x-banned'] ? reply.code(403).send('no') : handler(request, reply)
      })
      app.get('/a', ok)
    },
    { headers: false },
  )
  const seen = [await site.see('/a'), await site.see('/a'), await site.see('/a', { 'x-banned': '1' })]
  expect(seen).toEqual(['MISS in', 'HIT in', 'undefined no'])
})

test('a copy of a route under a second URL is looked up once, and shares its limit', async () => {
  const site = await start((app) => {
    app.addHook('onRoute', (route: any) => {
      if (route.method === 'GET' && route.url === '/a') app.route({ ...route, url: '/b' })
    })
    app.get('/a', { config: { ...hour, rateLimit: { limit: 3, window: '1h' } } }, ok)
  })
  expect(await outcomesOf(site, 'GET /b', 'GET /b', 'GET /a')).toEqual(['MISS', 'HIT', 'MISS'])
  expect(await statusesOf(site, '/b')).toEqual([429])
})

test('a route with every plugin off keeps its own handler', async () => {
  let declared: any
  await start(
    (app) => {
      app.addHook('onRoute', (route: any) => {
        declared ??= route
      })
      app.get('/a', ok)
    },
    { headers: false },
  )
  expect([declared.handler, declared.onSend]).toEqual([ok, undefined])
})
