// Starts one of the servers below, on the built package. Plain JavaScript, so that no loader is measured.
// Each imports only what it uses.
import { executionAsyncResource } from 'node:async_hooks'
import { once } from 'node:events'
import { createServer } from 'node:http'
import hashOf from 'etag'

// If no tick object is alive during a full collection, V8 makes all later ones the slow way. Each server keeps one,
// or chance could slow one of two by a tenth.
process.nextTick(() => Object.assign(globalThis, { tick: executionAsyncResource() }))

const [name, bytes, url, build = '../../dist'] = process.argv.slice(2)
const [kind, variant] = name.split(':')
const body = JSON.stringify({ text: 'x'.repeat(Number(bytes) - '{"text":""}'.length) })
// Node sends a short string faster than a Buffer, and a long one slower.
const constant = body.length > 1024 ? Buffer.from(body) : body
const JSON_TYPE = 'application/json; charset=utf-8'
const HIT_HEADERS = {
  'content-type': JSON_TYPE,
  etag: hashOf(body),
  'x-cache-status': 'HIT',
  'cache-status': 'Millpond; hit',
}
const secret = 'a secret that is long enough for a benchmark'
const cached = { cache: { ttl: '1h' } }
const store = url ? { redis: url, redisTimeout: '5s' } : {}
/** Reached by no client within a run. */
const LIMIT = 100_000
const LIMIT_HEADERS = { 'x-ratelimit-limit': LIMIT, 'x-ratelimit-remaining': LIMIT, 'x-ratelimit-reset': 1 }

const load = async (specifier) => (await import(specifier)).default
const ioredis = async () => (url ? new (await load('ioredis'))(url) : undefined)
const connectRedis = async () => new (await import('connect-redis')).RedisStore({ client: await ioredis() })

const sendBody = (_request, reply) => void reply.type(JSON_TYPE).send(body)
const sendForUser = (request, reply) => sendBody(request, reply.header('x-user', request.session.user))

async function onFastify({ plugins = [], config = {}, handler = sendBody, setUp }) {
  const app = (await load('fastify'))()
  for (const [specifier, options] of plugins) await app.register(await load(specifier), options)
  await setUp?.(app)
  app.get('/items/:id', { config }, handler)
  app.get('/login', (request) => Object.assign(request.session, { user: 'ada', cart: [1, 2, 3] }) && 'in')
  await app.ready()
  return app.server
}

async function onExpress({
  use = [],
  before = [],
  handler = (_req, res) => res.type('json').send(body),
  wrap = (app) => app,
}) {
  const app = (await load('express'))()
  for (const middleware of use) app.use(middleware)
  app.get('/items/:id', ...before, handler)
  app.get(
    '/login',
    (req, res) => Object.assign(req.session, { user: 'ada', cart: [1, 2, 3] }) && res.send('in'),
  )
  return createServer(wrap(app))
}

const ours = (options) => [[`${build}/fastify.js`, { ...store, ...options }]]
const pondOf = async (options) => (await load(`${build}/express.js`))({ ...store, ...options })
const expressForUser = (req, res) => res.set('x-user', req.session.user).type('json').send(body)
const byClient = (request) => request.params.id

async function expressHit(early) {
  const pond = await pondOf()
  return onExpress({
    use: [pond],
    before: [pond.route({ cache: { ttl: '1h', early } })],
    ...(early && { wrap: pond.front }),
  })
}

async function handWrittenCache(app) {
  const redis = await ioredis()
  app.addHook('preHandler', async (request, reply) => {
    const stored = await redis.getBuffer(request.url)
    if (stored) return reply.headers(HIT_HEADERS).send(stored)
    await redis.set(request.url, body, 'EX', 3600)
  })
}

/** The least that any cache must do: find a URL's own headers and bytes. */
function fromMap() {
  const responses = new Map()
  return ({ url }, reply) => {
    let response = responses.get(url)
    if (!response) {
      response = { headers: { ...HIT_HEADERS, etag: hashOf(url) }, bytes: Buffer.alloc(body.length, body) }
      responses.set(url, response)
    }
    reply.headers(response.headers).send(response.bytes)
  }
}

const servers = {
  fastify: () => onFastify({}),
  'fastify-constant': () =>
    onFastify({ handler: (_request, reply) => void reply.headers(HIT_HEADERS).send(constant) }),
  'fastify-map': () => onFastify({ handler: fromMap() }),
  'fastify-hit': () => onFastify({ plugins: ours({ cache: { maxSize: '1gb' } }), config: cached }),
  'fastify-hit-redis-only': () =>
    onFastify({ plugins: ours({ cache: { memoryTier: false } }), config: cached }),
  'fastify-hand-written': () => onFastify({ setUp: handWrittenCache }),
  'fastify-etag': () => onFastify({ plugins: ours() }),
  'fastify-etag-peer': () => onFastify({ plugins: [['@fastify/etag']] }),
  'fastify-off': () =>
    onFastify({
      plugins: ours(),
      config: { cache: false, headers: false, rateLimit: false, session: false },
    }),
  'fastify-limit': () =>
    onFastify({
      plugins: ours({
        headers: false,
        rateLimit: { algorithm: variant, limit: LIMIT, window: '1s', key: byClient },
      }),
    }),
  'fastify-limit-headers': () =>
    onFastify({ handler: (request, reply) => sendBody(request, reply.headers(LIMIT_HEADERS)) }),
  'fastify-limit-peer': async () =>
    onFastify({
      plugins: [
        [
          '@fastify/rate-limit',
          { max: LIMIT, timeWindow: 1000, keyGenerator: byClient, redis: await ioredis() },
        ],
      ],
    }),
  'fastify-session': () =>
    onFastify({ plugins: ours({ headers: false, session: { secret } }), handler: sendForUser }),
  'fastify-session-peer': async () =>
    onFastify({
      plugins: [
        ['@fastify/cookie'],
        [
          '@fastify/session',
          { secret, store: await connectRedis(), saveUninitialized: false, cookie: { secure: false } },
        ],
      ],
      handler: sendForUser,
    }),

  express: () => onExpress({}),
  'express-hit': () => expressHit(false),
  'express-front': () => expressHit(true),
  'express-apicache': async () => onExpress({ before: [(await load('apicache')).middleware('1 hour')] }),
  'express-off': async () =>
    onExpress({ use: [await pondOf({ cache: false, headers: false, rateLimit: false })] }),
  'express-session': async () =>
    onExpress({ use: [await pondOf({ headers: false, session: { secret } })], handler: expressForUser }),
  'express-session-peer': async () =>
    onExpress({
      use: [
        (await load('express-session'))({
          secret,
          store: await connectRedis(),
          resave: false,
          saveUninitialized: false,
        }),
      ],
      handler: expressForUser,
    }),
}

const server = await servers[kind]()
await once(server.listen(0, '127.0.0.1'), 'listening')
console.log(`listening on ${server.address().port}.`)
