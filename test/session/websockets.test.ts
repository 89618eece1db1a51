import { once } from 'node:events'
import { createServer, ServerResponse } from 'node:http'
import { connect } from 'node:net'
import websocket from '@fastify/websocket'
import express from 'express'
import expressSession from 'express-session'
import express4 from 'express4'
import Fastify from 'fastify'
import millpond, { cache, headers, rateLimit, session } from 'millpond/express'
import fastifyMillpond from 'millpond/fastify'
import { Passport } from 'passport'
import { Server } from 'socket.io'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocketServer } from 'ws'
import { freezeClock, gate, memoryInUse, recordingLogger, times, until } from '../support/control.ts'
import { importExample } from '../support/manual.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onRedis, useRedis } from '../support/site.ts'
import { answerMessages, openIo, openWs, run, TRANSPORTS, visit, visitFastify } from './sockets.ts'
import { secret } from './visitor.ts'

const redis = useRedis()
const stores = { 'in memory': () => ({}), 'on Redis': () => onRedis(redis) }
const user = (data: any) => data.user
const POLL = '/socket.io/?EIO=4&transport=polling'

function made(make: (options: any) => any, options: object) {
  const logger = recordingLogger()
  const middleware = make({ logger, ...options })
  onTestFinished(() => middleware.close())
  return Object.assign(middleware, { logs: logger.lines })
}

const pondOf = (options: object = {}) => made(millpond, { session: { secret, user }, ...options })

const chain = (all: any[], req: any, res: any, done: (error?: any) => void): void =>
  all.length === 0
    ? done()
    : all[0](req, res, (error: any) => (error ? done(error) : chain(all.slice(1), req, res, done)))

/** An Express app with the first middleware, and Socket.IO and ws with all of them. */
async function start(
  all: any[],
  { make = express as any, setUp = (_app: any, _io: any): unknown => 0 } = {},
) {
  const app = make()
  const server = createServer(app)
  const io = new Server(server, { destroyUpgrade: false })
  const wss = new WebSocketServer({ noServer: true })
  const requests: WeakRef<object>[] = []
  onTestFinished(() => void io.engine.close())
  setUp(app, io)
  app.use(all[0])
  app.post('/run/:command/:field/:value', async (req: any, res: any) => {
    const { command, field, value } = req.params
    res.json(await run(req, [command, field, value]))
  })
  app.get('/session', (req: any, res: any) =>
    res.json({ ...req.session, cookie: undefined, id: req.session.id }),
  )
  for (const middleware of all) io.engine.use(middleware)
  io.on('connection', (socket) => {
    requests.push(new WeakRef(socket.request))
    socket.on('run', async (command, answer) => answer(await run(socket.request, command)))
  })
  server.on('upgrade', (req, socket, head) => {
    if (!req.url?.startsWith('/ws')) return
    requests.push(new WeakRef(req))
    chain(all, req, {}, (error) => {
      if (!error && req.url !== '/ws/forbidden')
        return wss.handleUpgrade(req, socket, head, (ws) => answerMessages(ws, req))
      socket.write(`HTTP/1.1 ${error ? (error.statusCode ?? 500) : 403} No\r\n\r\n`)
      socket.destroy()
    })
  })
  const visitor = await visit(server)
  const stored = async () => JSON.parse((await visitor.get('/session')).text)
  return { ...visitor, io, requests, stored, logIn: () => visitor.post('/run/set/user/ada') }
}

type Site = Awaited<ReturnType<typeof start>>

const clients: Record<string, (site: Site, headers?: object) => Promise<any>> = {
  ws: async (site, more) => {
    const client = await openWs(site, '/ws', more)
    return { ...client, isOpen: client.status === 101, close: () => client.ws.close() }
  },
}
for (const [name, transports] of Object.entries(TRANSPORTS)) {
  clients[`Socket.IO, ${name}`] = async (site, more) => {
    const client = await openIo(site, transports, more)
    return { ...client, isOpen: !client.error, close: () => client.socket.disconnect() }
  }
}

