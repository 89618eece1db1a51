import { OutgoingMessage } from 'node:http'
import { connect, type Socket } from 'node:net'
import Fastify from 'fastify'
import millpond from 'millpond/fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Client } from '../support/client.ts'

// A small hit reaches its socket as one string, where Node would write a list of parts.

const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))

describe.each([
  ['a quick hit', false],
  ['a hit behind an onSend hook', true],
])('%s', (_, hasHook) => {
  async function start(body: Buffer | string) {
    const app = Fastify()
    onTestFinished(() => app.close())
    await app.register(millpond)
    const payloads: unknown[] = []
    if (hasHook) app.addHook('onSend', async (_request, _reply, payload) => void payloads.push(payload))
    app.get('/a', { config: { cache: { ttl: '1m' } } }, (_, reply) => reply.send(body))
    const writes: string[] = []
    app.server.on('connection', (socket: Socket) => {
      for (const name of ['_write', '_writev'] as const) {
        const write: any = socket[name]
        socket[name] = (...args: unknown[]) => writes.push(name) && write.apply(socket, args)
      }
    })
    await app.listen({ host: '127.0.0.1', port: 0 })
    const client = new Client((app.server.address() as any).port)
    onTestFinished(() => client.close())
    const get = () => client.get('/a', { host: 'shop' })
    await get()
    writes.length = 0
    return { server: app.server, port: client.port, get, writes, payloads }
  }

  test.each([
    ['every byte', everyByte, '_write'],
    ['text outside Latin-1', 'café, 池, 🦆', '_write'],
    ['8 KB', Buffer.alloc(8 * 1024, everyByte), '_write'],
    ['more than 8 KB', Buffer.alloc(8 * 1024 + 1, everyByte), '_writev'],
  ])('has its bytes, for %s', async (_, body, write) => {
    const { get, writes, payloads } = await start(body)
    const { outcome, bytes } = await get()
    expect(outcome).toBe('HIT')
    expect(bytes).toEqual(Buffer.from(body))
    expect(writes).toEqual([write])
    expect(payloads).toEqual(hasHook ? [body, body] : [])
  })

  test('keeps its place among pipelined responses, and finishes once', async () => {
    const { server, port } = await start('page')
    const finished = vi.fn()
    server.prependListener('request', (_req, res) => res.on('finish', finished))
    const socket = connect(port, '127.0.0.1')
    const lines = ['GET /a HTTP/1.1', 'GET /b HTTP/1.1', 'GET /a HTTP/1.1\r\nConnection: close']
    socket.write(lines.map((line) => `${line}\r\nHost: shop\r\n\r\n`).join(''))
    const sent = Buffer.concat(await socket.toArray()).toString()
    expect(sent).toMatch(/^HTTP\/1.1 200.*\r\n\r\npageHTTP\/1.1 404.*}HTTP\/1.1 200.*\r\n\r\npage$/s)
    expect(finished).toHaveBeenCalledTimes(3)
  })

  test('keeps an HTTP/1.0 connection that asks for it', async () => {
    const { port } = await start('page')
    const socket = connect(port, '127.0.0.1')
    const request = 'GET /a HTTP/1.0\r\nHost: shop\r\n'
    socket.write(`${request}Connection: keep-alive\r\n\r\n${request}\r\n`)
    const sent = Buffer.concat(await socket.toArray()).toString()
    expect(sent.match(/content-length: \d+|Connection: \S+|page/g)).toEqual([
      ...['content-length: 4', 'Connection: keep-alive', 'page'],
      ...['content-length: 4', 'Connection: close', 'page'],
    ])
  })

  test('passes a strict check of its length', async () => {
    const { server, get } = await start('page')
    server.prependListener('request', (_req, res) => Object.assign(res, { strictContentLength: true }))
    expect(await get()).toMatchObject({ outcome: 'HIT', text: 'page' })
  })

  test.each(['the response', "Node's class"])('gives its body to a wrapper of `end` on %s', async (place) => {
    const { server, get } = await start('page')
    const bodies: string[] = []
    function wrap(owner: any) {
      const { end } = owner
      const spy = vi.spyOn(owner, 'end').mockImplementation(function (this: any, ...args: unknown[]) {
        if (this.req?.url) bodies.push(String(args[0]))
        return end.apply(this, args)
      })
      onTestFinished(() => spy.mockRestore())
    }
    if (place === 'the response') server.prependListener('request', (_req, res) => wrap(res))
    else wrap(OutgoingMessage.prototype)
    expect(await get()).toMatchObject({ outcome: 'HIT', text: 'page' })
    expect(bodies).toEqual(['page'])
  })
})
