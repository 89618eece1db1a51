import { randomUUID } from 'node:crypto'
import { cache } from 'millpond/express'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { bundled } from '../support/bundled.ts'
import { Client } from '../support/client.ts'
import { expressVersions, ok, outcomesOf, startExpress, statusesOf } from '../support/express-app.ts'
import { startProcess } from '../support/processes.ts'
import { onRedis, useRedis } from '../support/site.ts'

const redis = useRedis()

async function startApp(...args: string[]) {
  const ready = /port (\d+)\n/
  const command = [await bundled('test/hosts/instrumented-app.ts'), ...args]
  const app = await startProcess(process.execPath, command, ready)
  const client = new Client(Number(ready.exec(app.output())?.[1]))
  return Object.assign(client, {
    report: async () => JSON.parse((await client.get('/report')).text),
    stop() {
      client.close()
      return app.stop()
    },
  })
}

describe.each(['express4', 'express'])('%s', (name) => {
  describe.each(['OpenTelemetry', 'a setter that copies properties', 'functions that copy nothing'])(
    'with layers wrapped by %s',
    (wrapping) => {
      const prefix = randomUUID()
      let site: Awaited<ReturnType<typeof startApp>>
      beforeAll(async () => {
        site = await startApp(name, wrapping, redis.url, prefix)
        await site.get('/plain')
      })
      afterAll(() => site.stop())

      test.each(['/mounted/a', '/users/1/orders/7'])('a write purges %s', async (path) => {
        const outcomes = await outcomesOf(site, `GET ${path}`, `GET ${path}`, `PUT ${path}`, `GET ${path}`)
        expect(outcomes.toSpliced(2, 1)).toEqual(['MISS', 'HIT', 'MISS'])
      })

      test('rateLimit: false holds once the limit is used up', async () => {
        const statuses = []
        for (const path of ['/plain', '/plain', '/free/a', '/users/1/orders/free'])
          statuses.push((await site.get(path, { 'x-counted': '1' })).status)
        expect(statuses).toEqual([200, 429, 200, 200])
      })

      test('session: false loads no session', async () => {
        const cookie = (await site.get('/login')).headers['set-cookie'][0].split(';')[0]
        const texts = []
        for (const path of ['/plain', '/free/a', '/users/1/orders/free'])
          texts.push((await site.get(path, { cookie })).text)
        expect(texts).toEqual(['user ann', 'user undefined', 'user undefined'])
      })

      test('cache: false wins over a mounted cache', async () => {
        expect(await site.see('/mounted/own')).toBe('undefined in')
      })

      test('an early hit skips the middleware', async () => {
        await site.get('/users/1/orders/early')
        const { passed } = await site.report()
        expect(await site.see('/users/1/orders/early')).toBe('HIT in')
        expect((await site.report()).passed).toBe(passed)
      })

      test('what a later route answers is not stored', async () => {
        await site.get('/users/1/orders/passes')
        expect((await site.get('/users/1/orders/passes')).outcome).not.toBe('HIT')
      })

      test('routes keep their ids, so an instance without wrappers shares their entries', async () => {
        const plain = await startApp(name, 'nothing', redis.url, prefix)
        onTestFinished(async () => void (await plain.stop()))
        const host = 'shop.test'
        const second = { host, 'x-second': '1' }
        await Promise.all([plain.get('/mounted/a', { host }), plain.get('/users/2/orders/7', { host })])
        await plain.get('/twice', second)
        await expect.poll(() => plain.see('/twice', second)).toBe('HIT second')
        expect([
          await site.see('/mounted/a', { host }),
          await site.see('/users/2/orders/7', { host }),
          await site.see('/twice', second),
          await site.see('/twice', { host }),
        ]).toEqual(['HIT in', 'HIT in', 'HIT second', 'MISS in'])
      })

      test('metrics have the mount paths, and nothing is logged', async () => {
        await site.get('/users/3/orders/7')
        const { labels, logs, spans } = await site.report()
        expect(labels).toContain('/users/:userId/orders/:id')
        expect(logs).toEqual([])
        expect(spans.join()).toMatch(wrapping === 'OpenTelemetry' ? /middleware - millpondRoute/ : /^$/)
      })
    },
  )
})

