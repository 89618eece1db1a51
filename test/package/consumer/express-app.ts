import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import express from 'express'
import millpond, { type CacheRouteOptions, type RateLimitRouteOptions } from 'millpond/express'

const pond = millpond({ redis: process.argv[2], redisTimeout: '30s', cache: { staleIfError: '1h' } })
const app = express()
app.use(pond)

let runs = 0
app.get(
  '/products/:id',
  pond.route({ cache: { ttl: '10m', tags: (req) => [`product:${req.params.id}`] } }),
  (req, res) => {
    const id: string = req.params.id
    res.set('x-id', id).send(`v${++runs}`)
  },
)

declare module 'millpond' {
  interface SessionData {
    views: number
  }
}

export function namedOptions() {
  const cache: CacheRouteOptions = { scope: (_req, res) => res.locals.user }
  const rateLimit: RateLimitRouteOptions = { limit: 1, window: '1s', key: (req) => req.get('x-api-key') }
  pond.route({ cache, rateLimit })
}

export function mistakes(req: express.Request) {
  // @ts-expect-error The session has the app's own types.
  req.session.views = 'many'
  // @ts-expect-error A duration needs its unit.
  pond.route({ cache: { ttl: 60 } })
  // @ts-expect-error The request is typed.
  pond.route({ cache: { scope: (req) => req.nothing } })
}

const server = app.listen(0, '127.0.0.1')
await once(server, 'listening')
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/products/7`
const see = () =>
  fetch(url).then(async (response) => `${response.headers.get('x-cache-status')} ${await response.text()}`)
const seen = [await see(), await see()]
await pond.cache.purge({ tags: ['product:7'] })
console.log([...seen, await see()].join())
server.close()
await pond.close()
