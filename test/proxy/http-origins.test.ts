import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Duplex, PassThrough, Readable } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import type { TLSSocket } from 'node:tls'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { makeCertificate } from '../support/certificates.ts'
import { until } from '../support/waiting.ts'
import { bodyOf, origin, rawOrigin, serve, upstreamOf } from './origins.ts'

const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
afterAll(() => rmSync(folder, { recursive: true }))

const CHUNK = Buffer.alloc(64 * 1024)
const MB = 2 ** 20

/** Megabytes of zeros, with a count of those that have been taken. */
function flood(megabytes: number) {
  const self = {
    taken: 0,
    stream: new Readable({
      read() {
        const isOver = self.taken === megabytes * MB
        if (!isOver) self.taken += CHUNK.length
        this.push(isOver ? null : CHUNK)
      },
    }),
  }
  return self
}

/** Resolves once a count has stood still for many turns of the event loop. */
async function stalled(count: () => number) {
  for (let still = 0, last = 0; still < 200; last = count()) {
    await new Promise(setImmediate)
    still = last > 0 && count() === last ? still + 1 : 0
  }
}

test('keeps one connection for many requests, over TCP and a Unix socket', async () => {
  const overUnix = await serve(
    createServer((_, response) => response.end('a')),
    join(folder, 'app.sock'),
  )
  for (const { url, sockets } of [await origin('a'), overUnix]) {
    expect(await upstreamOf([url]).readMany(3)).toBe('aaa')
    expect(sockets).toHaveLength(1)
  }
})

test.each([
  ['OPTIONS', '*'],
  ['PROPFIND', '//a/../b%2f?c=|\xe9'],
  ['M-SEARCH', '/'],
])('sends %s %s as it is, and keeps repeated headers and their bytes', async (method, target) => {
  let head = ''
  const { url } = await rawOrigin((socket, received) => {
    head = received
    const headers = 'Set-Cookie: a=\xc3\xa9\r\nSet-Cookie: b=\xff\r\nConnection: close, X-Hop\r\nX-Hop: 1'
    socket.end(`HTTP/1.1 200 OK\r\n${headers}\r\n\r\n`, 'latin1')
  })
  const headers = { host: 'shop.example', 'x-name': ['\xc3\xa9', '\xff'], expect: '100-continue' }
  const answer = await upstreamOf([url]).send({ method, target, headers })
  expect(head.split('\r\n')[0]).toBe(`${method} ${target} HTTP/1.1`)
  expect(head).toContain(
    'host: shop.example\r\nconnection: keep-alive\r\nx-name: \xc3\xa9\r\nx-name: \xff\r\n',
  )
  expect(answer.headers).toEqual([['set-cookie', ['a=\xc3\xa9', 'b=\xff']]])
})

test('passes on interim responses, but for a 100 that nobody asked for', async () => {
  const { url } = await rawOrigin((socket) =>
    socket.end(
      'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\n\r\nHTTP/1.1 100',
    ),
  )
  const onInterim = vi.fn()
  expect(await upstreamOf([url]).read({ onInterim })).toBe('HTTP/1.1 100')
  expect(onInterim.mock.calls).toEqual([[103, [['link', '</a>']]]])
})

test.each([
  ['HEAD', 200],
  ['GET', 304],
])('a %s answered by %i keeps its length and has no body', async (method, status) => {
  const { url } = await rawOrigin((socket) =>
    socket.write(`HTTP/1.1 ${status} X\r\nContent-Length: 7\r\n\r\n`),
  )
  const { send, upstream } = upstreamOf([url])
  const answer = await send({ method })
  expect([answer.status, answer.headers, await text(answer.body)]).toEqual([
    status,
    [['content-length', '7']],
    '',
  ])
  expect(upstream.report()[0]?.failures).toBe(0)
})

test('a reset is not the end of a body that has no length', async () => {
  const { url, sockets } = await rawOrigin((socket) => socket.write('HTTP/1.0 200 OK\r\n\r\nhalf a page'))
  const { body } = await upstreamOf([url]).send()
  sockets[0]?.resetAndDestroy()
  await expect(text(body)).rejects.toThrow('it broke off its answer')
})

test('a whole body is kept for a slow client after the origin has closed', async () => {
  const head = `HTTP/1.1 200 OK\r\nX-Accel-Buffering: no\r\nContent-Length: ${CHUNK.length}\r\n\r\n`
  const { url, sockets } = await rawOrigin((socket) => socket.end(head + CHUNK))
  const { body } = await upstreamOf([url]).send()
  await until(() => sockets[0]?.closed)
  expect((await buffer(body)).length).toBe(CHUNK.length)
})

test('gives the answer of an origin that refuses an upload and closes', async () => {
  const upload = new PassThrough()
  const { url } = await rawOrigin((socket) => {
    socket.write('HTTP/1.1 413 Too Large\r\nContent-Length: 2\r\n\r\nno')
    socket.destroy()
    // These are written before the answer can be read.
    for (let count = 0; count < 4; count++) upload.write(CHUNK)
  })
  upload.write('a')
  expect(await upstreamOf([url]).read({ method: 'POST', body: bodyOf(upload, MB) })).toBe('no')
})

