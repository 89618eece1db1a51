import express5 from 'express'
import express4 from 'express4'
import { describe, expect, test } from 'vitest'
import { startExpress } from '../support/express-app.ts'

// Millpond walks the router to tell which route a URL will reach.

const ok = (_req: any, res: any) => res.send('in')
const looser = { rateLimit: { name: 'api', limit: 4 } }

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_, express: any) => {
  const start = (declare: (app: any, pond: any) => unknown, limit = 2) =>
    startExpress(express, { rateLimit: { name: 'api', limit, window: '1h' } }, declare)

  test('a write purges its URL in a router under a path', async () => {
    const site = await start((app, pond) => {
      const router = express
        .Router()
        .get('/items/:id', pond.route({ cache: { ttl: '1h' } }), ok)
        .put('/items/:id', ok)
      app.use('/api/:version', router)
    }, 10)
    const outcomes = []
    for (const method of ['GET', 'GET', 'PUT', 'GET'])
      outcomes.push((await site.ask('/api/1/items/7', { method })).outcome)
    expect(outcomes).toEqual(['MISS', 'HIT', undefined, 'MISS'])
  })

  test.each<[string, number, string, (app: any, pond: any) => unknown]>([
    [
      'a route without limits in a router',
      5,
      'GET',
      (app, pond) => app.use('/api', express.Router().get('/a', pond.route({ rateLimit: false }), ok)),
    ],
    [
      'a looser route in a router',
      4,
      'GET',
      (app, pond) => app.use('/api', express.Router().get('/a', pond.route(looser), ok)),
    ],
    [
      'a plain route beside a looser one',
      2,
      'GET',
      (app, pond) => app.use('/api', express.Router().get('/:x/:y', pond.route(looser), ok).get('/a', ok)),
    ],
    [
      'a mounted app before a looser route',
      2,
      'GET',
      (app, pond) => app.use('/api', express().get('/a', ok)).get('/:x/:y', pond.route(looser), ok),
    ],
    [
      'a HEAD handler beside a looser GET',
      2,
      'HEAD',
      (app, pond) => app.route('/api/a').get(pond.route(looser), ok).head(ok),
    ],
    ['HEAD on a looser GET', 4, 'HEAD', (app, pond) => app.get('/api/a', pond.route(looser), ok)],
  ])('%s admits %i of 5', async (_name, admitted, method, declare) => {
    const site = await start(declare)
    const statuses = []
    while (statuses.length < 5) statuses.push((await site.ask('/api/a', { method })).status)
    expect(statuses).toEqual(Array(5).fill(429).fill(200, 0, admitted))
  })
})