describe.each(Object.entries(clients))('%s', (name, open) => {
  const subjects: Record<string, () => any> = {
    'express-session': () => expressSession({ secret, resave: false, saveUninitialized: false }),
  }
  for (const [where, store] of Object.entries(stores)) {
    subjects[`session() ${where}`] = () => made(session, { secret, ...store() })
    subjects[`pond ${where}`] = () => pondOf(store())
  }

  test.each(Object.entries(subjects))(
    '%s shares a session with HTTP until it ends',
    async (_subject, make) => {
      const passport = new Passport()
      passport.deserializeUser((name: any, done: any) => done(null, { name }))
      const middleware = make()
      const site = await start([middleware, passport.session()], {
        setUp: (app) =>
          app.post('/passport', middleware, (req: any, res: any) => {
            req.session.passport = { user: 'ada' }
            res.end()
          }),
      })
      await site.post('/passport')
      const { id } = await site.stored()
      const { ask } = await open(site)
      expect([await ask('id'), await ask('user')]).toEqual([[id, id], { name: 'ada' }])

      await site.post('/run/set/theme/dark')
      expect([await ask('read', 'theme'), await ask('reload', 'theme')]).toEqual([null, 'dark'])
      for (let count = 1; count <= 5; count++) expect(await ask('count', 'clicks')).toBe(count)
      expect(await site.stored()).toMatchObject({ id, theme: 'dark', clicks: 5 })

      const other = await open(site)
      await other.ask('destroy')
      expect(await ask('reload')).toHaveProperty('failed')
      expect(await site.stored()).not.toHaveProperty('clicks')
      expect(middleware.logs ?? []).toEqual([])
    },
  )

  test('messages do not extend the session', async () => {
    const clock = freezeClock()
    // A longer wait would make the client give up on its heartbeat.
    const pond = pondOf({ session: { secret, user, idleTimeout: '10s' } })
    const site = await start([pond])
    await site.logIn()
    const client = await open(site)
    const [before] = await pond.sessions.list('ada')
    clock.advance('2s')
    for (const _message of [1, 2, 3]) await client.ask('reload')
    expect(await pond.sessions.list('ada')).toEqual([before])
  })

  test('a revoked session is empty after reload, and save does not bring it back', async () => {
    const pond = pondOf(onRedis(redis))
    const site = await start([pond], { make: express4 })
    await site.logIn()
    const { ask } = await open(site)
    expect(await pond.sessions.revoke('ada')).toBe(1)
    expect(await ask('reload')).toEqual({ failed: 'MILLPOND_SESSION_ENDED' })
    expect(await ask('read', 'user')).toBe(null)
    await ask('save', 'user', 'ada')
    expect(await pond.sessions.list('ada')).toEqual([])
  })

  test('a session that is created on the handshake gets its cookie, once it is stored', async () => {
    const pond = pondOf(onRedis(redis))
    const greet = (req: any, _res: any, next: any) => {
      if (!req._query?.sid) req.session.user = 'ada'
      next()
    }
    const site = await start([pond, greet])
    const answer =
      name === 'ws'
        ? await openWs(site)
        : name.endsWith('websocket')
          ? await openWs(site, '/socket.io/?EIO=4&transport=websocket')
          : await site.get(POLL)
    expect(answer.headers['set-cookie']).toEqual([expect.stringMatching(/^millpond\.sid=.*HttpOnly/)])
    expect(await site.stored()).toMatchObject({ user: 'ada' })
    expect(pond.logs).toEqual([])
  })

  test('a session that cannot be stored fails the handshake', async () => {
    const pond = pondOf({ session: { secret, maxSize: '1kb' } })
    const overfill = (req: any, _res: any, next: any) => {
      req.session.text = 'x'.repeat(2000)
      next()
    }
    expect((await open(await start([pond, overfill]))).isOpen).toBe(false)
    expect(pond.logs).toEqual([expect.stringMatching(/^error: .*1024 bytes/)])
  })

  test('a session that is created later works on that socket, with one warning', async () => {
    const pond = pondOf()
    const site = await start([pond])
    for (const { ask } of [await open(site), await open(site)])
      expect([await ask('count', 'clicks'), await ask('count', 'clicks')]).toEqual([1, 2])
    expect(pond.logs).toEqual([expect.stringMatching(/^warn: .*cannot set a cookie/)])
  })

  test('a closed socket stores nothing more, and nothing keeps its request', async () => {
    const site = await start([pondOf({ rateLimit: { limit: 100, window: '1h' } })])
    await site.logIn()
    const client = await open(site)
    await client.ask('set', 'unsaved', true)
    client.close()
    await until(async () => (await memoryInUse()) && site.requests[0]?.deref() === undefined)
    expect(await site.stored()).not.toHaveProperty('unsaved')
  })

  test.each([
    ['pond', () => pondOf({ rateLimit: { limit: 2, window: '1h' } })],
    ['rateLimit() on Redis', () => made(rateLimit, { limit: 2, window: '1h', ...onRedis(redis) })],
  ])('%s counts each connection once, and refuses the next', async (_subject, make) => {
    const site = await start([make()])
    const first = await open(site)
    for (let count = 0; count < 3; count++) await first.ask('user')
    expect([first.isOpen, (await open(site)).isOpen, (await open(site)).isOpen]).toEqual([true, true, false])
    expect(await first.ask('user')).toBe(null)
  })

  test("a limit follows the app's trust proxy, and its callbacks get Express's request", async () => {
    const pond = pondOf({
      rateLimit: { limit: 1, window: '1h', skip: (req: any) => req.get('x-staff') === 'yes' },
    })
    const site = await start([pond], { setUp: (app) => app.set('trust proxy', 'loopback') })
    const from = async (address: string, more = {}) =>
      (await open(site, { 'x-forwarded-for': address, ...more })).isOpen
    expect([await from('192.0.2.1'), await from('192.0.2.2'), await from('192.0.2.1')]).toEqual([
      true,
      true,
      false,
    ])
    expect(await from('192.0.2.1', { 'x-staff': 'yes' })).toBe(true)
    expect(pond.logs).toEqual([])
  })
})

