import { cache } from 'millpond/express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { expressVersions, ok, outcomesOf, startExpress, statusesOf } from '../support/express-app.ts'

// Middleware that is mounted with `use`, and a later route that turns a plugin off.

const hour = { cache: { ttl: '1h' } }
const once = { limit: 1, window: '1h' }
const passOn = (_req: any, _res: any, next: any) => next()

describe.each(expressVersions)('%s', (name, express) => {
  const everything = name === 'Express 4' ? '/*' : '/*rest'
  const start = (declare: (app: any, pond: any) => unknown, options = {}) =>
    startExpress(express, options, declare)

  test.each<[string, (app: any, cached: any, off: any) => unknown]>([
    ['a route', (app, cached, off) => app.use(cached).use(passOn).get('/api/me', off, ok)],
    ['a mount', (app, cached, off) => app.use('/api', cached).use('/api/me', off, ok)],
    ['a router', (app, cached, off) => app.use(cached).use('/api', express.Router().get('/me', off, ok))],
    ['a mounted app', (app, cached, off) => app.use(cached).use('/api', express().get('/me', off, ok))],
    ['the same app', (app, cached, off) => app.use('/:area', express().use(cached).get('/me', off, ok))],
    [
      'an app in a router',
      (app, cached, off) => app.use(express.Router().use('/api', express().use(cached).get('/me', off, ok))),
    ],
    [
      'a guarded route',
      (app, cached, off) => app.use(cached).all(everything, passOn).get('/api/me', off, ok),
    ],
    ['a route after a cached one', (app, cached, off) => app.get(everything, cached).get('/api/me', off, ok)],
  ])('cache: false in %s is never looked up', async (_name, declare) => {
    const site = await start((app, pond) => {
      declare(app, pond.route({ cache: { ttl: '1h', early: true } }), pond.route({ cache: false }))
      app.get('/api/other', ok)
    })
    await site.pond.cache.put(`${site.origin}/api/me`, { body: 'stored' }, { ttl: '1h' })
    const { text, headers } = await site.get('/api/me')
    expect([text, headers['cache-status'], await site.see('/api/me')]).toEqual([
      'in',
      undefined,
      'undefined in',
    ])
    expect((await site.get('/api/other')).outcome).toBe('MISS')
  })

  test('cache: false wins over a separate cache', async () => {
    const separate = cache({ ttl: '1h' })
    onTestFinished(() => separate.close())
    const site = await start((app, pond) =>
      app
        .use(separate)
        .get('/me', pond.route({ cache: false }), ok)
        .get('/a', ok),
    )
    const outcomes = await outcomesOf(site, 'GET /me', 'GET /me', 'GET /a', 'GET /a')
    expect(outcomes).toEqual([undefined, undefined, 'MISS', 'HIT'])
  })

  test("the mounted middleware's other options still apply", async () => {
    const site = await start((app, pond) => {
      app.use(pond.route({ ...hour, rateLimit: once }))
      app.get('/me', pond.route({ cache: false }), ok)
    })
    expect(await statusesOf(site, '/me', '/me')).toEqual([200, 429])
  })

  test('includes are still assembled', async () => {
    const site = await start((app, pond) => {
      app.use(pond.route({ cache: { ttl: '1h', esi: true } })).get('/part', ok)
      app.get('/me', pond.route({ cache: false }), (_req: any, res: any) =>
        res.send('<p><esi:include src="/part"/></p>'),
      )
    })
    expect(await site.see('/me')).toBe('undefined <p>in</p>')
  })

  test.each<[string, (app: any, cached: any, off: any) => unknown]>([
    ['before the cache', (app, cached, off) => app.use(off, cached).get('/a', ok)],
    ['after the route that answers', (app, cached, off) => app.use(cached).get('/a', ok).get('/:x', off, ok)],
    ['for another method', (app, cached, off) => app.use(cached).post('/a', off, ok).get('/a', ok)],
    ['on a catch-all', (app, cached, off) => app.use('/a', cached, ok).get(everything, off, ok)],
  ])('cache: false %s changes nothing', async (_name, declare) => {
    const site = await start((app, pond) => declare(app, pond.route(hour), pond.route({ cache: false })))
    expect(await outcomesOf(site, 'GET /a', 'GET /a')).toEqual(['MISS', 'HIT'])
  })

  test('an app without such a route does not look ahead', async () => {
    let matches = 0
    const site = await start((app, pond) => {
      app.use(pond.route(hour)).get('/a', ok)
      const layer = (app._router ?? app.router).stack.at(-1)
      const { match } = layer
      layer.match = (path: string) => ++matches && match.call(layer, path)
    })
    expect([await outcomesOf(site, 'GET /a', 'GET /a'), matches]).toEqual([['MISS', 'HIT'], 1])
  })

  test.each([
    ["the suite's", { rateLimit: once }, {}],
    ["the mounted middleware's", {}, { rateLimit: once }],
  ])('rateLimit: false holds once %s limit is used up', async (_name, suite, mounted) => {
    const site = await start((app, pond) => {
      app.use(pond.route(mounted), passOn).get('/a', ok)
      app.get('/free/:id', pond.route({ rateLimit: false }), ok)
    }, suite)
    expect(await statusesOf(site, '/a', '/a', '/free/1')).toEqual([200, 429, 200])
  })

  test('middleware that answers keeps its limit, whatever a broad route after it says', async () => {
    const site = await start((app, pond) => {
      app.use('/graphql', pond.route({ rateLimit: once }), ok)
      app.get('/:page', pond.route({ rateLimit: false }), ok)
    })
    expect(await statusesOf(site, '/graphql', '/graphql')).toEqual([200, 429])
  })

  test("a separate middleware does not take the suite's limit off its route", async () => {
    const separate = cache({ ttl: '1h' })
    onTestFinished(() => separate.close())
    const site = await start(
      (app, pond) => app.get('/a', separate, ok).get('/free', pond.route({ rateLimit: false }), ok),
      { rateLimit: once },
    )
    expect(await statusesOf(site, '/a', '/a')).toEqual([200, 429])
  })

  test('session: false loads no session', async () => {
    const user = (req: any, res: any) => res.send(`user ${req.session.user}`)
    const site = await start(
      (app, pond) => {
        app
          .use(pond.route())
          .get('/a', user)
          .get('/none', pond.route({ session: false }), user)
        app.get('/login', (req: any, res: any) => res.send(Object.assign(req.session, { user: 'ann' }).user))
      },
      { session: { secret: 'a secret of thirty-two characters or more' } },
    )
    const cookie = (await site.get('/login')).headers['set-cookie'][0].split(';')[0]
    const texts = [(await site.get('/a', { cookie })).text, (await site.get('/none', { cookie })).text]
    expect(texts).toEqual(['user ann', 'user undefined'])
  })

  test('headers: false keeps the mounted preconditions from answering', async () => {
    const site = await start((app, pond) => {
      app.use(pond.route({ headers: { etag: () => 'v1', requirePrecondition: true } }))
      app.put('/a', ok).put('/bare', pond.route({ headers: false }), ok)
    })
    const put = async (path: string) => (await site.ask(path, { method: 'PUT' })).status
    expect([await put('/a'), await put('/bare')]).toEqual([428, 200])
  })
})
