import Fastify, { type FastifyRequest } from 'fastify'
import millpond, { type CacheRouteOptions, type HeadersRouteOptions, rateLimit } from 'millpond/fastify'

const app = Fastify()
await app.register(millpond, { redis: process.argv[2], redisTimeout: '30s', cache: { staleIfError: '1h' } })

let runs = 0
app.get(
  '/products/:id',
  {
    config: {
      cache: { ttl: '10m', tags: (request) => [`product:${request.params.id}`] },
      headers: { etag: (request: FastifyRequest<{ Params: { id: string } }>) => request.params.id },
    },
  },
  () => `v${++runs}`,
)

export function usesThatCompile() {
  app.register(rateLimit, [{ limit: 1, window: '1s', key: (request) => request.headers['x-api-key'] }])
  app.get('/', { config: { cache: { scope: (request) => request.headers['x-user'] } } }, () => '')
}

export function namedOptions() {
  const cache: CacheRouteOptions = { tags: (request) => [request.params.id ?? ''] }
  const headers: HeadersRouteOptions = { etag: (request) => request.params.id }
  app.get('/:id', { config: { cache, headers } }, () => '')
}

export function mistakes() {
  // @ts-expect-error A duration needs its unit.
  app.get('/', { config: { cache: { ttl: 60 } } }, () => '')
  // @ts-expect-error The request is typed.
  app.get('/', { config: { cache: { scope: (request) => request.nothing } } }, () => '')
}

const url = `${await app.listen({ host: '127.0.0.1', port: 0 })}/products/7`
const see = () =>
  fetch(url).then(async (response) => `${response.headers.get('x-cache-status')} ${await response.text()}`)
const seen = [await see(), await see()]
await app.millpond.cache.purge({ tags: ['product:7'] })
console.log([...seen, await see()].join())
await app.close()