describe('handshakes', () => {
  const limit = { limit: 1, window: '1h' }

  test.each(['/ws', '/socket.io/?EIO=4&transport=websocket'])(
    'the refusal of %s is a whole 429',
    async (path) => {
      const site = await start([pondOf({ rateLimit: limit })])
      expect((await openWs(site, path)).headers['x-ratelimit-remaining']).toBe('0')
      expect(await openWs(site, path)).toMatchObject({
        status: 429,
        headers: { 'retry-after': expect.any(String), 'content-type': 'application/problem+json' },
      })
    },
  )

  test('a separate limit refuses a handshake from another origin', async () => {
    const options = { ...limit, ...onRedis(redis) }
    const site = await start([made(rateLimit, options), made(rateLimit, options)])
    const origin = { origin: 'https://app.example' }
    expect([(await site.get(POLL, origin)).status, (await site.get(POLL, origin)).status]).toEqual([200, 429])
  })

  test("onLimit answers with Express's response", async () => {
    const onLimit = (_req: any, res: any) => res.status(418).json({ wait: true })
    const site = await start([pondOf({ rateLimit: { ...limit, onLimit } })])
    await openWs(site)
    expect([(await openWs(site)).status, (await site.get(POLL)).status]).toEqual([418, 418])
  })

  test("count: 'failures' counts the handshakes that the app refuses", async () => {
    const site = await start([pondOf({ rateLimit: { ...limit, count: 'failures' } })])
    const statuses = []
    for (const path of ['/ws', '/ws', '/ws/forbidden', '/ws'])
      statuses.push((await openWs(site, path)).status)
    expect(statuses).toEqual([101, 101, 403, 429])
  })

  test('a concurrency slot is given back when the socket closes', async () => {
    const site = await start([pondOf({ rateLimit: { algorithm: 'concurrency', limit: 1 } })])
    const first = await openWs(site)
    expect([first.status, (await openWs(site)).status]).toEqual([101, 429])
    first.ws.close()
    await expect.poll(async () => (await openWs(site)).status).toBe(101)
  })

  test('pond.route limits sockets by the user in their session', async () => {
    const pond = pondOf()
    const key = (req: any) => req.session.user
    const site = await start([pond, pond.route({ rateLimit: { ...limit, key, afterHooks: true } })])
    await site.logIn()
    expect([(await openWs(site)).status, (await openWs(site)).status]).toEqual([101, 429])
    await site.post('/run/set/user/grace')
    expect((await openWs(site)).status).toBe(101)
  })

  test('a client that resets its connection while a callback waits does not end the process', async () => {
    const held = gate()
    const site = await start([pondOf({ rateLimit: { limit: 9, window: '1h', skip: () => held.pass() } })])
    const socket = connect(site.port, '127.0.0.1')
    socket.write('GET /ws HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n')
    await held.reached()
    const req: any = site.requests[0]?.deref()
    socket.resetAndDestroy()
    await until(() => req.socket.destroyed)
    held.open()
    expect((await openWs(site)).status).toBe(101)
  })

  test.each(Object.entries(TRANSPORTS))(
    'middleware also works from io.use, on %s',
    async (_name, transports) => {
      const pond = pondOf({ rateLimit: { limit: 2, window: '1h' } })
      const site = await start([(_req: any, _res: any, next: any) => next()], {
        setUp(app, io) {
          app.use(pond)
          io.use((socket: any, next: any) => pond(socket.request, {}, next))
        },
      })
      await site.logIn()
      expect(await (await openIo(site, transports)).ask('reload', 'user')).toBe('ada')
      expect((await openIo(site, transports)).error.message).toBe('The connection was refused with 429.')
    },
  )

  test('a limit closes a WebSocket that is open already', async () => {
    const limited = made(rateLimit, limit)
    const server = createServer()
    new WebSocketServer({ server }).on('connection', (ws, req) => limited(req, {}, () => ws.send('in')))
    const visitor = await visit(server)
    expect(await (await openWs(visitor)).next()).toBe('in')
    const { ws } = await openWs(visitor)
    await expect.poll(() => ws.readyState).toBe(ws.CLOSED)
  })

  test("one message's reload does not drop what another is saving", async () => {
    const site = await start([pondOf(onRedis(redis))])
    await site.logIn()
    const { ask } = await openIo(site, TRANSPORTS.polling)
    await times(20, (index) => ask(index % 2 ? 'reload' : 'count', 'clicks'))
    expect(await site.stored()).toMatchObject({ clicks: 10 })
  })

  test("Socket.IO's polls get no ETag and no cache, and its POSTs purge nothing", async () => {
    const pond = pondOf({ cache: { ttl: '1h' }, headers: { cacheControl: { maxAge: '1h' } } })
    const writes = pond.route({ cache: { invalidates: ['pages'] } })
    const send = (_req: any, res: any) => res.send('page')
    const site = await start([pond, writes, made(cache, { ttl: '1h' }), made(headers, {})], {
      setUp: (app) =>
        app.get('/page', pond.route({ cache: { tags: ['pages'] } }), send).post('/write', writes, send),
    })
    const first = await site.get(POLL)
    const second = await site.get(POLL, { 'if-none-match': '*' })
    expect([second.status, second.headers.etag, second.outcome]).toEqual([200, undefined, undefined])
    expect(second.headers['cache-control']).toBe('no-store')
    expect(second.text).not.toBe(first.text)

    await expect.poll(() => site.get('/page')).toMatchObject({ outcome: 'HIT' })
    const { sid } = JSON.parse(first.text.slice(1))
    expect((await site.ask(`${POLL}&sid=${sid}`, { method: 'POST', body: '40' })).text).toBe('ok')
    expect((await site.get('/page')).outcome).toBe('HIT')
    await site.post('/write')
    expect((await site.get('/page')).outcome).toBe('MISS')
  })
})

