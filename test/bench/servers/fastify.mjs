import hashOf from 'etag'
import { listOf } from './list.mjs'
import {
  APP_LIMIT,
  body,
  build,
  bytes,
  connectRedis,
  ioredis,
  load,
  SITE,
  secret,
  store,
  variant,
} from './setting.mjs'

// Node sends a short string faster than a Buffer, and a long one slower.
const constant = body.length > 1024 ? Buffer.from(body) : body
const JSON_TYPE = 'application/json; charset=utf-8'
const HIT_HEADERS = {
  'content-type': JSON_TYPE,
  etag: hashOf(body),
  'x-cache-status': 'HIT',
  'cache-status': 'Millpond; hit',
}
const cached = { cache: { ttl: '1h' } }
const logged = { logger: { file: '/dev/null' } }
/** Reached by no client within a run. */
const LIMIT = 100_000
const LIMIT_HEADERS = { 'x-ratelimit-limit': LIMIT, 'x-ratelimit-remaining': LIMIT, 'x-ratelimit-reset': 1 }

const sendBody = (_request, reply) => void reply.type(JSON_TYPE).send(body)
const sendConstant = (_request, reply) => void reply.headers(HIT_HEADERS).send(constant)
const sendForUser = (request, reply) => sendBody(request, reply.header('x-user', request.session.user))
const sendList = async (request) => listOf(request.params.id, bytes)
const byClient = (request) => request.params.id

async function onFastify({ options, plugins = [], config = {}, handler = sendBody, setUp }) {
  const app = (await load('fastify'))(options)
  for (const [specifier, settings] of plugins) await app.register(await load(specifier), settings)
  await setUp?.(app)
  app.get('/items/:id', { config }, handler)
  app.get('/login', (request) => Object.assign(request.session, { user: 'ada', cart: [1, 2, 3] }) && 'in')
  await app.ready()
  return app.server
}

const ours = (options) => [[`${build}/fastify.js`, { ...store, ...options }]]
const usualPlugins = [['@fastify/helmet'], ['@fastify/cors', { origin: SITE }], ['@fastify/compress']]

/** One GET before the handler, and one SET after it, for which the response does not wait. */
async function handWrittenCache(app) {
  const redis = await ioredis()
  app.addHook('preHandler', async (request, reply) => {
    const stored = await redis.getBuffer(request.url)
    if (stored) return reply.headers({ 'content-type': JSON_TYPE, 'x-cache-status': 'HIT' }).send(stored)
  })
  app.addHook('onSend', (request, reply, payload, done) => {
    if (!reply.hasHeader('x-cache-status')) {
      reply.header('x-cache-status', 'MISS')
      void redis.set(request.url, payload, 'EX', 3600)
    }
    done()
  })
}

const addHeaderOnSend = (app) =>
  app.addHook('onSend', (request, reply, _payload, done) => {
    reply.header('x-request-id', request.id)
    done()
  })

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

/** The least that a miss must do: make an ETag, and keep a copy of the body in as much memory as Millpond has. */
function intoRing() {
  const kept = new Array(Math.floor((64 * 1024 * 1024) / bytes))
  let count = 0
  return (request, reply) => {
    const etag = hashOf(body)
    kept[count++ % kept.length] = { url: request.url, etag, bytes: Buffer.from(body) }
    sendBody(request, reply.header('etag', etag))
  }
}

const peerLimit = async (options) => ['@fastify/rate-limit', { ...options, redis: await ioredis() }]

export const servers = {
  'fastify-app': () =>
    onFastify({
      options: logged,
      plugins: [...usualPlugins, ...ours({ rateLimit: { limit: APP_LIMIT, window: '1m' } })],
      config: cached,
      handler: sendList,
    }),
  'fastify-app-peer': async () =>
    onFastify({
      options: logged,
      plugins: [...usualPlugins, await peerLimit({ max: APP_LIMIT, timeWindow: 60_000 }), ['@fastify/etag']],
      setUp: handWrittenCache,
      handler: sendList,
    }),

  fastify: () => onFastify({}),
  'fastify-origin': () =>
    onFastify({
      handler: (request, reply) => sendBody(request, reply.header('cache-control', 'max-age=3600')),
    }),
  'fastify-constant': () => onFastify({ handler: sendConstant }),
  'fastify-constant-logged': () =>
    onFastify({ options: logged, setUp: addHeaderOnSend, handler: sendConstant }),
  'fastify-map': () => onFastify({ handler: fromMap() }),
  'fastify-cache': () => onFastify({ plugins: ours(), config: cached }),
  'fastify-ring': () => onFastify({ handler: intoRing() }),
  'fastify-cache-unwatched': () =>
    onFastify({ plugins: ours({ cache: { autoVary: false } }), config: cached }),
  'fastify-cache-large': () => onFastify({ plugins: ours({ cache: { maxSize: '1gb' } }), config: cached }),
  'fastify-cache-logged': () =>
    onFastify({ options: logged, plugins: ours(), setUp: addHeaderOnSend, config: cached }),
  'fastify-cache-redis-only': () =>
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
    onFastify({ plugins: [await peerLimit({ max: LIMIT, timeWindow: 1000, keyGenerator: byClient })] }),
  'fastify-refusing': () => onFastify({ plugins: ours({ rateLimit: { limit: 100, window: '1h' } }) }),
  'fastify-refusing-peer': async () =>
    onFastify({ plugins: [await peerLimit({ max: 100, timeWindow: 3_600_000 })] }),

  'fastify-session': () =>
    onFastify({ plugins: ours({ headers: false, session: { secret } }), handler: sendForUser }),
  'fastify-session-peer': async () =>
    onFastify({
      plugins: [
        ['@fastify/cookie'],
        [
          '@fastify/session',
          {
            secret,
            store: await connectRedis(),
            rolling: variant === 'rolling',
            saveUninitialized: false,
            cookie: { secure: false },
          },
        ],
      ],
      handler: sendForUser,
    }),
}
