import { once } from 'node:events'
import { createServer } from 'node:http'
import fastifyCors from '@fastify/cors'
import cors from 'cors'
import express from 'express'
import millpond, { cache, rateLimit as separateLimit } from 'millpond/express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { useBrowser } from '../support/browser.ts'
import { Client } from '../support/client.ts'
import { freezeClock, gate, times, until } from '../support/control.ts'
import { type Builder, hosts } from '../support/hosts.ts'
import { onRedis, type Plan, settingOf, startSite, useRedis } from '../support/site.ts'

const redis = useRedis()
const origin = 'https://app.example'
const rateLimit = { limit: 4, window: '1h' }
const preflight = { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'PUT' } }
const repeated = (count: number, status: number) => Array(count).fill(status)

async function inTurn(count: number, ask: () => Promise<{ status: number }>) {
  const statuses = []
  while (statuses.length < count) statuses.push((await ask()).status)
  return statuses
}

const addCors = ({ app }: Builder, options: any) =>
  app.register ? app.register(fastifyCors, options) : app.use(cors(options))

/** CORS as apps write it by hand, which Millpond cannot recognise. */
function addOwnCors({ hook }: Builder) {
  hook(({ request, set, status }) => {
    set('access-control-allow-origin', origin)
    if (request.method !== 'OPTIONS') return undefined
    status(204)
    return ''
  })
}

const addHeader = ({ hook }: Builder) => hook(({ set }) => void set('access-control-allow-origin', '*'))

const settings = [
  ...hosts.map((host) => ({ name: host.name, ...settingOf(host, () => ({})) })),
  ...[hosts[0], hosts[3]].map((host) => ({
    name: `${host.name}, on Redis`,
    ...settingOf(host, () => onRedis(redis)),
  })),
]

