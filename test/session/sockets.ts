import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { io } from 'socket.io-client'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { Client } from '../support/client.ts'
import { until } from '../support/waiting.ts'
import { visitorOf } from './visitor.ts'

/** Listens on loopback for this test, and gives a visitor. */
export async function visit(server: Server) {
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  const client = new Client(port)
  onTestFinished(() => {
    client.close()
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  const visitor = visitorOf(client)
  return { ...visitor, port, post: (path: string) => visitor.ask(path, { method: 'POST' }) }
}

export type Visitor = Awaited<ReturnType<typeof visit>>

export async function visitFastify(app: any) {
  await app.ready()
  onTestFinished(() => app.close())
  return visit(app.server)
}

const cookieOf = (visitor: Visitor) => (visitor.jar.size > 0 ? { cookie: visitor.header() } : undefined)

/** Opens a WebSocket, and gives the answer to its handshake. The visitor keeps its cookies. */
export async function openWs(visitor: Visitor, path = '/ws', headers = {}) {
  const ws = new WebSocket(`ws://127.0.0.1:${visitor.port}${path}`, {
    headers: { ...cookieOf(visitor), ...headers },
  })
  const messages: string[] = []
  ws.on('message', (data) => messages.push(String(data)))
  onTestFinished(() => ws.terminate())
  const head = await new Promise<any>((resolve) => {
    ws.once('upgrade', (answer) => ws.once('open', () => resolve(answer)))
    ws.once('unexpected-response', (_request, answer) => resolve(answer))
    ws.on('error', () => resolve({ statusCode: 0, headers: {} }))
  })
  for (const cookie of head.headers['set-cookie'] ?? [])
    visitor.jar.set(...(cookie.split(';')[0].split('=') as [string, string]))
  const next = () => until(() => messages.shift())
  return {
    ws,
    status: head.statusCode as number,
    headers: head.headers,
    next,
    ask(...command: unknown[]) {
      ws.send(JSON.stringify(command))
      return next().then(JSON.parse)
    },
  }
}

export const TRANSPORTS = {
  polling: ['polling'],
  websocket: ['websocket'],
  upgrade: ['polling', 'websocket'],
}

/** Connects a Socket.IO client, and waits until it is on the last of its transports. */
export async function openIo(visitor: Visitor, transports: string[], headers = {}) {
  const socket = io(`http://127.0.0.1:${visitor.port}`, {
    transports,
    extraHeaders: { ...cookieOf(visitor), ...headers },
    reconnection: false,
    forceNew: true,
  })
  const events: unknown[][] = []
  socket.onAny((...event) => events.push(event))
  onTestFinished(() => void socket.disconnect())
  const error = await new Promise<any>((resolve) => {
    socket.once('connect', () => resolve(undefined)).once('connect_error', resolve)
  })
  if (!error) await until(() => socket.io.engine.transport.name === transports.at(-1))
  return { socket, error, events, ask: (...command: unknown[]) => socket.emitWithAck('run', command) }
}

/** What a socket's message asks of its session, written with the callbacks that express-session has too. */
export async function run(req: any, [command, field, value]: any[]): Promise<unknown> {
  const call = (method: string) =>
    new Promise((resolve, reject) =>
      req.session[method]((error: unknown) => (error ? reject(error) : resolve(0))),
    )
  try {
    if (command === 'id') return [req.session.id, req.sessionID]
    if (command === 'user') return req.user ?? null
    if (command === 'reload' || command === 'count') await call('reload')
    if (command === 'count') req.session[field] = (req.session[field] ?? 0) + 1
    if (command === 'set' || command === 'save') req.session[field] = value
    if (command === 'save' || command === 'count') await call('save')
    if (command === 'destroy') await call('destroy')
    return req.session?.[field] ?? null
  } catch (error: any) {
    return { failed: error.code ?? true }
  }
}

export function answerMessages(ws: any, req: any) {
  ws.on('message', async (data: Buffer) => ws.send(JSON.stringify(await run(req, JSON.parse(String(data))))))
}
