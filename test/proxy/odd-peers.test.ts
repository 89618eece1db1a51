import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import http2 from 'node:http2'
import net, { type AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { makeCertificate } from '../support/certificates.ts'
import { gate, until } from '../support/control.ts'
import { RedisServer } from '../support/redis-server.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'
import { type Handler, sendAndLeave, startOrigin, startProxy, statusOf } from './front.ts'

// Clients, balancers and origins that do what is rare, or what they should not.

const HANDSHAKE = 'GET /nothing HTTP/1.1\r\nHost: a.test\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n'

async function beforeRawOrigin(answer: string) {
  const server = net.createServer((socket) =>
    socket.on('error', () => {}).once('data', () => socket.end(answer)),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return startProxy({
    upstreams: { app: { servers: [`http://127.0.0.1:${(server.address() as AddressInfo).port}`] } },
  })
}

test('a request that every server hangs up on does not take the site down', async () => {
  const picky: Handler = (req, res) => (req.url === '/fatal' ? req.socket.destroy() : res.end('well'))
  const origins = [await startOrigin(picky), await startOrigin(picky)]
  const { client } = await startProxy({ upstreams: { app: { servers: origins.map(({ url }) => url) } } })
  expect([(await client.get('/fatal')).status, (await client.get('/')).text]).toEqual([502, 'well'])
})

test('a WebSocket that a server drops is not repeated, and rests no server', async () => {
  const origins = [await startOrigin(), await startOrigin()]
  let handshakes = 0
  for (const { server } of origins) server.on('upgrade', (_req, socket) => socket.destroy(void handshakes++))
  const { raw, logger } = await startProxy({ upstreams: { app: { servers: origins.map(({ url }) => url) } } })
  expect(statusOf(await raw(HANDSHAKE).hears(/\r\n\r\n/))).toBe(502)
  expect([handshakes, logger.lines.filter((line) => line.includes('is down'))]).toEqual([1, []])
})

test.each([
  [undefined, 'a.test', 1],
  [false, 'a.test', 0],
  [true, 'b.test', 0],
])('with trustForwardedHost %s, the host is %s', async (trustForwardedHost, host, warnings) => {
  const { client, origin, logger } = await startProxy({ trustedProxies: ['127.0.0.1'], trustForwardedHost })
  for (const path of ['/1', '/2']) await client.get(path, { host: 'a.test', 'x-forwarded-host': 'b.test' })
  expect(origin.seen[0].headers).toMatchObject({ host, 'x-forwarded-host': host })
  expect(logger.lines).toEqual(Array(warnings).fill(expect.stringContaining('trustForwardedHost')))
})

test('only a trusted proxy may name the user, and any client may send its own token', async () => {
  const asserted = [
    'remote-user',
    'x-auth-request-user',
    'x-amzn-oidc-identity',
    'ssl-client-cert',
    'fly-client-ip',
  ]
  const own = ['authorization', 'x-api-key', 'x-amz-security-token']
  const headers = Object.fromEntries([...asserted, ...own].map((name) => [name, 'root']))
  const arrived = async (trustedProxies?: string[]) => {
    const { client, origin } = await startProxy({ trustedProxies })
    await client.get('/', headers)
    return Object.keys(headers).filter((name) => name in origin.seen[0].headers)
  }
  expect([await arrived(), await arrived(['127.0.0.1'])]).toEqual([own, [...asserted, ...own]])
})

test('pipelined requests reach the origin one after another', async () => {
  const held = gate()
  let text = 'old'
  const { raw, origin, client } = await startProxy({}, async (req, res) => {
    if (req.method === 'PUT') text = await held.pass().then(() => 'new')
    res.end(text)
  })
  const connection = raw(
    'PUT /doc HTTP/1.1\r\nHost: a\r\n\r\nGET /doc HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n',
  )
  await held.reached()
  await client.get('/other')
  expect(origin.seen.map(({ url }) => url)).toEqual(['/doc', '/other'])
  held.open()
  expect((await connection.closed).match(/old|new/g)).toEqual(['new', 'new'])
})

test('a client that pipelines without end is cut off', async () => {
  const { raw, origin } = await startProxy({}, () => {})
  expect(await raw('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(1001)).closed).toBe('')
  expect(origin.seen.length).toBeLessThan(2)
})

test('a list of languages out of order does not spoil the page for the same list in order', async () => {
  const { client } = await startProxy({}, (req, res) =>
    res
      .writeHead(200, { 'cache-control': 'max-age=60', vary: 'Accept-Language' })
      .end(req.headers['accept-language']?.slice(0, 2)),
  )
  await client.get('/', { 'accept-language': 'de;q=0.8,en' })
  expect(await client.get('/', { 'accept-language': 'en,de;q=0.8' })).toMatchObject({
    outcome: 'HIT',
    text: 'en',
  })
})

test.each([
  [undefined, undefined, 1],
  [false, undefined, 0],
  [true, '100000', 0],
])('with bufferRequests %s, a chunked body has the length %s', async (bufferRequests, length, warnings) => {
  const origin = await startOrigin(async (req, res) =>
    res.setHeader('server', 'gunicorn').end(`got ${Buffer.concat(await req.toArray()).length}`),
  )
  const { raw, logger } = await startProxy({ upstreams: { app: { servers: [origin.url], bufferRequests } } })
  const head = 'POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n'
  expect(await raw(`${head}186a0\r\n${'x'.repeat(100_000)}\r\n0\r\n\r\n`).closed).toContain('got 100000')
  expect(origin.seen[0].headers['content-length']).toBe(length)
  expect(logger.lines).toEqual(Array(warnings).fill(expect.stringContaining('bufferRequests')))
})

test.each(['gzip, chunked', 'deflate'])('an answer in the transfer coding %s is a 502', async (coding) => {
  const { client } = await beforeRawOrigin(
    `HTTP/1.1 200 OK\r\nTransfer-Encoding: ${coding}\r\n\r\n1\r\nx\r\n0\r\n\r\n`,
  )
  expect((await client.get('/')).status).toBe(502)
})

test('an answer whose transfer coding is not chunked ends with its connection, so a reset breaks it', async () => {
  const { url, origin } = await startProxy({}, (req) => {
    const head = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: identity\r\nX-Accel-Buffering: no\r\n\r\n'
    req.socket.write(`${head}half`)
  })
  const answer = await fetch(url)
  origin.seen[0].socket.resetAndDestroy()
  await expect(answer.text()).rejects.toThrow()
})

test.each([204, 205])('a %i loses its length, and a header the spaces after its value', async (status) => {
  const { send } = await beforeRawOrigin(
    `HTTP/1.1 ${status} OK\r\nX-Note: a; \t\r\nContent-Length: 2\r\n\r\nno`,
  )
  const answer = await send('GET / HTTP/1.1', 'Host: a')
  expect(answer).toContain('\r\nx-note: a;\r\n')
  expect(answer).not.toMatch(/content-length: 2|no$/i)
})

test('Max-Forwards counts down, and at zero the proxy answers', async () => {
  const { send, origin } = await startProxy()
  const ask = async (left: number) =>
    statusOf(await send('OPTIONS / HTTP/1.1', 'Host: a', `Max-Forwards: ${left}`))
  expect([await ask(0), await ask(1)]).toEqual([204, 200])
  expect(origin.seen.map(({ headers }) => headers['max-forwards'])).toEqual(['0'])
})

describe('a client that leaves as soon as it has sent a write', () => {
  /** An origin that never answers. It notes the size of each whole body once the proxy has hung up. */
  function silentOrigin() {
    const sizes: number[] = []
    const handler: Handler = (req) => {
      let size = 0
      req.on('data', (chunk) => {
        size += chunk.length
      })
      req.socket.once('close', () => req.complete && sizes.push(size))
    }
    return {
      handler,
      sizeAt: async (index: number) => (await until(() => sizes.length > index && sizes))[index],
    }
  }

  test.each([false, true])(
    'has it delivered if it is whole, with bufferRequests: %s',
    async (bufferRequests) => {
      const { handler, sizeAt } = silentOrigin()
      const origin = await startOrigin(handler)
      const { url } = await startProxy({ upstreams: { app: { servers: [origin.url], bufferRequests } } })
      await sendAndLeave(url, '/', 3, 4)
      for (const [index, size] of [0, 5, 70_000, 1_000_000].entries()) {
        await sendAndLeave(url, '/', size)
        expect(await sizeAt(index)).toBe(size)
      }
    },
  )

  test('has it delivered after a limit in Redis has been asked', async () => {
    const redis = await new RedisServer().start()
    onTestFinished(() => redis.stop())
    const { handler, sizeAt } = silentOrigin()
    const { url } = await startProxy(
      {
        redis: redis.url,
        redisTimeout: LONG_REDIS_TIMEOUT,
        routes: [{ rateLimit: { limit: 9, window: '1h' } }],
      },
      handler,
    )
    for (const [index, size] of [0, 5].entries()) {
      await sendAndLeave(url, '/', size)
      expect(await sizeAt(index)).toBe(size)
    }
  })

  test('has it delivered over HTTP/2', async () => {
    const { cert, key } = await makeCertificate('IP:127.0.0.1')
    const folder = mkdtempSync(join(tmpdir(), 'millpond-tls-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    const tls = { cert: join(folder, 'cert'), key: join(folder, 'key') }
    writeFileSync(tls.cert, cert)
    writeFileSync(tls.key, key)
    const { handler, sizeAt } = silentOrigin()
    const { url } = await startProxy({ tls }, handler)
    const session = http2.connect(url, { ca: cert })
    onTestFinished(() => session.destroy())
    const stream = session.request({ ':method': 'POST', ':path': '/', 'content-length': 5 })
    stream.on('error', () => {}).end('hello', () => stream.close(http2.constants.NGHTTP2_CANCEL))
    expect(await sizeAt(0)).toBe(5)
  })
})
