import { once } from 'node:events'
import { createServer, get, ServerResponse } from 'node:http'
import { connect } from 'node:net'
import express from 'express'
import Fastify from 'fastify'
import onExpress from 'millpond/express'
import onFastify from 'millpond/fastify'
import onHeaders from 'on-headers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { NodeHost } from '../../packages/node/src/index.ts'
import { Client } from '../support/client.ts'
import { recordingLogger } from '../support/control.ts'
import { watchHitPaths } from '../support/hit-paths.ts'
import { onRedis, useRedis } from '../support/site.ts'

// Where nothing watches a hit, its head goes out as text that was made once.

const redis = useRedis()
const http = { rejectNonStandardBodyWrites: true }
const cache = { ttl: '1m', early: true }

async function fastify(options: any, headers: object) {
  const app = Fastify({ http })
  onTestFinished(() => app.close())
  await app.register(onFastify, options)
  app.get('/a', { config: { cache } }, (_, reply) =>
    reply.code(203).headers(headers).send(Buffer.from('page')),
  )
  await app.ready()
  return app.server
}

async function front(options: any, headers: object) {
  const pond = onExpress(options)
  onTestFinished(() => pond.close())
  const app = express().set('env', 'test').disable('x-powered-by').use(pond)
  app.get('/a', pond.route({ cache }), (_, res) => res.status(203).set(headers).send(Buffer.from('page')))
  return createServer(http, pond.front(app))
}

async function node(options: any, headers: object) {
  const host = new NodeHost(options, { listener, reachesCache: () => true })
  onTestFinished(() => host.pond.close())
  const route = host.route('GET', '/a', { cache: { ttl: cache.ttl } })
  function listener(req: any, res: any) {
    route.serve(req, res, () => {
      try {
        res.writeHead(203, headers).end('page')
      } catch {
        res.writeHead(500, 'Failed').end()
      }
    })
  }
  return createServer(http, listener)
}

describe.each([
  ['Fastify', fastify, () => ({})],
  ['Fastify on Redis alone', fastify, () => ({ ...onRedis(redis), cache: { memoryTier: false } })],
  ['pond.front', front, () => ({})],
  ['pond.front on Redis', front, () => onRedis(redis)],
  ['node:http', node, () => ({})],
  ['node:http on Redis', node, () => onRedis(redis)],
])('%s', (_, create, options) => {
  async function start(headers = {}) {
    const paths = watchHitPaths()
    const server = await create({ ...options(), logger: recordingLogger() }, headers)
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const client = new Client((server.address() as any).port)
    onTestFinished(() => {
      client.close()
      server.close()
    })
    await client.get('/a', { host: 'shop' })
    /** All that the server sends for these requests before it closes the connection. */
    async function wire(...requests: string[]) {
      const socket = connect(client.port, '127.0.0.1')
      socket.write(requests.map((request) => `${request}\r\nHost: shop\r\n\r\n`).join(''))
      return Buffer.concat(await socket.toArray()).toString('latin1')
    }
    return { server, paths, wire, get: () => client.get('/a', { host: 'shop' }) }
  }

  function watchWriteHead() {
    const spy = vi.spyOn(ServerResponse.prototype, 'writeHead')
    onTestFinished(() => spy.mockRestore())
    return spy
  }

  test('sends what a wrapped writeHead is still called to send', async () => {
    const { paths, wire } = await start({ 'x-name': 'café', vary: 'X-Theme' })
    const linesOf = async () =>
      (await wire('GET /a HTTP/1.0'))
        .replace(/Date: .*/, 'Date')
        .split('\r\n')
        .map((line) => line.replace(/^[\w-]+:/, (name) => name.toLowerCase()))
        .sort()
    const ready = await linesOf()
    const spy = watchWriteHead()
    expect(await linesOf()).toEqual(ready)
    expect(paths).toEqual(['quick', 'ordinary'])
    expect(spy).toHaveBeenCalledOnce()
    expect(ready).toEqual(
      expect.arrayContaining([
        'HTTP/1.1 203 Non-Authoritative Information',
        'x-cache-status: HIT',
        'x-name: café',
        'Date',
        'connection: close',
      ]),
    )
  })

  test('frames pipelined hits, with no body for HEAD', async () => {
    const { paths, wire } = await start()
    const sent = await wire('GET /a HTTP/1.1', 'HEAD /a HTTP/1.1', 'GET /a HTTP/1.1\r\nConnection: close')
    const responses = sent.split('HTTP/1.1 ').slice(1)
    expect(responses.map((response) => response.split('\r\n\r\n')[1])).toEqual(['page', '', 'page'])
    // Fastify gives its HEAD routes an onSend hook.
    expect(paths).toEqual(['quick', create === fastify ? 'ordinary' : 'quick', 'quick'])
    for (const response of responses)
      expect(response).toMatch(/(?=.*content-length: 4\r).*x-cache-status: HIT/is)
  })

  test('takes the ordinary path to keep a repeated header apart', async () => {
    const { paths, wire } = await start({ link: ['<a>', '<b>'] })
    expect(await wire('GET /a HTTP/1.0')).toMatch(/link: <a>\r\nlink: <b>\r\n.*HIT/is)
    expect(paths).toEqual(['ordinary'])
  })

  test.each<[string, (res: any) => unknown, string]>([
    ['a header', (res) => res.setHeader('x-request-id', '7'), 'x-request-id: 7'],
    ['a reason phrase', (res) => Object.assign(res, { statusMessage: 'Fine' }), 'HTTP/1.1 203 Fine'],
    ['a listener for the head', (res) => onHeaders(res, () => res.setHeader('x-late', '1')), 'x-late: 1'],
  ])('takes the ordinary path for a response that already has %s', async (_, prepare, line) => {
    const { server, paths, wire } = await start()
    await wire('GET /a HTTP/1.0')
    server.prependListener('request', (_req, res) => prepare(res))
    expect((await wire('GET /a HTTP/1.0')).split('\r\n')).toContain(line)
    expect(paths).toEqual(['quick', 'ordinary'])
  })

  test('takes the ordinary path for a request with Expect', async () => {
    const { paths, wire } = await start()
    await wire('GET /a HTTP/1.1\r\nExpect: 100-continue\r\nConnection: close')
    expect(paths).toEqual(['ordinary'])
  })

  test.each(['x-name', 'vary'])('never stores a line break in %s', async (name) => {
    const { get } = await start({ [name]: 'a\r\nx-injected: 1' })
    const { outcome, headers } = await get()
    expect(outcome).not.toBe('HIT')
    expect(headers).not.toHaveProperty('x-injected')
  })
})

