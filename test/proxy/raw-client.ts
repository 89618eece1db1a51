import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import net from 'node:net'
import tls from 'node:tls'
import { onTestFinished } from 'vitest'
import type { ProxyConfig } from '../../packages/proxy/src/index.ts'
import { until } from '../support/control.ts'
import { type Handler, startProxy } from './front.ts'

export const TOKEN = 'a-token-that-is-long-enough-to-pass'

export const get = (path: string, ...lines: string[]) =>
  [`GET ${path} HTTP/1.1`, 'Host: a.test', ...lines, '', ''].join('\r\n')

/** A page that any cache may keep. Its body names its request. */
export const naming: Handler = (req, res) =>
  req.resume().on('end', () => res.setHeader('cache-control', 'max-age=600').end(`${req.method} ${req.url}`))

export interface Reply {
  status: number
  headers: Record<string, string>
  body: string
}

/** A proxy with the admin plugin, whose statistics say how many requests it has answered at the socket. */
export async function startWatchedProxy(config: Partial<ProxyConfig> = {}, handler: Handler = naming) {
  const front = await startProxy({ admin: { token: TOKEN }, ...config }, handler)
  const ca = config.tls?.cert
  async function admin(path: string) {
    const client = connect(front.port, ca)
    const { body } = await client.ask(get(`/_millpond/${path}`, `Authorization: Bearer ${TOKEN}`))
    client.socket.destroy()
    return body
  }
  return {
    ...front,
    admin,
    connect: () => connect(front.port, ca),
    socketHits: async (): Promise<number> => JSON.parse(await admin('stats')).socketHits,
  }
}

/** One connection. The test writes its requests as text, and gets the responses, which must have a length. */
export function connect(port: number, ca?: string) {
  const host = '127.0.0.1'
  const socket = ca ? tls.connect({ port, host, ca }) : net.connect(port, host)
  const replies: Reply[] = []
  let unread = ''
  let taken = 0
  socket.setNoDelay().setEncoding('latin1')
  socket.on('error', () => {})
  socket.on('data', (chunk) => {
    unread += chunk
    for (let end = unread.indexOf('\r\n\r\n'); end >= 0; end = unread.indexOf('\r\n\r\n')) {
      const [first, ...lines] = unread.slice(0, end).split('\r\n')
      const headers = Object.fromEntries(
        lines.map((line) => [
          line.slice(0, line.indexOf(':')).toLowerCase(),
          line.slice(line.indexOf(':') + 2),
        ]),
      )
      const after = end + 4 + Number(headers['content-length'] ?? 0)
      if (unread.length < after) return
      replies.push({ status: Number(first.split(' ')[1]), headers, body: unread.slice(end + 4, after) })
      unread = unread.slice(after)
    }
  })
  onTestFinished(() => void socket.destroy())
  async function next(count: number) {
    await until(() => replies.length >= taken + count)
    taken += count
    return replies.slice(taken - count, taken)
  }
  return {
    socket,
    next,
    closed: new Promise<void>((resolve) => socket.once('close', () => resolve())),
    async ask(request: string) {
      socket.write(request, 'latin1')
      return (await next(1))[0]
    },
    /** Writes these in one piece, and gives a response for each. */
    pipeline(...requests: string[]) {
      socket.write(requests.join(''), 'latin1')
      return next(requests.length)
    },
  }
}

/** Gives a function that finds the proxy's end of a client's connection. */
export function watchSockets() {
  const accepted: net.Socket[] = []
  const note = (message: any) => accepted.push(message.socket)
  subscribe('net.server.socket', note)
  onTestFinished(() => void unsubscribe('net.server.socket', note))
  return (client: net.Socket) =>
    until(() => accepted.find(({ remotePort }) => remotePort === client.localPort))
}
