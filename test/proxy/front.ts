import { once } from 'node:events'
import http, { type IncomingMessage, type ServerResponse } from 'node:http'
import net, { type AddressInfo } from 'node:net'
import { onTestFinished } from 'vitest'
import { type Access, createProxy, type ProxyConfig } from '../../packages/proxy/src/index.ts'
import { Client } from '../support/client.ts'
import { recordingLogger, until } from '../support/control.ts'

export type Handler = (req: IncomingMessage, res: ServerResponse, count: number) => unknown

/** A page that any cache may keep, which says how many requests the origin has had. */
export const counting: Handler = (_req, res, count) =>
  res.setHeader('cache-control', 'max-age=600').end(`${count}`)

export const echoing: Handler = (req, res) => req.pipe(res)

export async function startOrigin(handler: Handler = counting) {
  const seen: IncomingMessage[] = []
  const server = http.createServer({ maxHeaderSize: 1 << 20 }, (req, res) => {
    req.on('error', () => {})
    handler(req, res, seen.push(req))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const stop = () => {
    server.close().closeAllConnections()
  }
  onTestFinished(stop)
  return { server, seen, stop, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }
}

/** A connection on which the test writes HTTP itself. */
export function rawConnection(port: number, text = '') {
  const socket = net.connect(port, '127.0.0.1').on('error', () => {})
  let received = ''
  socket.setEncoding('latin1').on('data', (chunk) => {
    received += chunk
  })
  socket.write(text, 'latin1')
  onTestFinished(() => void socket.destroy())
  return {
    socket,
    closed: new Promise<string>((resolve) => socket.once('close', () => resolve(received))),
    hears: (pattern: RegExp) => until(() => pattern.test(received) && received),
  }
}

/** Writes a POST and closes without waiting for the answer, as WP-Cron does. */
export async function sendAndLeave(url: string, path: string, size: number, declared = size) {
  const socket = net.connect(Number(new URL(url).port), '127.0.0.1').resume()
  socket.end(
    `POST ${path} HTTP/1.1\r\nHost: a.test\r\nContent-Length: ${declared}\r\n\r\n${'x'.repeat(size)}`,
  )
  await once(socket, 'close')
}

/** A proxy before one origin. */
export async function startProxy(given: Partial<ProxyConfig> = {}, handler?: Handler) {
  const origin = await startOrigin(handler)
  const logger = recordingLogger()
  const log: Access[] = []
  const config: ProxyConfig = {
    listen: 0,
    upstreams: { app: { servers: [origin.url] } },
    logger,
    onAccess: (access) => log.push(access),
    drainTimeout: '0s',
    ...given,
  }
  const proxy = createProxy(config)
  const url = await proxy.listen()
  const port = Number(new URL(url).port)
  const client = new Client(port)
  onTestFinished(async () => {
    client.close()
    await proxy.close()
  })
  return {
    proxy,
    config,
    origin,
    url,
    port,
    client,
    logger,
    log,
    logged: (count: number) => until(() => log.length >= count && log),
    raw: (text: string) => rawConnection(port, text),
    /** Sends these lines as a request's head, and gives the whole response. */
    send: (...lines: string[]) =>
      rawConnection(port, `${lines.join('\r\n')}\r\nConnection: close\r\n\r\n`).closed,
  }
}

export const statusOf = (response: string) => Number(response.split(' ')[1])
