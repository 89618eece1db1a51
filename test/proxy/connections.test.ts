import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import type { Writable } from 'node:stream'
import { text } from 'node:stream/consumers'
import type { TLSSocket } from 'node:tls'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import type { ProxyConfig } from '../../packages/proxy/src/index.ts'
import { type Certificate, makeCertificate } from '../support/certificates.ts'
import { gate, times, until } from '../support/control.ts'
import { counting, echoing, type Handler, startProxy, statusOf } from './front.ts'

const warnings: string[] = []
process.on('warning', ({ message }) => warnings.push(message))
afterAll(() => expect(warnings).toEqual([]))

const MB = 1024 * 1024
const post = (...lines: string[]) => `POST / HTTP/1.1\r\nHost: a\r\n${lines.join('\r\n')}\r\n\r\n`
const measuring: Handler = (req, res) =>
  text(req).then(
    (body) => res.end(`got ${body.length}`),
    () => {},
  )
const events: Handler = (_req, res) => res.setHeader('content-type', 'text/event-stream').flushHeaders()

/** Writes until `most` bytes have gone, and tells how many have. */
function flood(stream: Writable, most: number) {
  const chunk = Buffer.alloc(MB / 4)
  let sent = 0
  const write = () => {
    while (sent < most) {
      sent += chunk.length
      if (!stream.write(chunk)) return
    }
    stream.off('drain', write).end()
  }
  stream.on('drain', write)
  write()
  return () => sent
}

/** The value, once it has not changed for many turns of the event loop. */
async function settled(read: () => number) {
  let last = -1
  let same = 0
  await until(() => {
    same = read() === last ? same + 1 : 0
    last = read()
    return same > 10
  })
  return last
}

