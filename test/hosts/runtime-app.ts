import { once } from 'node:events'
import { Readable } from 'node:stream'
import express from 'express'
import Fastify from 'fastify'
import forExpress from 'millpond/express'
import forFastify from 'millpond/fastify'
import onHeaders from 'on-headers'

// One app on each host, for the tests that run it somewhere other than on Node's own server.

const ttl = '1h'
const options = { session: { secret: 's'.repeat(32), cookie: { name: 'sid' } } }

type Handler = (request: any, raw: any, run: number) => unknown

const ROUTES: [path: string, options: object, handler: Handler][] = [
  ['/page', { cache: { ttl } }, (_request, _raw, run) => `v${run}`],
  [
    '/stream',
    { cache: { ttl } },
    (_request, raw, run) => {
      // serverless-http loses a chunked body of Fastify's, with or without Millpond.
      raw.setHeader('content-length', 2)
      return Readable.from(['v', String(run)])
    },
  ],
  ['/late-cookie', { cache: { ttl } }, (_request, _raw, run) => `v${run}`],
  ['/stale', { cache: { ttl: '1m', staleWhileRevalidate: '1h' } }, (_request, _raw, run) => `v${run}`],
  ['/limited', { rateLimit: { limit: 2, window: '1h' } }, () => 'in'],
  ['/plain', {}, () => 'plain'],
  [
    '/visits',
    { headers: { cacheControl: { public: true, maxAge: '1m' } } },
    ({ session }) => {
      session.visits = (session.visits ?? 0) + 1
      return `visit ${session.visits}`
    },
  ],
  [
    '/shell',
    { cache: { ttl, esi: true } },
    (_request, raw) => {
      raw.setHeader('content-type', 'text/html')
      return '<p><esi:include src="/plain"/></p>'
    },
  ],
]

/** Middleware that comes before Millpond, and sets a cookie as the headers leave. */
function setLateCookie(req: any, res: any) {
  if (req.url === '/late-cookie') onHeaders(res, () => res.setHeader('set-cookie', 'late=1'))
}

export async function expressApp() {
  const pond = forExpress(options)
  const app = express().use((req, res, next) => next(setLateCookie(req, res)), pond)
  for (const [path, route, handler] of ROUTES) {
    let runs = 0
    app.get(path, pond.route(route), (req, res) => {
      const body: any = handler(req, res, ++runs)
      if (body.pipe) body.pipe(res)
      else res.send(body)
    })
  }
  async function listen() {
    const server = app.listen(0, '127.0.0.1')
    await once(server, 'listening')
    return (server.address() as any).port
  }
  return { app, pond, listen, close: () => pond.close() }
}

export async function fastifyApp() {
  const app = Fastify()
  app.addHook('onRequest', async (request, reply) => setLateCookie(request.raw, reply.raw))
  await app.register(forFastify, options)
  for (const [path, config, handler] of ROUTES) {
    let runs = 0
    app.get(path, { config }, (request, reply) => handler(request, reply.raw, ++runs))
  }
  await app.ready()
  async function listen() {
    await app.listen({ port: 0, host: '127.0.0.1' })
    return (app.server.address() as any).port
  }
  return { app, listen, close: () => app.close() }
}