async function startFastify(options: object, isPluginFirst = false) {
  const logger = recordingLogger()
  const app = Fastify()
  if (isPluginFirst) await app.register(websocket)
  await app.register(fastifyMillpond, { logger, session: { secret, user }, ...options })
  if (!isPluginFirst) await app.register(websocket)
  app.post('/run/:command/:field/:value', async (request: any) =>
    JSON.stringify(await run(request, Object.values(request.params))),
  )
  app.get('/session', (request) => ({ ...request.session }))
  app.get('/ws', { websocket: true }, answerMessages)
  app.get('/ws/greet', { websocket: true }, (socket, request) => {
    request.session.user ??= 'grace'
    socket.send(`hello ${request.session.user}`)
  })
  const visitor = await visitFastify(app)
  const stored = async () => JSON.parse((await visitor.get('/session')).text)
  return { ...visitor, app, stored, logs: logger.lines }
}

describe.each(Object.entries(stores))('@fastify/websocket %s', (_where, store) => {
  test.each([true, false])(
    'shares a session with HTTP until it ends (registered first: %s)',
    async (isFirst) => {
      const site = await startFastify(store(), isFirst)
      await site.post('/run/set/user/ada')
      expect(await (await openWs(site, '/ws/greet')).next()).toBe('hello ada')
      const { ask } = await openWs(site)
      await site.post('/run/set/theme/dark')
      expect(await ask('reload', 'theme')).toBe('dark')
      for (let count = 1; count <= 5; count++) expect(await ask('count', 'clicks')).toBe(count)
      expect(await site.stored()).toEqual({ user: 'ada', theme: 'dark', clicks: 5 })
      await site.app.millpond.sessions.revoke('ada')
      expect(await ask('reload', 'user')).toBe(null)
      expect(site.logs).toEqual([])
    },
  )

  test('a session that the handler creates gets its cookie, and a later one a warning', async () => {
    const site = await startFastify(store())
    await (await openWs(site)).ask('count', 'clicks')
    expect(site.logs).toEqual([expect.stringMatching(/^warn: .*cannot set a cookie/)])
    expect(await (await openWs(site, '/ws/greet')).next()).toBe('hello grace')
    expect(await site.stored()).toEqual({ user: 'grace' })
  })

  test('a change that is not saved is stored when the socket closes', async () => {
    const site = await startFastify(store())
    await site.post('/run/set/user/ada')
    const { ask, ws } = await openWs(site)
    await ask('set', 'theme', 'dark')
    ws.close()
    await expect.poll(site.stored).toEqual({ user: 'ada', theme: 'dark' })
  })

  test('a limit refuses the handshake', async () => {
    const site = await startFastify({ ...store(), rateLimit: { limit: 1, window: '1h' } })
    expect([(await openWs(site)).status, (await openWs(site)).status]).toEqual([101, 429])
  })
})

