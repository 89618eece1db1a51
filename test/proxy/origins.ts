import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { type AddressInfo, createServer as createTcpServer, type Server, type Socket } from 'node:net'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { upstreamOption } from '../../packages/proxy/src/config/upstreams.ts'
import type { Outbound } from '../../packages/proxy/src/transport.ts'
import { Upstream } from '../../packages/proxy/src/upstreams/upstream.ts'

/** Listens on loopback, or on a Unix socket, until the test ends. */
export async function serve(server: Server, path?: string) {
  const sockets: Socket[] = []
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})))
  const listen = (port: number) =>
    new Promise<void>((resolve) => server.listen(path ? { path } : { port, host: '127.0.0.1' }, resolve))
  const stop = () => {
    for (const socket of sockets) socket.destroy()
    return new Promise<void>((resolve) => server.close(() => resolve()))
  }
  await listen(0)
  onTestFinished(stop)
  const { port } = server.address() as AddressInfo
  return {
    url: path ? `unix:${path}` : `http://127.0.0.1:${port}`,
    port,
    sockets,
    stop,
    start: () => listen(port),
  }
}

export type Handler = (request: IncomingMessage, response: ServerResponse) => unknown

/** An origin whose `handle` a test may replace. */
export async function origin(answer: string | Handler) {
  const seen: string[] = []
  const handle: Handler = typeof answer === 'string' ? (_, response) => response.end(answer) : answer
  const server = createServer((request, response) => {
    seen.push(`${request.method} ${request.url}`)
    self.handle(request, response)
  })
  const self = { ...(await serve(server)), server, seen, handle }
  return self
}

/** An origin that writes its own bytes, once it has the first of a request. */
export const rawOrigin = (answer: (socket: Socket, head: string) => unknown) =>
  serve(createTcpServer((socket) => socket.once('data', (head) => answer(socket, head.toString('latin1')))))

export const bodyOf = (source: string | Readable, length?: number): Outbound['body'] =>
  typeof source === 'string'
    ? { length: source.length, open: () => Readable.from([Buffer.from(source)]) }
    : { length, open: () => source }

export const outbound = (request: Partial<Outbound> = {}): Outbound => ({
  method: 'GET',
  target: '/',
  headers: { host: 'shop.example' },
  body: undefined,
  client: { ip: '192.0.2.1', scheme: 'http', host: 'shop.example', httpVersion: '1.1' },
  upgrade: undefined,
  signal: new AbortController().signal,
  onInterim() {},
  ...request,
})

export function upstreamOf(servers: unknown[], options: object = {}, previous?: Upstream) {
  const log: string[] = []
  const write = (line: string) => log.push(line)
  const settings = upstreamOption.parse({ servers, ...options }, 'upstreams.app')
  const upstream = new Upstream(
    'app',
    settings,
    { logger: { info: write, warn: write, error: write } },
    previous,
  )
  onTestFinished(() => upstream.destroy())
  const send = (request?: Partial<Outbound>) => upstream.send(outbound(request))
  const read = async (request?: Partial<Outbound>) => text((await send(request)).body)
  return {
    upstream,
    log,
    send,
    read,
    /** The bodies of some requests, one after another. */
    async readMany(count: number) {
      let bodies = ''
      for (let sent = 0; sent < count; sent++) bodies += await read()
      return bodies
    },
    states: () => upstream.report().map(({ state }) => state),
  }
}