const inFunction = (handle: any) => (req: any, res: any, next: any) => handle(req, res, next)
const hour = { cache: { ttl: '1h' } }

describe.each(expressVersions)("%s, in a function of the app's", (_, express) => {
  test.each<[string, (app: any, pond: any) => unknown]>([
    ['a route', (app, pond) => app.get('/api/a', inFunction(pond.route(hour)), ok)],
    ['a mount', (app, pond) => app.use('/api', inFunction(pond.route(hour))).get('/api/a', ok)],
    [
      'a router',
      (app, pond) => app.use('/api', inFunction(express.Router().get('/a', pond.route(hour), ok))),
    ],
    ['an app', (app, pond) => app.use('/api', inFunction(express().get('/a', pond.route(hour), ok)))],
  ])('a write purges %s, even from an instance that has served no read', async (_name, declare) => {
    const options = onRedis(redis)
    const start = () => startExpress(express, options, (app, pond) => declare(app.put('/api/a', ok), pond))
    const [reader, writer] = [await start(), await start()]
    const headers = { host: 'shop.test' }
    const read = () => reader.see('/api/a', headers)
    expect([await read(), await read()]).toEqual(['MISS in', 'HIT in'])
    await writer.ask('/api/a', { method: 'PUT', headers })
    expect(await read()).toBe('MISS in')
  })

  test('a write purges a separate cache', async () => {
    const separate = cache({ ttl: '1h' })
    onTestFinished(() => separate.close())
    const site = await startExpress(express, { cache: false }, (app) => app.use(inFunction(separate), ok))
    const outcomes = await outcomesOf(site, 'GET /a', 'GET /a', 'PUT /a', 'GET /a')
    expect(outcomes.toSpliced(2, 1)).toEqual(['MISS', 'HIT', 'MISS'])
  })

  test('two routes with one path keep their entries apart', async () => {
    const site = await startExpress(express, {}, (app, pond) => {
      const staffOnly = (req: any, _res: any, next: any) => next(req.headers['x-staff'] ? undefined : 'route')
      app.get('/a', staffOnly, inFunction(pond.route(hour)), (_req: any, res: any) => res.send('staff'))
      app.get('/a', inFunction(pond.route(hour)), ok)
    })
    expect([await site.see('/a', { 'x-staff': '1' }), await site.see('/a')]).toEqual([
      'MISS staff',
      'MISS in',
    ])
  })

  test("a later route's answer is stored only if the cache is its route's last step", async () => {
    const passOn = (_req: any, _res: any, next: any) => next()
    const site = await startExpress(express, {}, (app, pond) => {
      app.get('/passes', inFunction(pond.route(hour)), passOn)
      app.get('/last', passOn, inFunction(pond.route(hour)))
      app.get('/:any', ok)
    })
    await outcomesOf(site, 'GET /passes', 'GET /last', 'GET /last?again')
    expect((await site.get('/passes')).outcome).not.toBe('HIT')
    expect(await outcomesOf(site, 'GET /last', 'GET /last?again')).toEqual(['HIT', 'HIT'])
  })

  test('an opt-out, which the function may skip, is not taken ahead, and is reported once', async () => {
    const site = await startExpress(express, { rateLimit: { limit: 1, window: '1h' } }, (app, pond) =>
      app.get('/free', inFunction(pond.route({ rateLimit: false })), ok).get('/plain', ok),
    )
    expect(await statusesOf(site, '/free', '/free', '/plain', '/free')).toEqual([200, 200, 200, 429])
    expect(site.logs).toEqual([expect.stringMatching(/^warn: The pond.route of \/free cannot be seen/)])
  })
})