test('while Redis is away handshakes are refused, and open sockets recover when it is back', async () => {
  const own = await new RedisServer().start()
  onTestFinished(() => {
    own.thaw()
    return own.stop()
  })
  const options = { ...onRedis(own), redisTimeout: '300ms' }
  const [site, fastify] = [await start([pondOf(options)]), await startFastify(options)]
  await until(async () => (await site.logIn()).status === 200)
  await until(async () => (await fastify.post('/run/set/user/ada')).status === 200)
  const opened = [
    await until(() => openWs(fastify).then(async (each) => (await each.ask('read', 'user')) && each)),
  ]
  for (const open of Object.values(clients))
    opened.push(await until(() => open(site).then((each) => each.isOpen && each)))

  own.freeze()
  const failed = { failed: expect.stringMatching(/^MILLPOND_REDIS_/) }
  expect(await Promise.all(opened.map(({ ask }) => ask('save', 'theme', 'dark')))).toEqual(
    opened.map(() => failed),
  )
  const refused = await Promise.all(Object.values(clients).map((open) => open(site)))
  expect(refused.map(({ isOpen }) => isOpen)).toEqual([false, false, false, false])
  expect([refused[0].status, (await openWs(fastify, '/ws/greet')).status]).toEqual([503, 503])

  own.thaw()
  for (const { ask } of opened) await expect.poll(() => ask('reload', 'user')).toBe('ada')
})

test('a handshake that goes through Express after it was accepted, as with express-ws, has its session', async () => {
  const pond = pondOf()
  const app: any = express().use(pond)
  app.post('/login', (req: any, res: any) => res.json(Object.assign(req.session, { user: 'ada' })))
  app.get('/ws', (req: any) => answerMessages(req.ws, req))
  const server = createServer(app)
  new WebSocketServer({ server }).on('connection', (ws, req) =>
    app(Object.assign(req, { ws }), new ServerResponse(req)),
  )
  const visitor = await visit(server)
  await (await openWs(visitor)).ask('count', 'clicks')
  expect(pond.logs).toEqual([expect.stringMatching(/cannot set a cookie/)])
  await visitor.post('/login')
  const { ask } = await openWs(visitor)
  expect([await ask('count', 'clicks'), await ask('reload', 'user')]).toEqual([1, 'ada'])
})