describe('over HTTP/1', () => {
  test('a bad head gets a status that says why, and one line in the access log', async () => {
    const { send, origin, logged } = await startProxy({ maxHeaderSize: '2kb' })
    const cases: [number, ...string[]][] = [
      [400, 'GET / HTTP/1.1'],
      [400, 'GET / HTTP/1.1', 'Host: a', 'host: b'],
      [400, 'GET / HTTP/1.1', 'Host:'],
      [400, 'GET / HTTP/1.1', 'Host: a/b'],
      [400, 'GET / HTTP/1.1', 'Host: a:80@b'],
      [400, 'GET http://u@a/ HTTP/1.1', 'Host: a'],
      [400, 'GET ftp://a/ HTTP/1.1', 'Host: a'],
      [400, 'GET /a#b HTTP/1.1', 'Host: a'],
      [400, 'GET * HTTP/1.1', 'Host: a'],
      [400, 'nonsense'],
      [400, 'POST / HTTP/1.1', 'Host: a', 'Content-Length: 1', 'Transfer-Encoding: chunked'],
      [501, 'POST / HTTP/1.1', 'Host: a', 'Transfer-Encoding: gzip, chunked'],
      [417, 'GET / HTTP/1.1', 'Host: a', 'Expect: wonders'],
      [431, 'GET / HTTP/1.1', 'Host: a', `Cookie: ${'x'.repeat(3000)}`],
      [204, 'OPTIONS * HTTP/1.1', 'Host: a'],
    ]
    for (const [status, ...lines] of cases)
      expect([lines, statusOf(await send(...lines))]).toEqual([lines, status])
    expect((await logged(cases.length)).map(({ status }) => status)).toEqual(cases.map(([status]) => status))
    expect(origin.seen).toEqual([])
  })

  test('HTTP/1.0 needs no Host and gets no 1xx, and HEAD keeps its length', async () => {
    const { send, origin, port } = await startProxy({}, (_req, res) => {
      res.writeEarlyHints({ link: ['</a.css>; rel=preload', '</b.css>; rel=preload'] })
      res.setHeader('content-length', 5).end('hello')
    })
    expect(await send('GET / HTTP/1.0')).toMatch(/^HTTP\/1.1 200 .*\r\n\r\nhello$/s)
    expect(origin.seen[0].headers).toMatchObject({ host: `127.0.0.1:${port}`, via: '1.0 millpond' })
    const head = await send('HEAD / HTTP/1.1', 'Host: a')
    expect(head).toMatch(
      /^HTTP\/1.1 103 Early Hints\r\nlink: <\/a.css>.*b.css.*200 OK.*content-length: 5\r\n.*\r\n\r\n$/s,
    )
  })

  test('100 Continue comes only if the body is wanted', async () => {
    const { raw } = await startProxy({ maxRequestSize: '1kb' }, measuring)
    const wanted = raw(post('Expect: 100-continue', 'Content-Length: 3'))
    await wanted.hears(/^HTTP\/1.1 100 /)
    wanted.socket.write('abc')
    await wanted.hears(/got 3/)
    expect(statusOf(await raw(post('Expect: 100-continue', 'Content-Length: 2000')).closed)).toBe(413)
  })

  test('a chunked body over the limit is a 413, never looks whole to the origin, and leaves the connection usable', async () => {
    const { raw, origin, logger } = await startProxy({ routes: [{ maxRequestSize: '1kb' }] }, measuring)
    const chunk = `400\r\n${'x'.repeat(1024)}\r\n`
    const { socket, hears } = raw(post('Transfer-Encoding: chunked') + chunk)
    await until(() => origin.seen[0])
    socket.write(`${chunk}${chunk}0\r\n\r\n${post('Transfer-Encoding: chunked')}${chunk}0\r\n\r\n`)
    expect(statusOf(await hears(/got 1024/))).toBe(413)
    await until(() => origin.seen[0].destroyed)
    expect(origin.seen[0].complete).toBe(false)
    expect(logger.lines).toEqual([])
  })

  test('a client that pauses gets a 408, and an unused connection is closed', async () => {
    const { raw, logged } = await startProxy(
      { clientTimeouts: { headers: '100ms', idle: '100ms' } },
      measuring,
    )
    const [head, body, unused] = await Promise.all(
      ['GET / HTTP/1.1\r\nHo', `${post('Content-Length: 3')}a`, ''].map((sent) => raw(sent).closed),
    )
    expect([statusOf(head), statusOf(body), unused]).toEqual([408, 408, ''])
    expect((await logged(2)).map(({ status }) => status)).toEqual([408, 408])
  })

  test('a client that stops reading is cut off', async () => {
    const { client, origin, logged } = await startProxy({ clientTimeouts: { idle: '100ms' } }, (_req, res) =>
      flood(res, 1024 * MB),
    )
    await client.open('/').response
    await until(() => origin.seen[0].socket.destroyed)
    expect((await logged(1))[0].bytes).toBeLessThan(64 * MB)
  })

  test('bodies move no faster than they are read, both ways', async () => {
    let sending = () => 0
    const { client, raw, origin } = await startProxy({}, (req, res) => {
      if (req.method === 'GET') sending = flood(res, 256 * MB)
    })
    await client.open('/').response
    expect(await settled(sending)).toBeLessThan(64 * MB)
    const uploaded = flood(raw(post(`Content-Length: ${256 * MB}`)).socket, 256 * MB)
    await until(() => origin.seen[1])
    expect(await settled(uploaded)).toBeLessThan(64 * MB)
  })

  test('an answer that comes before the upload ends reaches a client that reads only afterwards', async () => {
    const { raw } = await startProxy({}, (_req, res) => res.writeHead(403).end('no'))
    const { socket, hears } = raw(post(`Content-Length: ${16 * MB}`))
    socket.pause().write(Buffer.alloc(16 * MB), () => socket.resume())
    expect(statusOf(await hears(/no/))).toBe(403)
  })

  test("a client that leaves frees the origin, and is no one's failure", async () => {
    const { client, origin, logged, logger } = await startProxy({}, () => {})
    const { leave } = client.open('/')
    await until(() => origin.seen[0])
    leave()
    await until(() => origin.seen[0].socket.destroyed)
    expect(await logged(1)).toMatchObject([{ status: 499 }])
    expect(logger.lines).toEqual([])
  })

  test('a body that breaks off breaks the connection, and is not stored', async () => {
    const { client, origin } = await startProxy({}, (req, res, count) =>
      count > 1 ? counting(req, res, count) : res.setHeader('cache-control', 'max-age=60').write('half'),
    )
    const { body, isComplete } = await client.open('/').response
    origin.seen[0].socket.destroy()
    await new Promise((resolve) => body.resume().once('close', resolve))
    expect(isComplete()).toBe(false)
    expect(await client.see('/')).toBe('MISS 2')
  })

  test('over HTTP/1.0, a body that breaks off ends in a reset', async () => {
    const { raw, origin } = await startProxy({}, (_req, res) => res.write('half'))
    const { socket, hears } = raw('GET / HTTP/1.0\r\n\r\n')
    await hears(/half/)
    origin.seen[0].socket.destroy()
    expect((await once(socket, 'error'))[0].code).toBe('ECONNRESET')
  })

  test('a silent origin is a 504 and a dead one a 502, whose cause is logged once', async () => {
    const silent = await startProxy({ timeouts: { headers: '50ms' } }, () => {})
    expect((await silent.client.get('/')).status).toBe(504)
    const { client, origin, logger } = await startProxy()
    origin.stop()
    for (let index = 0; index < 5; index++) expect((await client.get(`/${index}?secret`)).status).toBe(502)
    expect(logger.lines.filter((line) => line.includes('(GET'))).toEqual([
      expect.stringMatching(/app.*ECONNREFUSED.*\(GET \/0\)$/),
    ])
  })

  test("an event stream's head and each event pass at once", async () => {
    let stream!: ServerResponse
    const { client } = await startProxy({ routes: [{ cache: { ttl: '1h' } }] }, (req, res) => {
      stream = res
      events(req, res, 0)
    })
    const { body } = await client.open('/').response
    stream.write('data: 1\n\n')
    expect(String((await once(body, 'data'))[0])).toBe('data: 1\n\n')
  })
})

