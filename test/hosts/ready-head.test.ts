import { once } from 'node:events'
import { createServer, get, ServerResponse } from 'node:http'
import { connect } from 'node:net'
import express from 'express'
import Fastify from 'fastify'
import onExpress from 'millpond/express'
import onFastify from 'millpond/fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Client } from '../support/client.ts'
import { recordingLogger } from '../support/control.ts'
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

describe.each([
  ['Fastify', fastify, () => ({})],
  ['Fastify on Redis alone', fastify, () => ({ ...onRedis(redis), cache: { memoryTier: false } })],
  ['pond.front', front, () => ({})],
  ['pond.front on Redis', front, () => onRedis(redis)],
])('%s', (_, create, options) => {
  async function start(headers = {}) {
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
    return { wire, get: () => client.get('/a', { host: 'shop' }) }
  }

  function watchWriteHead() {
    const spy = vi.spyOn(ServerResponse.prototype, 'writeHead')
    onTestFinished(() => spy.mockRestore())
    return spy
  }

  test('sends what a wrapped writeHead is still called to send', async () => {
    const { wire } = await start({ 'x-name': 'café', vary: 'X-Theme' })
    const linesOf = async () =>
      (await wire('GET /a HTTP/1.0'))
        .replace(/Date: .*/, 'Date')
        .split('\r\n')
        .map((line) => line.replace(/^[\w-]+:/, (name) => name.toLowerCase()))
        .sort()
    const ready = await linesOf()
    const spy = watchWriteHead()
    expect(await linesOf()).toEqual(ready)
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
    const { wire } = await start()
    const sent = await wire('GET /a HTTP/1.1', 'HEAD /a HTTP/1.1', 'GET /a HTTP/1.1\r\nConnection: close')
    const responses = sent.split('HTTP/1.1 ').slice(1)
    expect(responses.map((response) => response.split('\r\n\r\n')[1])).toEqual(['page', '', 'page'])
    for (const response of responses)
      expect(response).toMatch(/(?=.*content-length: 4\r).*x-cache-status: HIT/is)
  })

  test('keeps a repeated header apart', async () => {
    const { wire } = await start({ link: ['<a>', '<b>'] })
    expect(await wire('GET /a HTTP/1.0')).toMatch(/link: <a>\r\nlink: <b>\r\n.*HIT/is)
  })

  test.each(['x-name', 'vary'])('never stores a line break in %s', async (name) => {
    const { get } = await start({ [name]: 'a\r\nx-injected: 1' })
    const { outcome, headers } = await get()
    expect(outcome).not.toBe('HIT')
    expect(headers).not.toHaveProperty('x-injected')
  })
})

test('on Fastify, a hit keeps the trailers and reason phrase that hooks set, and shows its headers to the log', async () => {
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
  expect((await ask({ sum: 'yes' })).trailers).toEqual({ 'x-sum': 'sum' })
  expect((await ask({ reason: 'yes' })).statusMessage).toBe('Fine')
  app.log.level = 'info'
  await ask()
  await expect.poll(() => outcomes).toEqual(['HIT'])
})
