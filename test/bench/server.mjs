// Starts one of the servers below, on the built package. Plain JavaScript, so that no loader is measured.

import hashOf from 'etag'
import Fastify from 'fastify'
import forFastify from '../../dist/fastify.js'

const [name, bytes, redis] = process.argv.slice(2)
const body = JSON.stringify({ text: 'x'.repeat(Number(bytes) - '{"text":""}'.length) })
const JSON_TYPE = 'application/json; charset=utf-8'
const HIT_HEADERS = {
  'content-type': JSON_TYPE,
  etag: hashOf(body),
  'x-cache-status': 'HIT',
  'cache-status': 'Millpond; hit',
}
// Node sends a short string faster than a Buffer, and a long one slower.
const constant = body.length > 1024 ? Buffer.from(body) : body
const cached = { cache: { ttl: '1h' } }

const plain = (_request, reply) => void reply.type(JSON_TYPE).send(body)

async function onFastify(setUp, config = {}, handler = plain) {
  const app = Fastify()
  await setUp(app)
  app.get('/items/:id', { config }, handler)
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server
}

const withMillpond = (options) => (app) => app.register(forFastify, options)
const nothing = () => {}

const servers = {
  'fastify-constant': () =>
    onFastify(nothing, {}, (_request, reply) => void reply.headers(HIT_HEADERS).send(constant)),
  'fastify-hit-memory': () => onFastify(withMillpond({}), cached),
  'fastify-hit-redis': () => onFastify(withMillpond({ redis, redisTimeout: '5s' }), cached),
}

const server = await servers[name]()
console.log(`listening on ${server.address().port}.`)
