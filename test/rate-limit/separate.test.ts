import { once } from 'node:events'
import { createServer } from 'node:http'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import millpond, { rateLimit } from 'millpond/express'
import { rateLimit as plugin } from 'millpond/fastify'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Client } from '../support/client.ts'
import { onRedis, useRedis } from '../support/site.ts'

const redis = useRedis()
const numbers = { limit: 9, window: '1h' }
const ok = (_: any, res: any) => res.send('in')

describe.each<[string, any]>([
  ['Express 4', express4],
  ['Express 5', express5],
])('on %s', (_name, express) => {
  /** Starts one instance. It gives a function that asks for paths in turn, and says how much each has used. */
  async function instance(
    store: object,
    build: (app: any, limit: (more?: object) => any) => unknown,
    isWrapped = false,
  ) {
    const app = express()
    build(app, (more) => {
      const middleware = rateLimit({ ...store, ...numbers, ...more })
      onTestFinished(() => middleware.close())
      return middleware
    })
    const server: any = createServer(isWrapped ? (req, res) => app(req, res) : app).listen(0, '127.0.0.1')
    await once(server, 'listening')
    const client = new Client(server.address().port)
    onTestFinished(() => {
      client.close()
      server.close()
    })
    return async (...paths: string[]) => {
      const used = []
      for (const path of paths)
        used.push(9 - Number((await client.get(path)).headers['x-ratelimit-remaining']))
      return used
    }
  }

  test.each<[string, (app: any, path: string, limit: any) => unknown]>([
    ['routes', (app, path, limit) => app.get(path, limit, ok)],
    ['paths', (app, path, limit) => app.use(path, limit, ok)],
    ['routers', (app, path, limit) => app.use(path, express.Router().get('/', limit, ok))],
    ['whole routers', (app, path, limit) => app.use(path, express.Router().use(limit).get('/', ok))],
    ['mounted apps', (app, path, limit) => app.use(path, express().get('/', limit, ok))],
    ['apps in a router', (app, path, limit) => app.use(express.Router().use(path, express().use(limit, ok)))],
  ])(
    'equal middleware on two %s count apart, and alike on an instance built another way',
    async (_kind, add) => {
      const store = onRedis(redis)
      const withPaths = (...paths: string[]) =>
        instance(store, (app, limit) => paths.map((path) => add(app, path, limit())))
      const [first, second] = [await withPaths('/a', '/b'), await withPaths('/extra', '/b', '/a')]
      expect(await first('/a', '/a', '/a', '/b')).toEqual([1, 2, 3, 1])
      expect(await second('/B/', '/A', '/extra')).toEqual([2, 4, 1])
    },
  )

  test.each<[string, (app: any, limit: any) => unknown]>([
    ['two routes', (app, limit) => app.get('/a', limit, ok).get('/b', limit, ok)],
    ['two paths', (app, limit) => app.use('/a', limit, ok).use('/b', limit, ok)],
    ['a list of paths', (app, limit) => app.use(['/a', '/b'], limit, ok)],
    ['a parameter', (app, limit) => app.use('/:any', limit, ok)],
    ['a pattern', (app, limit) => app.use(/^\/\w/, limit, ok)],
  ])('one middleware on %s counts them together, whichever an instance meets first', async (_kind, add) => {
    const store = onRedis(redis)
    const build = (app: any, limit: any) => add(app, limit())
    const [first, second] = [await instance(store, build), await instance(store, build)]
    expect([await first('/a', '/b'), await second('/b', '/a')]).toEqual([
      [1, 2],
      [3, 4],
    ])
  })

  test.each([false, true])(
    'apps that a function picks count apart, with a wrapped server: %s',
    async (isWrapped) => {
      const build = (app: any, limit: any) => {
        const apps: any = { '/a': express().use(limit(), ok), '/b': express().use(limit(), ok) }
        app.use((req: any, res: any, next: any) => apps[req.url](req, res, next))
      }
      const used = await instance(onRedis(redis), build, isWrapped)
      expect(await used('/a', '/a', '/b')).toEqual([1, 2, 1])
    },
  )

  test('apps that are mounted at one path count apart', async () => {
    const used = await instance(onRedis(redis), (app, limit) =>
      app.use(express().use(limit())).use(express().use(limit(), ok)),
    )
    expect(await used('/a', '/a')).toEqual([1, 2])
  })

  test("the URL of an instance's first request does not name its counter", async () => {
    const store = onRedis(redis)
    const build = (app: any, limit: any) => {
      app.use((req: any, _: any, next: any) => {
        req.url = req.url.replace('/latest', '/v2')
        next()
      })
      app.use('/v2', limit(), ok)
    }
    const [first, second] = [await instance(store, build), await instance(store, build)]
    expect([await first('/latest/a'), await second('/v2/a')]).toEqual([[1], [2]])
  })

  test('one middleware in two mounted apps counts them together, and asks once for a name', async () => {
    const logs: string[] = []
    const log = (message: string) => logs.push(message)
    const used = await instance(onRedis(redis), (app, limit) => {
      const both = limit({ logger: { info() {}, warn: log, error: log } })
      app.use('/a', express().use(both, ok)).use('/b', express().use(both, ok))
    })
    expect([await used('/a', '/b', '/b'), logs]).toEqual([
      [1, 2, 3],
      [expect.stringContaining('Give it a `name`')],
    ])
  })

  test('two in one place each count a request once', async () => {
    const used = await instance(onRedis(redis), (app, limit) =>
      app.use(limit(), limit()).get('/a', limit(), limit(), ok),
    )
    expect(await used('/a', '/a')).toEqual([1, 2])
  })

  test("middleware inside the app's functions count apart, unless they are made for each request", async () => {
    const inside = (limit: any) => (req: any, res: any, next: any) => limit(req, res, next)
    const used = await instance(onRedis(redis), (app, limit) => {
      app.get('/a', inside(limit()), ok).get('/b', inside(limit()), ok)
      app.get('/late', (req: any, res: any, next: any) => limit()(req, res, next), ok)
    })
    expect(await used('/a', '/a', '/b', '/late', '/late')).toEqual([1, 2, 1, 1, 2])
  })

  test("named limits, and one for the whole app, keep the first release's counters", async () => {
    const store = onRedis(redis)
    const used = await instance(store, (app, limit) => {
      app.get('/a', limit({ name: 'api' }), ok).get('/b', limit({ name: 'api' }), ok)
      app.use(limit(), ok)
    })
    expect(await used('/a', '/b', '/other')).toEqual([1, 2, 1])
    const keys: string[] = await redis.call('KEYS', `${store.prefix}:limit:*`)
    expect(keys.map((key) => key.split('}:')[1]).sort()).toEqual([
      'fw:#kbiUXBoh2cBWpg3AiPe25a6iU-DcLvyo',
      'fw:api',
    ])
  })

  test('pond.route keeps equal limits apart', async () => {
    const pond = millpond(onRedis(redis))
    onTestFinished(() => pond.close())
    const used = await instance({}, (app) => {
      app.use(pond)
      for (const path of ['/a', '/b']) app.get(path, pond.route({ rateLimit: numbers }), ok)
    })
    expect(await used('/a', '/a', '/b')).toEqual([1, 2, 1])
  })
})

test("Fastify's separate plugin keeps equal limits apart, and alike on two instances", async () => {
  const store = onRedis(redis)
  async function instance() {
    const app = Fastify()
    onTestFinished(() => app.close())
    for (const path of ['/a', '/b']) {
      await app.register(async (child) => {
        await child.register(plugin, { ...store, ...numbers })
        child.get(path, () => 'in')
      })
    }
    return async (path: string) => (await app.inject(path)).headers['x-ratelimit-remaining']
  }
  const [first, second] = [await instance(), await instance()]
  expect([await first('/a'), await first('/b'), await second('/a')]).toEqual(['8', '8', '7'])
})