describe.each(Object.entries(stores))('a plain node:http server %s', (_where, store) => {
  const serve = (all: any[], handler: (req: any, res: any) => unknown) =>
    visit(
      createServer((req, res) =>
        chain(all, req, res, (error) => (error ? res.destroy() : handler(req, res))),
      ),
    )

  test('has sessions and limits', async () => {
    const onLimit = () => ({ wait: true })
    const all = [
      made(rateLimit, { limit: 2, window: '1h', onLimit, ...store() }),
      made(session, { secret, ...store() }),
    ]
    const visitor = await serve(all, (req, res) => {
      req.session.visits = (req.session.visits ?? 0) + 1
      res.end(`${req.session.visits}`)
    })
    const answers = [await visitor.get('/'), await visitor.get('/'), await visitor.get('/')]
    expect(answers.map(({ status, text }) => `${status} ${text}`)).toEqual([
      '200 1',
      '200 2',
      '429 {"wait":true}',
    ])
  })

  test('has ETags, a cache and purges', async () => {
    const pond = made(millpond, store())
    const cached = pond.route({ cache: { ttl: '1h' } })
    let runs = 0
    const route = (req: any, res: any, next: any) => (req.method === 'GET' ? cached(req, res, next) : next())
    const visitor = await serve([pond, route], (_req, res) => res.end(`v${++runs}`))
    const { headers } = await visitor.get('/page')
    await expect.poll(() => visitor.get('/page')).toMatchObject({ outcome: 'HIT', text: 'v1' })
    expect((await visitor.get('/page', { 'if-none-match': headers.etag })).status).toBe(304)
    await visitor.post('/page')
    expect(await visitor.get('/page')).toMatchObject({ outcome: 'MISS', text: 'v3' })
  })

  test('answers 500 for a session that cannot be stored, and runs the handler once', async () => {
    const sessions = made(session, { secret, maxSize: '1kb', ...store() })
    let runs = 0
    const visitor = await serve([sessions], (req, res) => {
      req.session.text = 'x'.repeat(2000)
      res.end(`${++runs}`)
    })
    expect([(await visitor.get('/')).status, runs]).toEqual([500, 1])
    expect(sessions.logs).toEqual([expect.stringMatching(/^error: .*1024 bytes/)])
  })

  test('may pass the request on to an Express app', async () => {
    const app = express().use(made(millpond, store()))
    app.get('/', (req, res) => {
      req.session.visits = Number(req.session.visits ?? 0) + 1
      res.json(req.session.visits)
    })
    const visitor = await serve([made(session, { secret, ...store() })], app)
    expect([(await visitor.get('/')).text, (await visitor.get('/')).text]).toEqual(['1', '2'])
  })
})

test('pond.route survives connect, which writes a mount path there', () => {
  const pond = pondOf()
  pond.route = '/'
  expect(pond.route({ cache: true })).toBeTypeOf('function')
})

describe('the recipe', () => {
  function example(index: number) {
    vi.stubEnv('SESSION_SECRET', secret)
    vi.stubEnv('REDIS_URL', redis.url)
    vi.stubEnv('MILLPOND_REDIS_TIMEOUT', '30s')
    return importExample('docs/recipes/websockets.md', index)
  }

  test('Socket.IO', async () => {
    const visitor = await visit((await example(0)).server)
    expect((await openIo(visitor, TRANSPORTS.polling)).error.message).toBe('Log in first')
    await visitor.post('/login')
    const tabs = [await openIo(visitor, TRANSPORTS.upgrade), await openIo(visitor, TRANSPORTS.websocket)]
    for (const [index, { socket }] of tabs.entries())
      expect(await socket.emitWithAck('count')).toBe(index + 1)
    await visitor.post('/logout')
    await expect.poll(() => tabs.map(({ socket }) => socket.connected)).toEqual([false, false])
  })

  test('ws', async () => {
    const visitor = await visit((await example(1)).server)
    expect((await openWs(visitor)).status).toBe(401)
    await visitor.post('/login')
    expect(await (await openWs(visitor)).next()).toBe('Hello, ada')
  })

  test('@fastify/websocket', async () => {
    const visitor = await visitFastify((await example(2)).app)
    const guest = await openWs(visitor, '/chat')
    guest.ws.send('hi')
    expect((await once(guest.ws, 'close'))[0]).toBe(1008)
    await visitor.post('/login')
    const { ws, next } = await openWs(visitor, '/chat')
    ws.send('hi')
    expect(await next()).toBe('ada: hi')
  })

  test('Socket.IO on Fastify', async () => {
    const visitor = await visitFastify((await example(3)).app)
    await visitor.post('/login')
    for (const transports of Object.values(TRANSPORTS)) {
      const { events } = await openIo(visitor, transports)
      await expect.poll(() => events).toEqual([['hello', 'ada']])
    }
  })
})
