import { describe, expect, test } from 'vitest'
import { expressVersions, ok, startExpress, statusesOf } from '../support/express-app.ts'

// A route turns a plugin off, and then passes the request on to another route.

const once = { limit: 1, window: '1h' }
const session = { secret: 'a secret of thirty-two characters or more' }
const passOn = (_req: any, _res: any, next: any) => next()

describe.each(expressVersions)('%s', (name, express) => {
  const start = (declare: (app: any, pond: any) => unknown, options = {}) =>
    startExpress(express, options, declare)

  test("the suite's limit holds again after an exempt route that an earlier route had hidden", async () => {
    const site = await start(
      (app, pond) =>
        app
          .get('/a', passOn)
          .get('/:x', pond.route({ rateLimit: false }), passOn)
          .get('/a', ok),
      { rateLimit: once },
    )
    expect(await statusesOf(site, '/a', '/a')).toEqual([200, 429])
  })

  describe.each([undefined, 'route', 'router'])('with next(%s)', (signal) => {
    /** It answers /own, and passes the rest on. */
    const pages = (off: any) =>
      express
        .Router()
        .get('/:page', off, passOn, (req: any, res: any, next: any) =>
          req.params.page === 'own' ? res.send('own') : next(signal),
        )

    test.each([
      ["the suite's", { rateLimit: once }, undefined],
      ["a mounted middleware's", {}, { rateLimit: once }],
    ])('%s limit holds for the route that answers', async (_, suite, mounted) => {
      const site = await start((app, pond) => {
        if (mounted) app.use(pond.route(mounted))
        app.use(pages(pond.route({ rateLimit: false }))).get('/search', ok)
      }, suite)
      expect(await statusesOf(site, '/own', '/search', '/search', '/own')).toEqual([200, 200, 429, 200])
    })

    test('the route that answers has its session', async () => {
      const visit = (req: any, res: any) => {
        req.session.visits = (req.session.visits ?? 0) + 1
        res.send(`visit ${req.session.visits}`)
      }
      const site = await start(
        (app, pond) => app.use(pages(pond.route({ session: false }))).get('/visit', visit),
        { session },
      )
      const cookie = String((await site.get('/visit')).headers['set-cookie']).split(';')[0]
      expect((await site.get('/visit', { cookie })).text).toBe('visit 2')
    })

    test.each([
      ["the suite's", { headers: { cacheControl: 'no-store' } }, undefined],
      ["a mounted middleware's", {}, { headers: { cacheControl: 'no-store' } }],
    ])('%s header policy holds for the route that answers', async (_, suite, mounted) => {
      const site = await start((app, pond) => {
        if (mounted) app.use(pond.route(mounted))
        app.use(pages(pond.route({ headers: false }))).get('/me', ok)
      }, suite)
      const policyOf = async (path: string) => (await site.get(path)).headers['cache-control']
      expect([await policyOf('/own'), await policyOf('/me')]).toEqual([undefined, 'no-store'])
    })
  })

  test('a mounted limit that was charged and given back is charged again', async () => {
    const site = await start((app, pond) => {
      app.use(pond.route({ rateLimit: once }), passOn)
      app.get('/:page', pond.route({ rateLimit: false }), passOn).get('/a', ok)
    })
    expect(await statusesOf(site, '/a', '/a')).toEqual([200, 429])
  })

  test('a limit holds beyond two routes that both turn it off', async () => {
    const site = await start(
      (app, pond) => {
        app.get('/:page', pond.route({ rateLimit: false }), passOn)
        app.get('/:name', pond.route({ rateLimit: false }), passOn).get('/a', ok)
      },
      { rateLimit: once },
    )
    expect(await statusesOf(site, '/a', '/a')).toEqual([200, 429])
  })

  test.each<[string, (app: any, off: () => any) => unknown]>([
    ['the next route turns it off too', (app, off) => app.get('/:x', off(), passOn).get('/a', off(), ok)],
    ['a mount turns it off too', (app, off) => app.use(off()).get('/:x', off(), passOn).get('/a', ok)],
    ['the route holds nothing else', (app, off) => app.get('/a', off()).get('/a', ok)],
    [
      'the route is a guard',
      (app, off) => app.all(name === 'Express 4' ? '/*' : '/*rest', off(), passOn).get('/a', ok),
    ],
    [
      'the route has answered',
      (app, off) =>
        app.get('/a', off(), (req: any, res: any, next: any) => ok(req, res) && next()).use(() => {}),
    ],
  ])('a limit stays off where %s', async (_, declare) => {
    const site = await start(
      (app, pond) => declare(app.get('/counted', ok), () => pond.route({ rateLimit: false })),
      { rateLimit: once },
    )
    expect(await statusesOf(site, '/a', '/counted', '/a')).toEqual([200, 200, 200])
  })
})
