import type { IncomingMessage } from 'node:http'
import { authorityOf } from '../config/listen.ts'
import { headersTooLarge, Refusal } from './refusal.ts'

const HOST = /^(?:[\w-][\w.-]{0,253}|\[[\da-f:.]{2,45}\])(?::\d{0,5})?$/i
const ABSOLUTE = /^https?:\/\/([^/?]*)(.*)$/i

export const isHost = (text: string): boolean => HOST.test(text)

function countHosts({ rawHeaders }: IncomingMessage): number {
  let count = 0
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index] as string
    if (name.length === 4 && name.toLowerCase() === 'host') count++
  }
  return count
}

function hostOf(req: IncomingMessage): string | Refusal {
  const { headers, socket } = req
  const authority = headers[':authority'] as string | undefined
  if (countHosts(req) > 1) return new Refusal(400, 'The request has more than one Host header.')
  if (authority !== undefined && (headers.host ?? authority).toLowerCase() !== authority.toLowerCase())
    return new Refusal(400, 'The Host header differs from :authority.')
  const host = authority ?? headers.host
  if (host !== undefined) return host
  if (req.httpVersion !== '1.0') return new Refusal(400, 'The request has no Host header.')
  return authorityOf({ host: socket.localAddress ?? 'localhost', port: socket.localPort ?? 0 })
}

/**
 * Leaves the request with one host in lower case, and a target that is a path. The router, the cache key and the origin
 * then all see the same. Gives a refusal if that cannot be done.
 */
export function settleHead(req: IncomingMessage, maxHeaderSize: number): Refusal | undefined {
  const { headers, method, url = '' } = req
  // Over HTTP/1, Node's parser has seen to this.
  if (
    req.httpVersionMajor === 2 &&
    req.rawHeaders.reduce((sum, text) => sum + text.length, 0) > maxHeaderSize
  )
    return headersTooLarge(maxHeaderSize)
  if (method === 'CONNECT') return new Refusal(501, 'This is a reverse proxy, and it does not take CONNECT.')
  const coding = headers['transfer-encoding']
  if (coding !== undefined && coding.toLowerCase() !== 'chunked')
    return new Refusal(501, 'The only transfer coding that is supported is chunked.')
  if (coding !== undefined && req.httpVersion === '1.0')
    return new Refusal(400, 'HTTP/1.0 has no transfer codings.')

  let host = hostOf(req)
  if (host instanceof Refusal) return host
  if (url.includes('#')) return new Refusal(400, "The request's target has a fragment.")
  if (!url.startsWith('/') && !(url === '*' && method === 'OPTIONS')) {
    // RFC 9112 §3.2.2: the host of an absolute target takes the place of the Host header.
    const [, authority, rest = ''] = ABSOLUTE.exec(url) ?? []
    if (authority === undefined) return new Refusal(400, "The request's target is not a path or an HTTP URL.")
    host = authority
    req.url = rest.startsWith('/') ? rest : `/${rest}`
  }
  if (!isHost(host))
    return new Refusal(400, "The request's host is not a host name or address with an optional port.")
  headers.host = host.toLowerCase()
  return undefined
}

/** RFC 6455 §4.1. A request for any other protocol is served as if it had not asked. */
export function isWebSocketHandshake({ method, httpVersion, headers }: IncomingMessage): boolean {
  const hasBody = headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
  return (
    method === 'GET' && httpVersion === '1.1' && !hasBody && headers.upgrade?.toLowerCase() === 'websocket'
  )
}