async function startSockets(config: Partial<ProxyConfig> = {}) {
  const site = await startProxy(config, echoing)
  const server = new WebSocketServer({
    server: site.origin.server,
    verifyClient: ({ req }, done) => done(req.url !== '/closed', 403, 'not for you'),
  })
  server.on('connection', (socket) => socket.on('message', (data) => socket.send(data)).send('hello'))
  async function open(path = '/', ca?: string) {
    const socket = new WebSocket(site.url.replace('http', 'ws') + path, { ca })
    onTestFinished(() => socket.terminate())
    expect(String((await once(socket, 'message'))[0])).toBe('hello')
    return socket
  }
  return { ...site, server, open }
}

describe('upgrades', () => {
  const handshake = (path: string) =>
    `GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${'a'.repeat(22)}==\r\n\r\n`

  test('a WebSocket is tunnelled, counted by limits, and logged when it closes', async () => {
    const { open, raw, server, logged } = await startSockets({
      rateLimit: { limit: 2, window: '1h', algorithm: 'sliding-log' },
    })
    const socket = await open()
    socket.send(Buffer.alloc(MB))
    expect((await once(socket, 'message'))[0].length).toBe(MB)
    expect(await raw(handshake('/closed')).closed).toMatch(/^HTTP\/1.1 403 .*not for you$/s)
    expect(statusOf(await raw(handshake('/')).closed)).toBe(429)
    socket.terminate()
    await until(() => server.clients.size === 0)
    expect((await logged(3)).map(({ status }) => status)).toEqual([403, 429, 101])
  })

  test('a client that leaves during its handshake frees the origin', async () => {
    const { raw, origin, logged } = await startProxy({}, () => {})
    const { socket } = raw(handshake('/'))
    await until(() => origin.seen[0])
    socket.destroy()
    await until(() => origin.seen[0].socket.destroyed)
    expect(await logged(1)).toMatchObject([{ status: 499 }])
  })

  test('a handshake waits for the responses that were asked for before it', async () => {
    const { raw } = await startSockets()
    expect(await raw(`${post('Content-Length: 2')}ab${handshake('/')}`).hears(/hello/)).toMatch(
      /200 OK.*ab.*101 Sw/s,
    )
  })

  test('h2c is served as an ordinary request, with its body, on a connection that stays usable', async () => {
    const { raw, origin } = await startSockets()
    const request = post(
      'Connection: Upgrade, HTTP2-Settings',
      'Upgrade: h2c',
      'HTTP2-Settings: AA',
      'Content-Length: 3',
    )
    const { socket, hears } = raw(`${request}one`)
    await hears(/one/)
    // Some clients ask again with every request.
    socket.write(`${`${request}and`.repeat(20)}${request}two`)
    expect(statusOf(await hears(/two/))).toBe(200)
    expect(Object.keys(origin.seen[0].headers).join()).not.toMatch(/upgrade|http2/)
  })
})

let tls: Certificate
beforeAll(async () => {
  tls = await makeCertificate('IP:127.0.0.1', 'first')
})

