import { once } from 'node:events'
import express from 'express'
import millpond from 'millpond/express'
import { sessionOptions } from '../common/account.ts'
import { findProduct, isPrice, listProducts, revisionOf, setPrice } from '../common/catalogue.ts'
import { frontPage, notFoundPage, productPage } from '../common/pages.ts'
import { host, onShutdown, originOf, portOr, token, welcome } from '../common/serve.ts'
import { accountRoutes } from './account.ts'

const pond = millpond({
  prefix: 'shop',
  // The server keeps pages for ten minutes, while browsers ask again each time.
  cache: { ttl: '10m', staleWhileRevalidate: '1m', staleIfError: '1h', cookies: 'ignore' },
  headers: { cacheControl: 'revalidate' },
  rateLimit: { limit: 600, window: '1m' },
  session: sessionOptions,
  admin: { token },
})

const app = express()
app.use(pond)

app.get('/', pond.route({ cache: { tags: ['catalogue'], esi: true } }), async (_req, res) => {
  res.send(frontPage(await listProducts(pond.values)))
})

app.get(
  '/products/:id',
  pond.route({
    cache: { ttl: { 200: '10m', 404: '1m' }, esi: true, tags: (req) => [`product:${req.params.id}`] },
  }),
  async (req, res) => {
    const product = await findProduct(req.params.id)
    res.status(product ? 200 : 404).send(product ? productPage(product) : notFoundPage())
  },
)

app.get(
  '/api/products/:id',
  pond.route({
    cache: { tags: (req) => [`product:${req.params.id}`] },
    headers: { etag: (req) => revisionOf(req.params.id) },
  }),
  async (req, res) => {
    const product = await findProduct(req.params.id)
    res.status(product ? 200 : 404).json(product ?? { error: 'no such product' })
  },
)

app.put(
  '/api/products/:id',
  express.json(),
  pond.route({
    cache: { invalidates: (req) => ['catalogue', `product:${req.params.id}`] },
    rateLimit: { algorithm: 'token-bucket', limit: 1, window: '1s', burst: 5 },
    // A client that sends If-Match cannot overwrite a change that it has not seen.
    headers: { etag: (req) => revisionOf(req.params.id) },
  }),
  (req, res) => {
    const price: unknown = req.body?.price
    if (!isPrice(price)) return res.status(400).json({ error: 'price must be a whole number of cents' })
    const product = setPrice(req.params.id, price)
    return res.status(product ? 200 : 404).json(product ?? { error: 'no such product' })
  },
)

app.use(accountRoutes(pond))

const server = app.listen(portOr(3000), host)
await once(server, 'listening')
onShutdown(async () => {
  await new Promise((resolve) => server.close(resolve))
  await pond.close()
})
welcome('Express', originOf(server))
