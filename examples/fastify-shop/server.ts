import Fastify from 'fastify'
import millpond from 'millpond/fastify'
import { sessionOptions } from '../common/account.ts'
import { findProduct, isPrice, listProducts, revisionOf, setPrice } from '../common/catalogue.ts'
import { frontPage, notFoundPage, productPage } from '../common/pages.ts'
import { host, onShutdown, originOf, portOr, token, welcome } from '../common/serve.ts'
import { accountRoutes } from './account.ts'

type ById = { Params: { id: string } }

const HTML = 'text/html; charset=utf-8'

const app = Fastify()

await app.register(millpond, {
  prefix: 'shop',
  // The server keeps pages for ten minutes, while browsers ask again each time.
  cache: { ttl: '10m', staleWhileRevalidate: '1m', staleIfError: '1h', cookies: 'ignore' },
  headers: { cacheControl: 'revalidate' },
  rateLimit: { limit: 600, window: '1m' },
  session: sessionOptions,
  admin: { token },
})

app.get('/', { config: { cache: { tags: ['catalogue'], esi: true } } }, async (_request, reply) => {
  return reply.type(HTML).send(frontPage(await listProducts(app.millpond.values)))
})

app.get<ById>(
  '/products/:id',
  {
    config: {
      cache: {
        ttl: { 200: '10m', 404: '1m' },
        esi: true,
        tags: (request) => [`product:${request.params.id}`],
      },
    },
  },
  async (request, reply) => {
    const product = await findProduct(request.params.id)
    return reply
      .code(product ? 200 : 404)
      .type(HTML)
      .send(product ? productPage(product) : notFoundPage())
  },
)

app.get<ById>(
  '/api/products/:id',
  {
    config: {
      cache: { tags: (request) => [`product:${request.params.id}`] },
      headers: { etag: (request) => revisionOf(request.params.id) },
    },
  },
  async (request, reply) =>
    (await findProduct(request.params.id)) ?? reply.code(404).send({ error: 'no such product' }),
)

app.put<ById & { Body?: { price?: unknown } }>(
  '/api/products/:id',
  {
    config: {
      cache: { invalidates: (request) => ['catalogue', `product:${request.params.id}`] },
      rateLimit: { algorithm: 'token-bucket', limit: 1, window: '1s', burst: 5 },
      // A client that sends If-Match cannot overwrite a change that it has not seen.
      headers: { etag: (request) => revisionOf(request.params.id) },
    },
  },
  async (request, reply) => {
    const price = request.body?.price
    if (!isPrice(price)) return reply.code(400).send({ error: 'price must be a whole number of cents' })
    return setPrice(request.params.id, price) ?? reply.code(404).send({ error: 'no such product' })
  },
)

await app.register(accountRoutes)

await app.listen({ host, port: portOr(3000) })
onShutdown(() => app.close())
welcome('Fastify', originOf(app.server))
