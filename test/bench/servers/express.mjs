import { createServer } from 'node:http'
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
} from './setting.mjs'

const sendBody = (_req, res) => res.type('json').send(body)
const sendForUser = (req, res) => sendBody(req, res.set('x-user', req.session.user))
const sendList = (req, res) => res.json(listOf(req.params.id, bytes))

async function onExpress({ use = [], before = [], handler = sendBody, wrap = (app) => app }) {
  const app = (await load('express'))()
  for (const middleware of use) app.use(middleware)
  app.get('/items/:id', ...before, handler)
  app.get(
    '/login',
    (req, res) => Object.assign(req.session, { user: 'ada', cart: [1, 2, 3] }) && res.send('in'),
  )
  return createServer(wrap(app))
}

const pondOf = async (options) => (await load(`${build}/express.js`))({ ...store, ...options })
const apicache = async () => (await load('apicache')).middleware('1 hour')

async function usualMiddleware() {
  return [
    (await load('pino-http'))({}, (await load('pino')).destination('/dev/null')),
    (await load('helmet'))(),
    (await load('cors'))({ origin: SITE }),
    (await load('compression'))(),
  ]
}

async function peerLimit() {
  const [redis, { RedisStore }] = [await ioredis(), await import('rate-limit-redis')]
  const counters = new RedisStore({ sendCommand: (...command) => redis.call(...command) })
  return (await load('express-rate-limit'))({ limit: APP_LIMIT, windowMs: 60_000, store: counters })
}

async function cachedRoute(early) {
  const pond = await pondOf()
  return onExpress({
    use: [pond],
    before: [pond.route({ cache: { ttl: '1h', early } })],
    ...(early && { wrap: pond.front }),
  })
}

export const servers = {
  'express-app': async () => {
    const pond = await pondOf({ rateLimit: { limit: APP_LIMIT, window: '1m' } })
    return onExpress({
      use: [...(await usualMiddleware()), pond],
      before: [pond.route({ cache: { ttl: '1h' } })],
      handler: sendList,
    })
  },
  'express-app-peer': async () =>
    onExpress({
      use: [...(await usualMiddleware()), await peerLimit()],
      before: [await apicache()],
      handler: sendList,
    }),

  express: () => onExpress({}),
  'express-cache': () => cachedRoute(false),
  'express-front': () => cachedRoute(true),
  'express-apicache': async () => onExpress({ before: [await apicache()] }),
  'express-off': async () =>
    onExpress({ use: [await pondOf({ cache: false, headers: false, rateLimit: false })] }),
  'express-session': async () =>
    onExpress({ use: [await pondOf({ headers: false, session: { secret } })], handler: sendForUser }),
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
      handler: sendForUser,
    }),
}