describe.each(settings)('$name', ({ start, host }) => {
  function serve(order: string, add: (builder: Builder) => unknown, plan: Partial<Plan> = {}) {
    return start({
      options: { rateLimit, ...plan.options },
      before: (builder) => order === 'before' && add(builder),
      async routes(builder) {
        if (order === 'after') await add(builder)
        builder.route('GET', '/a', undefined, () => 'in')
        await plan.routes?.(builder)
      },
    })
  }
  const withPackage = (options: object) => (builder: Builder) => addCors(builder, options)
  const listed = withPackage({ origin: [origin], credentials: true, exposedHeaders: ['x-own'] })

  describe.each(['before', 'after'])('with CORS %s Millpond', (order) => {
    test('preflights are free, and pass for a client whose refusal the page can read', async () => {
      const site = await serve(order, listed)
      const parallel = await times(12, () => site.ask('/a', preflight))
      expect(parallel.map(({ status }) => status)).toEqual(repeated(12, 204))
      expect(await inTurn(5, () => site.get('/a', { origin }))).toEqual([...repeated(4, 200), 429])
      expect((await site.ask('/a', preflight)).status).toBe(204)
      expect((await site.get('/a', { origin })).headers).toMatchObject({
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        'access-control-expose-headers':
          'x-own, x-ratelimit-limit, x-ratelimit-remaining, x-ratelimit-reset, retry-after',
        vary: 'Origin',
      })
      const stranger = await site.get('/a', { origin: 'https://other.example' })
      expect([stranger.status, stranger.headers['access-control-allow-origin']]).toEqual([429, undefined])
      expect(site.logs).toEqual([])
    })

    test.each([
      [[origin], origin],
      ['*', '*'],
    ])("with the origin %j, an early hit has its own request's CORS headers", async (allowed, header) => {
      const site = await serve(order, withPackage({ origin: allowed }), {
        routes: ({ route }) => route('GET', '/early', { cache: { ttl: '1h', early: true } }, () => 'page'),
      })
      await site.get('/early', { origin })
      expect(await site.get('/early', { origin })).toMatchObject({
        outcome: 'HIT',
        headers: {
          'access-control-allow-origin': header,
          'access-control-expose-headers': 'x-ratelimit-limit, x-ratelimit-remaining, x-ratelimit-reset',
        },
      })
      if (order === 'after')
        expect((await site.get('/early')).headers['access-control-expose-headers']).toBeUndefined()
    })

    test('CORS written by hand has free preflights too, and a wrong order is reported once', async () => {
      const site = await serve(order, addOwnCors)
      expect(await inTurn(6, () => site.ask('/a', preflight))).toEqual(repeated(6, 204))
      expect(await inTurn(6, () => site.get('/a', { origin }))).toEqual([...repeated(4, 200), 429, 429])
      expect((await site.ask('/a', preflight)).status).toBe(204)
      expect(site.logs).toEqual(order === 'after' ? [expect.stringContaining('before Millpond')] : [])
    })
  })

  test('an origin function that fails leaves the refusal as it is', async () => {
    const rejects = (_: string, done: (error: Error) => void) => setImmediate(done, new Error('not allowed'))
    const site = await serve('after', withPackage({ origin: rejects }))
    await inTurn(4, () => site.get('/a'))
    const { status, headers } = await site.get('/a', { origin })
    expect([status, headers['access-control-allow-origin']]).toEqual([429, undefined])
  })

  describe('a request dressed as a preflight', () => {
    const serveAll = (handler: () => unknown) =>
      serve('after', addHeader, {
        routes: ({ app }) => app.all('/all', async (_: any, reply: any) => reply.send(await handler())),
      })

    test('spends the limit when a handler answers it', async () => {
      const site = await serveAll(() => 'work')
      expect(await inTurn(6, () => site.ask('/all', preflight))).toEqual([...repeated(4, 200), 429, 429])
      expect((await site.get('/a')).status).toBe(429)
    })

    test('reaches a handler once when the limit is spent', async () => {
      const site = await serveAll(() => 'work')
      await inTurn(4, () => site.get('/a'))
      expect(await inTurn(3, () => site.ask('/all', preflight))).toEqual([200, 429, 429])
    })

    test('cannot outrun the limit in parallel', async () => {
      const held = gate()
      const site = await serveAll(() => held.pass().then(() => 'work'))
      const all = times(10, () => site.ask('/all', preflight))
      await until(() => site.seen.requests === 10)
      held.open()
      expect((await all).map(({ status }) => status).sort()).toEqual([
        ...repeated(4, 200),
        ...repeated(6, 429),
      ])
    })

    test.each(['OK', ''])('spends the limit when the handler answers %j', async (body) => {
      const site = await serveAll(() => body)
      expect(await inTurn(5, () => site.ask('/all', preflight))).toEqual([...repeated(4, 200), 429])
    })

    if (host.framework === 'express') {
      test("spends the limit when middleware answers what the app's CORS code has passed on", async () => {
        const site = await serve('before', addHeader, {
          routes: ({ app }) => app.use('/sms', (_: any, res: any) => res.sendStatus(200)),
        })
        expect(await inTurn(5, () => site.ask('/sms', preflight))).toEqual([...repeated(4, 200), 429])
      })
    }
  })

  test('countPreflights makes them ordinary requests', async () => {
    const site = await serve('after', listed, {
      options: { rateLimit: { ...rateLimit, countPreflights: true } },
    })
    expect(await inTurn(5, () => site.ask('/a', preflight))).toEqual([...repeated(4, 204), 429])
  })

  test.each([
    ['the package', listed],
    ['code of its own', addOwnCors],
  ])(
    'preflights to a route for all methods are free when the app answers them with %s',
    async (_name, add) => {
      const site = await serve('after', add, { routes: ({ app }) => app.all('/all', () => {}) })
      expect(await inTurn(6, () => site.ask('/all', preflight))).toEqual(repeated(6, 204))
    },
  )

  test('parallel preflights pass a limit that is smaller than their number', async () => {
    const held = gate()
    const site = await serve('before', addHeader, {
      options: { rateLimit: { ...rateLimit, limit: 2 } },
      routes: ({ app }) =>
        app.options('/a', async (_: any, reply: any) => held.pass().then(() => reply.status(204).send())),
    })
    const all = times(6, () => site.ask('/a', preflight))
    await until(() => site.seen.requests === 6)
    held.open()
    expect((await all).map(({ status }) => status)).toEqual(repeated(6, 204))
  })

  test.each([
    ['key', { key: (request: any) => request.headers.authorization.slice(7) }],
    ['skip', { skip: async (request: any) => request.user.isAdmin }],
    ['limit', { limit: () => undefined }],
  ])(
    'a %s function that needs credentials neither fails a preflight nor lets a dressed one by',
    async (_name, own) => {
      const site = await serve('after', addHeader, {
        options: { rateLimit: { ...rateLimit, limit: 1, ...own } },
        routes({ app }) {
          app.options('/a', (_: any, reply: any) => void reply.status(204).send())
          app.all('/all', (_: any, reply: any) => void reply.send('work'))
        },
      })
      expect(await inTurn(2, () => site.ask('/a', preflight))).toEqual([204, 204])
      expect(await inTurn(2, () => site.ask('/all', preflight))).toEqual([200, 429])
    },
  )

  test('a refusal that needs no CORS headers is no sign of a wrong order', async () => {
    const site = await serve('after', addOwnCors)
    await inTurn(4, () => site.get('/a', { origin }))
    const { status } = await site.ask('/a', { method: 'POST', headers: { origin: site.origin } })
    expect([status, site.logs]).toEqual([429, []])
  })
})

test('the ceiling is for a minute, is reported once, and does not stop cors', async () => {
  freezeClock()
  const site = await startSite(hosts[3], {
    options: { rateLimit },
    routes(builder) {
      builder.app.use('/known', cors())
      addOwnCors(builder)
    },
  })
  expect(await inTurn(602, () => site.ask('/own', preflight))).toEqual([...repeated(600, 204), 429, 429])
  expect((await site.ask('/own', preflight)).headers['retry-after']).toBe('60')
  expect((await site.ask('/known', preflight)).status).toBe(204)
  expect(site.logs.filter((line) => line.includes('more CORS preflights in a minute'))).toHaveLength(1)
})