function connectHttp2(url: string, ca = tls.cert) {
  const session = http2.connect(url, { ca }).on('error', () => {})
  onTestFinished(() => session.destroy())
  async function ask(headers: http2.OutgoingHttpHeaders = {}, body?: string) {
    const stream = session.request(headers, { endStream: body === undefined })
    if (body !== undefined) stream.end(body)
    const [head] = await once(stream, 'response')
    return { ...head, status: head[':status'], text: await text(stream) }
  }
  return { session, ask }
}

describe('over TLS', () => {
  test('HTTP/2 and HTTP/1.1 share a port and a cache', async () => {
    const { url, origin, logged } = await startProxy({ tls }, (req, res, count) =>
      counting(
        req,
        res
          .setHeader('x-content-type-options', ['nosniff', 'nosniff'])
          .setHeader('set-cookie', req.headers.cookie ? ['a=1', 'b=2'] : []),
        count,
      ),
    )
    const { ask } = connectHttp2(url)
    const overHttp1 = async (path: string) => {
      const [response] = await once(https.get(url + path, { ca: tls.cert, agent: false }), 'response')
      return `${response.headers['x-cache-status']} ${await text(response)}`
    }
    expect(await ask({ ':path': '/a' })).toMatchObject({ 'x-cache-status': 'MISS', text: '1' })
    expect([await overHttp1('/a'), await overHttp1('/b')]).toEqual(['HIT 1', 'MISS 2'])
    expect(await ask({ ':path': '/b' })).toMatchObject({ 'x-cache-status': 'HIT', text: '2' })
    expect(await ask({ ':path': '/c', ':method': 'HEAD' })).toMatchObject({ status: 200, text: '' })
    expect(await ask({ ':authority': 'Shop.example:8443', cookie: ['a=1', 'b=2'] })).toMatchObject({
      'set-cookie': ['a=1', 'b=2'],
    })
    expect(origin.seen[3].headers).toMatchObject({
      host: 'shop.example:8443',
      cookie: 'a=1; b=2',
      via: '2 millpond',
      'x-forwarded-proto': 'https',
    })
    expect((await logged(6)).map(({ bytes }) => bytes)).toEqual([1, 1, 1, 1, 0, 1])
  })

  test('HTTP/2 has the same limits and checks', async () => {
    const { url } = await startProxy({ tls, maxRequestSize: '1kb', maxHeaderSize: '2kb' }, measuring)
    const { ask, session } = connectHttp2(url)
    expect((await ask({ ':method': 'POST' }, 'abc')).text).toBe('got 3')
    expect(session.state.remoteWindowSize).toBeGreaterThan(MB)
    expect((await ask({ ':method': 'GET' }, 'abc')).text).toBe('got 0')
    expect((await ask({ ':method': 'POST' }, 'x'.repeat(2000))).status).toBe(413)
    expect((await ask({ cookie: 'x'.repeat(3000) })).status).toBe(431)
    expect((await ask({ ':authority': 'a', host: 'b' })).status).toBe(400)
    expect((await ask({ ':method': 'CONNECT', ':authority': 'a:1' })).status).toBe(501)
  })

  test('over HTTP/2, neither side takes a body that broke off for a whole one', async () => {
    const { url, origin } = await startProxy({ tls }, (req, res) =>
      req.method === 'GET' ? res.write('half') : req.resume(),
    )
    const { session } = connectHttp2(url)
    const download = session.request().resume()
    await once(download, 'response')
    origin.seen[0].socket.destroy()
    expect((await once(download, 'error'))[0].message).toContain('INTERNAL_ERROR')
    const upload = session.request({ ':method': 'POST' }).on('error', () => {})
    upload.write('half')
    await until(() => origin.seen[1])
    upload.destroy()
    await until(() => origin.seen[1].destroyed)
    expect(origin.seen[1].complete).toBe(false)
  })

  test('a client that cancels a HEAD over HTTP/2 does not hold up the next', async () => {
    const { url, origin, logged } = await startProxy(
      { tls, cache: { lock: '1h' } },
      (_req, res, count) => count > 1 && res.end(),
    )
    const { session, ask } = connectHttp2(url)
    const cancelled = session.request({ ':method': 'HEAD' })
    await until(() => origin.seen[0])
    cancelled.close(http2.constants.NGHTTP2_CANCEL)
    expect(await logged(1)).toMatchObject([{ status: 499 }])
    expect((await ask({ ':method': 'HEAD' })).status).toBe(200)
  })

  test('a reload brings a new certificate, and refuses a key that does not fit', async () => {
    const { proxy, config, url } = await startProxy({ tls })
    const second = await makeCertificate('IP:127.0.0.1', 'second')
    const old = connectHttp2(url)
    await old.ask()
    await expect(proxy.reload({ ...config, tls: { ...tls, key: second.key } })).rejects.toMatchObject({
      path: 'tls.key',
    })
    await proxy.reload({ ...config, tls: second })
    const { session, ask } = connectHttp2(url, second.cert)
    expect([(await ask()).text, (await old.ask()).text]).toEqual(['1', '1'])
    expect((session.socket as TLSSocket).getPeerCertificate().subject.CN).toBe('second')
  })
})