test('on Fastify, a hit keeps the trailers and reason phrase that hooks set, and shows its headers to the log', async () => {
  const paths = watchHitPaths()
  const outcomes: unknown[] = []
  const serializers = { res: (reply: any) => ({ logged: outcomes.push(reply.getHeader('x-cache-status')) }) }
  const app = Fastify({ logger: { level: 'warn', serializers, stream: { write() {} } } })
  onTestFinished(() => app.close())
  await app.register(onFastify)
  app.addHook('preHandler', async ({ headers }, reply) => {
    if (headers.sum) reply.trailer('x-sum', async () => 'sum')
    if (headers.reason) reply.raw.statusMessage = 'Fine'
  })
  app.get('/a', { config: { cache: { ttl: '1m' } } }, () => 'page')
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const ask = async (headers = {}) => {
    const [response] = await once(get(`${origin}/a`, { headers, agent: false }), 'response')
    await response.toArray()
    return response
  }
  await ask()
  await ask()
  expect((await ask({ sum: 'yes' })).trailers).toEqual({ 'x-sum': 'sum' })
  expect((await ask({ reason: 'yes' })).statusMessage).toBe('Fine')
  app.log.level = 'info'
  await ask()
  await expect.poll(() => outcomes).toEqual(['HIT'])
  expect(paths).toEqual(['quick', 'ordinary', 'ordinary', 'quick'])
})

test.each([
  ['onSend', 'ordinary'],
  ['onResponse', 'quick'],
])('on Fastify, an %s hook sees the headers of a hit', async (hook, path) => {
  const paths = watchHitPaths()
  const outcomes: unknown[] = []
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(onFastify)
  const note = async (_: any, reply: any) => void outcomes.push(reply.getHeader('x-cache-status'))
  app.get('/a', { config: { cache }, [hook]: note }, () => 'page')
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  for (let count = 0; count < 2; count++) await (await fetch(`${origin}/a`)).text()
  expect(paths).toEqual([path])
  await expect.poll(() => outcomes[1]).toBe('HIT')
})

test('on Fastify, a quick hit is logged as an ordinary one is', async () => {
  const paths = watchHitPaths()
  const lines: any[] = []
  const serializers = {
    res: (reply: any) => ({ status: reply.statusCode, sent: reply.sent, headers: reply.getHeaders() }),
  }
  const app = Fastify({ logger: { serializers, stream: { write: (line) => lines.push(JSON.parse(line)) } } })
  onTestFinished(() => app.close())
  await app.register(onFastify)
  const headers = { 'x-time': '12:30: noon', 'x-empty': '', 'x-name': 'café', vary: 'X-Theme' }
  app.get('/a', { config: { cache } }, (_, reply) => reply.code(203).headers(headers).send('page'))
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  async function logOfRequest() {
    lines.length = 0
    await (await fetch(`${origin}/a`)).text()
    await expect.poll(() => lines.map(({ msg }) => msg)).toEqual(['incoming request', 'request completed'])
    return lines[1].res
  }
  await logOfRequest()
  const quick = await logOfRequest()
  const spy = vi.spyOn(ServerResponse.prototype, 'writeHead')
  onTestFinished(() => spy.mockRestore())
  expect(quick).toEqual(await logOfRequest())
  expect(quick).toMatchObject({ status: 203, headers: { ...headers, 'content-length': '4' } })
  expect(paths).toEqual(['quick', 'ordinary'])
})