test('cors on one path is no sign of a wrong order for a refusal on another', async () => {
  const site = await startSite(hosts[3], {
    options: { rateLimit: { ...rateLimit, limit: 1 } },
    routes: ({ app }) => app.use('/api', cors()).get('/api/a', (_: any, res: any) => res.send('in')),
  })
  await site.get('/api/a', { origin })
  expect([(await site.ask('/login', { method: 'POST', headers: { origin } })).status, site.logs]).toEqual([
    429,
    [],
  ])
})

test('cors in an app inside a mounted app is out of reach, and that is reported', async () => {
  const inner = express()
    .use(cors())
    .get('/a', (_req, res) => res.send('in'))
  const site = await startSite(hosts[3], {
    options: { rateLimit: { ...rateLimit, limit: 1 } },
    routes: ({ app }) => app.use('/api', express().use(inner)),
  })
  expect(await inTurn(2, () => site.get('/api/a', { origin }))).toEqual([200, 429])
  expect(site.logs).toEqual([expect.stringContaining('before Millpond')])
})

test.each(['preParsing', 'preHandler'])('@fastify/cors may use the hook %s', async (hook) => {
  const site = await startSite(hosts[0], {
    options: { rateLimit: { ...rateLimit, limit: 0 } },
    async routes(builder) {
      await addCors(builder, { hook })
      builder.route('GET', '/a', undefined, () => 'in')
    },
  })
  expect(await site.get('/a', { origin })).toMatchObject({
    status: 429,
    headers: { 'access-control-allow-origin': '*' },
  })
})

test("on Express, a refusal gets the CORS of its own route or router, and not another's", async () => {
  const site = await startSite(hosts[3], {
    options: { rateLimit: { ...rateLimit, limit: 0 } },
    routes({ app }) {
      app.use('/api', cors({ origin }))
      app.get('/api/a', (_: any, res: any) => res.send('in'))
      app.get('/open', cors(), (_: any, res: any) => res.send('in'))
      app.get('/closed', (_: any, res: any) => res.send('in'))
      app.use(cors())
    },
  })
  const answers = await Promise.all(['/api/a', '/open', '/closed'].map((path) => site.get(path, { origin })))
  expect(answers.map(({ headers }) => headers['access-control-allow-origin'])).toEqual([
    origin,
    '*',
    undefined,
  ])
})

test('a limit behind a mounted cache does not make the response vary by Origin', async () => {
  const limit = separateLimit(rateLimit)
  const site = await startSite(hosts[3], {
    routes({ app }) {
      const cached = cache({ ttl: '1h' })
      onTestFinished(() => Promise.all([cached.close(), limit.close()]).then(() => {}))
      app.use(cached, limit).get('/a', (_: any, res: any) => res.send('page'))
    },
  })
  expect([await site.see('/a'), await site.see('/a', { origin })]).toEqual(['MISS page', 'HIT page'])
})

test('pond.front gives an early hit and a refusal their CORS headers', async () => {
  const pond = millpond({ rateLimit: { ...rateLimit, limit: 2 } })
  const app = express().use(cors()).use(pond)
  app.get('/a', pond.route({ cache: { ttl: '1h', early: true } }), (_req, res) => res.send('page'))
  const server = createServer(pond.front(app)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = new Client((server.address() as any).port)
  onTestFinished(() => {
    client.close()
    server.close()
    return pond.close()
  })
  const seen = []
  while (seen.length < 3) {
    const { outcome, status, headers } = await client.get('/a', { origin })
    seen.push(`${outcome ?? status} ${headers['access-control-allow-origin']}`)
  }
  expect(seen).toEqual(['MISS *', 'HIT *', '429 *'])
})

describe('in a browser', () => {
  const newPage = useBrowser()

  test.each([hosts[0], hosts[3]])(
    'a page on another origin reads the count and the 429 of $name',
    async (host) => {
      const home = await startSite(host, {
        routes: ({ route }) => route('GET', '/', undefined, () => 'home'),
      })
      const api = await startSite(host, {
        options: { rateLimit },
        async routes(builder) {
          await addCors(builder, { origin: [home.origin], maxAge: 0 })
          builder.route('GET', '/a', undefined, () => 'in')
        },
      })
      const page = await newPage()
      await page.goto(home.origin)
      const seen = await page.evaluate(async (url) => {
        const lines = []
        while (lines.length < 6) {
          const { status, headers } = await fetch(url, { headers: { 'x-needs-preflight': '1' } })
          lines.push(`${status} ${headers.get('x-ratelimit-remaining')} ${headers.has('retry-after')}`)
        }
        return lines
      }, `${api.origin}/a`)
      expect(seen).toEqual([
        '200 3 false',
        '200 2 false',
        '200 1 false',
        '200 0 false',
        '429 0 true',
        '429 0 true',
      ])
      expect(api.seen.requests).toBe(12)
    },
  )
})
