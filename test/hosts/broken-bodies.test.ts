import { PassThrough } from 'node:stream'
import { describe, expect, test } from 'vitest'
import { gate, until } from '../support/control.ts'
import { expressVersions, startExpress } from '../support/express-app.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, startSite, useRedis } from '../support/site.ts'

// A handler fails after it has begun its response, and the error handler ends the response in good order.

const redis = useRedis()
const hour = { cache: { ttl: '1h' } }
const endQuietly = (_error: any, _req: any, res: any, _next: any) => res.end()
const stores: [string, () => object][] = [
  ['in memory', () => ({})],
  ['on Redis', () => onRedis(redis)],
]

function fail(): never {
  throw new Error('the database is away')
}

describe.each(expressVersions)('%s', (name, express) => {
  const failures: [string, (next: any) => unknown][] = [
    ['throws', fail],
    ['passes an error on later', (next) => setImmediate(next, new Error('late'))],
  ]
  // Express 4 does not catch a rejection.
  if (name === 'Express 5') failures.push(['rejects', () => Promise.resolve().then(fail)])

  describe.each<[string, (app: any, cached: any, handler: any) => unknown]>([
    ['a route', (app, cached, handler) => app.get('/a', cached, handler).use(endQuietly)],
    [
      'a route with its own error handler',
      (app, cached, handler) => app.get('/a', cached, handler, endQuietly),
    ],
    ['middleware under a mounted cache', (app, cached, handler) => app.use(cached, handler, endQuietly)],
    [
      'an app under a mounted cache',
      (app, cached, handler) => app.use(cached).use(express().get('/a', handler).use(endQuietly)),
    ],
  ])('%s', (_, declare) => {
    describe.each(stores)('%s', (_, options) => {
      test.each(failures)(
        'that %s has neither its part of a body nor its bare head stored',
        async (_, failWith) => {
          let runs = 0
          const handler = (_req: any, res: any, next: any) => {
            if (++runs === 3) return res.end('whole')
            if (runs === 1) res.write('part')
            else res.writeHead(200)
            return failWith(next)
          }
          const site = await startExpress(express, options(), (app, pond) =>
            declare(app, pond.route(hour), handler),
          )
          const seen = [
            await site.see('/a'),
            await site.see('/a'),
            await site.see('/a'),
            await site.see('/a'),
          ]
          expect(seen).toEqual(['MISS part', 'MISS ', 'MISS whole', 'HIT whole'])
        },
      )
    })
  })

  test('a response that was whole before the error is stored', async () => {
    const site = await startExpress(express, {}, (app, pond) =>
      app.get('/a', pond.route(hour), (_req: any, res: any) => res.send('whole') && fail()).use(endQuietly),
    )
    expect([await site.see('/a'), await site.see('/a')]).toEqual(['MISS whole', 'HIT whole'])
  })
})

describe.each(hosts.filter(({ framework }) => framework === 'fastify'))('$name', (host) => {
  test.each(stores)('a stream that the error handler ends is not stored %s', async (_, options) => {
    const stream = new PassThrough()
    const failure = gate()
    let runs = 0
    const site = await startSite(host, {
      options: options(),
      routes({ app }) {
        app.setErrorHandler(() => void stream.end())
        app.get('/a', { config: hour }, async (_request: any, reply: any) => {
          if (++runs > 1) return 'whole'
          stream.write('part')
          reply.send(stream)
          await failure.pass()
          fail()
        })
      },
    })
    const { body } = await site.open('/a').response
    const chunks = body.toArray()
    failure.open()
    await until(() => stream.writableEnded)
    expect([String(await chunks), await site.see('/a')]).toEqual(['part', 'MISS whole'])
  })
})
