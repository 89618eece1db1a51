import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { RedisTier } from '../../packages/cache-store/src/redis/tier.ts'
import type { ProxyConfig } from '../../packages/proxy/src/index.ts'
import { SocketResponse } from '../../packages/proxy/src/socket/response.ts'
import { makeCertificate } from '../support/certificates.ts'
import { freezeClock, gate, until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { onRedis } from '../support/site.ts'
import { get, naming, type Reply, startWatchedProxy, TOKEN, watchSockets } from './raw-client.ts'

const redis = new RedisServer()
beforeAll(() => redis.start().then(() => {}))
afterAll(() => redis.stop())

const outcomeOf = ({ headers }: Reply) => headers['x-cache-status']
const post = (body: string) => get('/form', `Content-Length: ${body.length}`).replace('GET', 'POST') + body

/** A proxy that has stored `/a`, and a connection that has had no request yet. */
async function startWarm(...given: Parameters<typeof startWatchedProxy>) {
  const front = await startWatchedProxy(...given)
  await front.connect().ask(get('/a'))
  return { ...front, client: front.connect() }
}

describe('which requests are answered at the socket', () => {
  test('a hit is, and the statistics, the metrics and the access log count it once', async () => {
    const clock = freezeClock()
    const { client, proxy, admin, socketHits, logged } = await startWarm()
    clock.advance('7s')
    expect(await client.ask(get('/a'))).toMatchObject({
      status: 200,
      body: 'GET /a',
      headers: { age: '7', 'x-cache-status': 'HIT', connection: 'keep-alive', 'keep-alive': 'timeout=75' },
    })
    expect((await logged(2))[1]).toMatchObject({
      ...{ ip: '127.0.0.1', method: 'GET', host: 'a.test', url: '/a' },
      ...{ status: 200, bytes: 6, outcome: 'HIT', server: undefined },
    })
    expect(await socketHits()).toBe(1)
    expect(proxy.cache.stats().outcomes).toMatchObject({ HIT: 1, MISS: 1 })
    const metrics = await admin('metrics')
    expect(metrics).toContain('millpond_socket_hits_total 1\n')
    expect(metrics).toMatch(/millpond_cache_requests_total\{route="\*",outcome="HIT".*\} 1\n/)
  })

  test('none is under socketHits: false, which a reload can change', async () => {
    const { client, proxy, config, connect, socketHits } = await startWarm({ socketHits: false })
    expect(outcomeOf(await client.ask(get('/a')))).toBe('HIT')
    expect(await socketHits()).toBe(0)
    await proxy.reload({ ...config, socketHits: true })
    const later = connect()
    await later.ask(get('/a'))
    await proxy.reload(config)
    expect(outcomeOf(await later.ask(get('/a')))).toBe('HIT')
    expect(await socketHits()).toBe(1)
  })

  test("a plain hit's head is not put together header by header, and its bytes skip the socket's stream", async () => {
    const peer = watchSockets()
    const { client } = await startWarm()
    await client.ask(get('/a'))
    const near = await peer(client.socket)
    const [write, emit] = [vi.spyOn(near, 'write'), vi.spyOn(near, 'emit')]
    const setHeader = vi.spyOn(SocketResponse.prototype, 'setHeader')
    onTestFinished(() => setHeader.mockRestore())
    expect(outcomeOf(await client.ask(get('/a')))).toBe('HIT')
    expect(setHeader.mock.calls).toEqual([])
    expect(write.mock.calls).toEqual([])
    expect(emit.mock.calls).toEqual([])
  })

  test('hits over TLS are, in order', async () => {
    const { client, socketHits } = await startWarm({ tls: await makeCertificate('IP:127.0.0.1') })
    const replies = await client.pipeline(get('/a'), get('/a'), get('/b'))
    expect(replies.map(({ body }) => body)).toEqual(['GET /a', 'GET /a', 'GET /b'])
    expect(await socketHits()).toBe(2)
  })

  test('hits on Redis are, and a purge on another instance holds', async () => {
    const shared = onRedis(redis)
    const [one, other] = [await startWarm(shared), await startWatchedProxy(shared)]
    await until(async () => (await one.client.ask(get('/a'))) && (await one.socketHits()) > 0)
    await other.proxy.cache.purge({ url: 'http://a.test/a' })
    expect(outcomeOf(await one.client.ask(get('/a')))).toBe('MISS')
  })

  test('on Redis a miss is not read twice', async () => {
    const read = vi.spyOn(RedisTier.prototype, 'read')
    onTestFinished(() => read.mockRestore())
    async function readsOfMiss(socketHits: boolean) {
      const { client } = await startWarm({ ...onRedis(redis), socketHits })
      read.mockClear()
      await client.ask(get('/b'))
      return read.mock.calls.length
    }
    const byNode = await readsOfMiss(false)
    expect(byNode).toBeGreaterThan(0)
    expect(await readsOfMiss(true)).toBe(byNode)
  })

  test.each([
    ['a credential', get('/a', 'Authorization: Bearer someone'), 'BYPASS'],
    ['a login cookie', get('/a', 'Cookie: sessionid=1'), 'BYPASS'],
    ['a reload', get('/a', 'Cache-Control: no-cache'), 'EXPIRED'],
    ["an operator's refresh", get('/a', `Authorization: Bearer ${TOKEN}`, 'X-Cache-Refresh: 1'), 'BYPASS'],
    ['another host', get('/a').replace('a.test', 'b.test'), 'MISS'],
    ['a range', get('/a', 'Range: bytes=0-1'), 'HIT'],
  ])('a request with %s is left to Node, even after a hit', async (_, request, outcome) => {
    const { client, socketHits } = await startWarm()
    await client.ask(get('/a'))
    expect(outcomeOf(await client.ask(request))).toBe(outcome)
    expect(await socketHits()).toBe(1)
  })

  test('an entry that has expired or was purged is not sent', async () => {
    const clock = freezeClock()
    const { client, proxy, socketHits } = await startWarm()
    clock.advance('600s')
    expect(outcomeOf(await client.ask(get('/a')))).toBe('EXPIRED')
    await proxy.cache.purge({ url: 'http://a.test/a' })
    expect(outcomeOf(await client.ask(get('/a')))).toBe('MISS')
    expect(await socketHits()).toBe(0)
  })

  const calls: unknown[] = []
  const noting =
    <T>(result: T) =>
    (req: object) => {
      calls.push(req.constructor.name)
      return result
    }
  test.each<[string, NonNullable<ProxyConfig['routes']>[0]]>([
    ['cache.bypass', { cache: { bypass: noting(false) } }],
    ['cache.key', { cache: { key: noting('one') } }],
    ['rateLimit.key', { rateLimit: { limit: 9, window: '1h', key: noting('one') } }],
  ])("%s is called once for each request, with Node's own request", async (_, route) => {
    const { client, socketHits } = await startWarm({ routes: [route] })
    calls.length = 0
    expect(outcomeOf(await client.ask(get('/a')))).toBe('HIT')
    expect(calls).toEqual(['IncomingMessage'])
    expect(await socketHits()).toBe(0)
  })

  test('headers that repeat are settled again after a reload', async () => {
    const { client, proxy, config, log, socketHits } = await startWarm({ trustedProxies: ['127.0.0.1'] })
    const request = get('/a', 'X-Forwarded-For: 203.0.113.7')
    await client.pipeline(request, request, request.replace('113.7', '113.8'), request)
    await proxy.reload({ ...config, trustedProxies: ['10.0.0.1'] })
    await client.ask(request)
    expect(log.slice(1).map(({ ip }) => ip.split('.').at(-1))).toEqual(['7', '7', '8', '7', '1'])
    expect(await socketHits()).toBe(5)
  })
})

describe.each([
  ['in memory', () => ({})],
  ['on Redis', () => onRedis(redis)],
])('limits %s', (_, store) => {
  /** With Redis, hits come from memory only once the instance has a lease. */
  async function startLimited(rateLimit: ProxyConfig['rateLimit']) {
    const routes = [{ path: '/free', rateLimit: false }, {}]
    const front = await startWarm({ ...store(), rateLimit, routes })
    await until(async () => (await front.client.ask(get('/free'))) && (await front.socketHits()) > 0)
    return front
  }

  test('each request is charged once, wherever it is answered', async () => {
    const { client, socketHits, log } = await startLimited({ limit: 5, window: '1h' })
    const replies = await client.pipeline(get('/a'), get('/b'), get('/a'))
    replies.push(await client.ask(get('/a')), await client.ask(get('/a')))
    expect(log.at(-1)).toMatchObject({ status: 429 })
    expect(replies.map(({ status, headers }) => `${status} ${headers['x-ratelimit-remaining']}`)).toEqual([
      '200 3',
      '200 2',
      '200 1',
      '200 0',
      '429 0',
    ])
    expect(await socketHits()).toBeGreaterThan(1)
  })

  test('a concurrency slot is given back', async () => {
    const { client, socketHits } = await startLimited({ algorithm: 'concurrency', limit: 2 })
    const statuses: number[] = []
    while (statuses.length < 5) statuses.push((await client.ask(get('/a'))).status)
    expect(statuses).toEqual([200, 200, 200, 200, 200])
    expect(await socketHits()).toBeGreaterThan(1)
  })
})

describe('a connection', () => {
  test('keeps its hits behind a miss that was sent before them', async () => {
    const peer = watchSockets()
    const held = gate()
    const { client, socketHits } = await startWarm({}, async (req, res, count) => {
      if (req.url === '/slow') await held.pass()
      naming(req, res, count)
    })
    client.socket.write(get('/a') + get('/slow'))
    await held.reached()
    client.socket.write(get('/a'))
    const near = await peer(client.socket)
    await until(() => near.bytesRead === client.socket.bytesWritten)
    held.open()
    expect((await client.next(3)).map(({ body }) => body)).toEqual(['GET /a', 'GET /slow', 'GET /a'])
    expect(await socketHits()).toBe(1)
  })

  test.each([
    ['a miss', get('/b')],
    ['a body', post('a=1')],
    [
      'a chunked body',
      `${get('/form', 'Transfer-Encoding: chunked').replace('GET', 'POST')}1\r\nx\r\n0\r\nA: b\r\n\r\n`,
    ],
    ['an upgrade that is ignored', get('/b', 'Connection: upgrade', 'Upgrade: h2c')],
  ])('gets hits at the socket again after %s', async (_, request) => {
    const { client, socketHits } = await startWarm()
    for (const each of [get('/a'), request, get('/a')]) expect((await client.ask(each)).status).toBe(200)
    expect(await socketHits()).toBe(2)
  })

  test('takes no body for a request, though the answer came before the body', async () => {
    const { client, socketHits } = await startWarm({ maxRequestSize: '10b' })
    const request = post(get('/a'))
    expect((await client.ask(request.slice(0, -get('/a').length))).status).toBe(413)
    expect((await client.ask(get('/a') + get('/b'))).body).toBe('GET /b')
    expect(await socketHits()).toBe(0)
  })

  test("takes no WebSocket's message for a request", async () => {
    const { client, origin, socketHits } = await startWarm()
    let received = ''
    origin.server.on('upgrade', (_req, socket) => {
      socket.write('HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n')
      socket.on('error', () => {}).on('data', (bytes: Buffer) => (received += bytes))
    })
    const replies = await client.pipeline(get('/a'), get('/ws', 'Connection: upgrade', 'Upgrade: websocket'))
    expect(replies.map(({ status }) => status)).toEqual([200, 101])
    client.socket.write(get('/a'))
    expect(await until(() => received)).toBe(get('/a'))
    expect(await socketHits()).toBe(1)
  })

  test('gets its hit though it has stopped sending', async () => {
    const { client, socketHits } = await startWarm()
    client.socket.end(get('/a'))
    expect((await client.next(1))[0].body).toBe('GET /a')
    await client.closed
    expect(await socketHits()).toBe(1)
  })

  test('gets 431 for headers over the limit', async () => {
    const { client } = await startWarm({ maxHeaderSize: '1kb' })
    await client.ask(get('/a'))
    expect((await client.ask(get('/a', `X-Long: ${'x'.repeat(1024)}`))).status).toBe(431)
  })

  test.each([
    ['small', 10],
    ['large', 40_000],
  ])('that pipelines %s hits lets others have their turn', async (_, size) => {
    const count = 300
    const turns: number[] = []
    let turn = 0
    let next = setImmediate(function tick() {
      turn++
      next = setImmediate(tick)
    })
    onTestFinished(() => clearImmediate(next))
    const { client, socketHits } = await startWarm({ onAccess: () => void turns.push(turn) }, (_req, res) =>
      res.setHeader('cache-control', 'max-age=600').end('x'.repeat(size)),
    )
    client.socket.end(get('/a').repeat(count))
    await client.next(count)
    expect(await socketHits()).toBe(count)
    const mostInOneTurn = Math.max(...turns.map((one) => turns.filter((other) => other === one).length))
    expect(mostInOneTurn).toBeLessThanOrEqual(32)
  })

  describe.each([20_000, 200_000])('that pipelines hits of %d bytes and does not read', (size) => {
    const body = Array.from({ length: size / 10 }, (_, index) => `${index}`.padEnd(10)).join('')
    const count = 20_000_000 / size

    async function startStalled(config: Partial<ProxyConfig>) {
      const peer = watchSockets()
      const front = await startWarm(config, (_req, res) =>
        res.setHeader('cache-control', 'max-age=600').end(body),
      )
      front.client.socket.pause().write(get('/a').repeat(count))
      return { ...front, near: await peer(front.client.socket) }
    }

    test('has one response at most waiting in memory, and gets them all whole once it reads', async () => {
      const { client, near, socketHits } = await startStalled({})
      await until(() => near.writableLength > 0)
      expect(await socketHits()).toBeLessThan(count)
      expect(near.writableLength).toBeLessThan(size + 1000)
      client.socket.resume()
      expect((await client.next(count)).filter((reply) => reply.body === body)).toHaveLength(count)
      expect(await socketHits()).toBe(count)
    })

    test('is cut off after clientTimeouts.idle', async () => {
      const { near, log } = await startStalled({ clientTimeouts: { idle: '200ms', keepAlive: '1h' } })
      await until(() => near.closed)
      expect(log.length).toBeGreaterThan(1)
      expect(log.length).toBeLessThan(count)
    })
  })

  test('that has only had hits outlives the timeout for headers, which still applies to its next head', async () => {
    const { client, connect } = await startWarm({ clientTimeouts: { headers: '500ms' } })
    await client.ask(get('/a'))
    // This one was opened later, so the first one's time is over too when it is closed.
    await connect().closed
    expect(outcomeOf(await client.ask(get('/a')))).toBe('HIT')
    expect((await client.ask('GET /a HTTP/1.1\r\nHo')).status).toBe(408)
  })

  test('that has only had hits is closed after clientTimeouts.keepAlive', async () => {
    const { client, socketHits } = await startWarm({
      clientTimeouts: { keepAlive: '1ms', idle: '1h', headers: '1h' },
    })
    await client.ask(get('/a'))
    await client.closed
    expect(await socketHits()).toBe(1)
  })

  test('is under clientTimeouts.idle again for the request after a hit', async () => {
    const peer = watchSockets()
    const held = gate()
    const { client } = await startWarm({ clientTimeouts: { idle: '1h' } }, async (req, res, count) => {
      if (req.url === '/slow') await held.pass()
      naming(req, res, count)
    })
    await client.ask(get('/a'))
    client.socket.write(get('/slow'))
    await held.reached()
    expect((await peer(client.socket)).timeout).toBe(3_600_000)
  })

  test('is told of a drain with its next hit, or closed if it stays unused', async () => {
    const { client, connect, proxy } = await startWarm({ drainTimeout: '1h' })
    const unused = connect()
    await Promise.all([client.ask(get('/a')), unused.ask(get('/a'))])
    client.socket.write(get('/a'))
    const closing = proxy.close()
    expect((await client.next(1))[0].headers).toMatchObject({ 'x-cache-status': 'HIT', connection: 'close' })
    await Promise.all([closing, client.closed, unused.closed])
  })
})
