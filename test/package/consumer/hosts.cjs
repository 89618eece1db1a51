// The same small app on each host, as a CommonJS project would write it.
const { once } = require('node:events')

function visit({ session }) {
  session.visits = (session.visits ?? 0) + 1
  return String(session.visits)
}

function routesOf(state) {
  const count = () => `v${++state.runs}`
  return [
    ['get', '/page', { cache: { ttl: '10m', tags: ['page'] } }, count],
    ['get', '/stale', { cache: { ttl: '10m', staleWhileRevalidate: '1h' } }, count],
    ['post', '/search', { cache: { ttl: '10m', methods: ['POST'] } }, count],
    ['get', '/limited', { rateLimit: { limit: 1, window: '1h' } }, count],
    ['get', '/dated', { headers: { lastModified: () => state.changedAt } }, count],
    ['get', '/visits', {}, visit],
  ]
}

/** Under Jest, `structuredClone` makes objects with another `Object.prototype`. */
function cloneBody(request, _reply, next) {
  request.body = structuredClone(request.body)
  next()
}

exports.Express = async (options) => {
  const express = require('express')
  const millpond = require('millpond/express')
  const state = { runs: 0 }
  const pond = millpond(options)
  const app = express().use(express.json(), cloneBody, pond)
  for (const [method, path, config, handler] of routesOf(state))
    app[method](path, pond.route(config), (req, res) => res.send(handler(req)))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { server, pond, state, close: () => Promise.all([once(server.close(), 'close'), pond.close()]) }
}

exports.Fastify = async (options) => {
  const app = require('fastify')().addHook('preValidation', cloneBody)
  const state = { runs: 0 }
  await app.register(require('millpond/fastify'), options)
  for (const [method, path, config, handler] of routesOf(state)) app[method](path, { config }, handler)
  await app.listen({ host: '127.0.0.1', port: 0 })
  return { server: app.server, pond: app.millpond, state, close: () => app.close() }
}