describe('close', () => {
  test('lets requests finish, and does not wait for unused connections', async () => {
    const held = gate()
    const slow: Handler = (req, res) =>
      req.url === '/' ? res.end() : held.pass().then(() => res.end('done'))
    const [plain, secure] = await times(2, (index) =>
      startProxy({ drainTimeout: '1h', tls: index ? tls : undefined }, slow),
    )
    for (const site of [plain, secure]) await once(site.raw('').socket, 'connect')
    await plain.raw('GET / HTTP/1.1\r\nHost: a\r\n\r\n').hears(/200/)
    await connectHttp2(secure.url).ask()
    const answers = [plain.client.get('/slow'), connectHttp2(secure.url).ask({ ':path': '/slow' })]
    await held.reached(2)
    const closed = [plain.proxy.close(), secure.proxy.close()]
    await until(() => plain.send('GET / HTTP/1.1', 'Host: a').then((response) => response === ''))
    held.open()
    expect(await Promise.all(answers)).toMatchObject([
      { text: 'done', headers: { connection: 'close' } },
      { text: 'done' },
    ])
    await Promise.all(closed)
    expect(secure.log.map(({ url }) => url)).toEqual(['/', '/slow'])
    await expect(plain.proxy.listen()).rejects.toMatchObject({ code: 'MILLPOND_CLOSED' })
  })

  test('answers the requests that it had not yet accepted or read', async () => {
    const request = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n'
    const { proxy, raw } = await startProxy({ drainTimeout: '1h' })
    const used = raw(request)
    await used.hears(/\r\n\r\n1$/)
    const waiting = Array.from({ length: 40 }, () => raw(request).closed)
    // By then they have connected, and the event loop has had no turn in which to accept them.
    await new Promise((resolve) => process.nextTick(resolve))
    used.socket.write(request)
    await proxy.close()
    expect((await Promise.all(waiting)).map(statusOf)).toEqual(Array(40).fill(200))
    expect((await used.closed).match(/HTTP\/1.1 200/g)).toHaveLength(2)
  })

  test('answers an HTTP/2 request that it had not yet read', async () => {
    const { proxy, url } = await startProxy({ drainTimeout: '1h', tls })
    const { ask } = connectHttp2(url)
    await ask()
    const [answer] = await Promise.all([ask(), proxy.close()])
    expect(answer.status).toBe(200)
  })

  test('lets a slow client have all of a large hit', async () => {
    const { client, proxy, raw } = await startProxy(
      { drainTimeout: '1h', cache: { ttl: '1h' } },
      (_req, res) => res.end(Buffer.alloc(8 * MB)),
    )
    await client.get('/', { host: 'a' })
    const { socket, closed } = raw('GET / HTTP/1.1\r\nHost: a\r\n\r\n')
    await once(socket, 'data').then(() => socket.pause())
    const closing = proxy.close()
    await new Promise(setImmediate)
    socket.resume()
    const [head, body] = (await closed).split('\r\n\r\n')
    expect([head.includes('HIT'), body.length]).toEqual([true, 8 * MB])
    await closing
  })

  test('cuts off event streams and tunnels at the deadline, and logs them', async () => {
    const sockets = await startSockets({ tls, drainTimeout: '50ms' })
    const streams = await startProxy({ tls, drainTimeout: '50ms' }, events)
    const socket = await sockets.open('/', tls.cert)
    const stream = connectHttp2(streams.url)
      .session.request()
      .on('error', () => {})
      .resume()
    await once(stream, 'response')
    await Promise.all([sockets.proxy.close(), streams.proxy.close()])
    expect([...sockets.log, ...streams.log].map(({ status }) => status)).toEqual([101, 200])
    await until(() => stream.destroyed && socket.readyState === WebSocket.CLOSED)
  })
})