test("fails with the error of the request's own body, and does not blame the server", async () => {
  const upload = new PassThrough()
  const tooLarge = new Error('too large')
  const { url } = await origin(() => upload.destroy(tooLarge))
  const { send, states } = upstreamOf([url])
  upload.write('a')
  await expect(send({ method: 'PUT', body: bodyOf(upload) })).rejects.toBe(tooLarge)
  expect(states()).toEqual(['up'])
})

test('tunnels an upgrade, or gives the response that refuses it', async () => {
  const { url, server } = await origin('')
  server.on('upgrade', (request, socket: Duplex) => {
    if (request.url === '/shut') return void socket.end('HTTP/1.1 403 No\r\nContent-Length: 2\r\n\r\nno')
    socket.write('HTTP/1.1 101 Yes\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\nhello ')
    socket.pipe(socket)
  })
  const { send, read, upstream } = upstreamOf([url])
  expect(await read({ upgrade: 'echo', target: '/shut' })).toBe('no')
  const { status, headers, tunnel } = await send({ upgrade: 'echo' })
  expect([status, headers, upstream.report()[0]?.active]).toEqual([101, [['upgrade', 'echo']], 1])
  expect(await text(tunnel?.end('there') as Duplex)).toBe('hello there')
  await upstream.close()
  expect(upstream.report()[0]?.active).toBe(0)
})

test('verifies HTTPS by the configured name, whatever the Host', async () => {
  const certificate = await makeCertificate('DNS:app.internal')
  const ca = join(folder, 'ca.pem')
  writeFileSync(ca, certificate.cert)
  const { port, sockets } = await serve(
    createTlsServer(certificate, ({ socket, headers }, response) =>
      response.end(`${(socket as TLSSocket).servername} ${headers.host}`),
    ),
  )
  const secure = (tls?: object) => upstreamOf([`https://127.0.0.1:${port}`], { tls })
  const { read } = secure({ ca, serverName: 'app.internal' })
  for (const host of ['a.example', 'b.example'])
    expect(await read({ headers: { host } })).toBe(`app.internal ${host}`)
  expect(sockets).toHaveLength(1)

  const headers = { host: 'app.internal' }
  const refusal = (message: RegExp) => ({ mayHaveArrived: false, message: expect.stringMatching(message) })
  await expect(secure({ ca: certificate.cert }).send({ headers })).rejects.toMatchObject(
    refusal(/does not match/),
  )
  await expect(secure().send({ headers })).rejects.toMatchObject(refusal(/self.signed/))
})

describe('with a clock that the test moves', () => {
  const timeouts = { connect: '1m', headers: '2m', idle: '3m' }
  function fakeTimeouts() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    return (minutes: number) => vi.advanceTimersByTime(minutes * 60_000)
  }

  test('a handshake that never ends is a timeout of a request that did not arrive', async () => {
    const pass = fakeTimeouts()
    const { port, sockets } = await rawOrigin(() => {})
    const answer = upstreamOf([`https://127.0.0.1:${port}`], { timeouts }).send()
    await until(() => sockets.length)
    pass(1)
    await expect(answer).rejects.toMatchObject({ isTimeout: true, mayHaveArrived: false })
  })

  test('the wait for headers begins when a slow upload has ended', async () => {
    const pass = fakeTimeouts()
    let received = ''
    const { url } = await origin((request) =>
      request.on('data', (chunk) => (received += chunk)).on('end', () => (received += '.')),
    )
    const upload = new PassThrough()
    const answer = upstreamOf([url], { timeouts }).send({ method: 'POST', body: bodyOf(upload) })
    upload.write('a')
    await until(() => received === 'a')
    pass(60)
    upload.end('b')
    await until(() => received === 'ab.')
    pass(2)
    await expect(answer).rejects.toMatchObject({
      isTimeout: true,
      mayHaveArrived: true,
      message: 'it sent no headers for 120000 ms',
    })
  })

  test('an origin that does not read holds an upload back, and times out', async () => {
    const pass = fakeTimeouts()
    const upload = flood(256)
    const { url } = await origin(() => {})
    const answer = upstreamOf([url], { timeouts }).send({ method: 'PUT', body: bodyOf(upload.stream) })
    await stalled(() => upload.taken)
    expect(upload.taken).toBeLessThan(32 * MB)
    pass(3)
    await expect(answer).rejects.toThrow('it read no more of the request for 180000 ms')
    await until(() => upload.stream.destroyed)
  })

  test('a client that does not read holds a download back, and does not time out', async () => {
    const pass = fakeTimeouts()
    const download = flood(32)
    const { url } = await origin((_, response) => download.stream.pipe(response))
    const { body } = await upstreamOf([url], { timeouts }).send()
    await stalled(() => download.taken)
    expect(download.taken).toBeLessThan(24 * MB)
    pass(60)
    expect((await buffer(body)).length).toBe(32 * MB)
  })

  test('a silent body times out, but an event stream waits, and its headers do not', async () => {
    const pass = fakeTimeouts()
    let publish = () => {}
    const { url } = await origin((request, response) => {
      if (request.url === '/') return response.write('a')
      response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders()
      publish = () => void response.write('data: 1\n\n')
    })
    const { send } = upstreamOf([url], { timeouts })
    const [page, events] = [await send(), await send({ target: '/events' })]
    pass(60)
    await expect(text(page.body)).rejects.toMatchObject({ isTimeout: true })
    publish()
    expect(String(await once(events.body, 'data'))).toBe('data: 1\n\n')
  })
})
