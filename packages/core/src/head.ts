import type { ServerResponse } from 'node:http'
import type { Body } from './exchange.ts'
import { patch } from './patch.ts'

export interface Internals {
  _storeHeader(...args: unknown[]): unknown
  _contentLength: number | null
}

/**
 * Once it knows the body's length, Node decodes Content-Disposition as UTF-8 and writes it as Latin-1. That
 * garbles a file name, and can make a line break of one.
 */
function protectDisposition(res: ServerResponse & Internals): void {
  if (!/[^ -~]/.test(String(res.getHeader('content-disposition') ?? ''))) return
  const length = res.getHeader('content-length') ?? res._contentLength
  res._contentLength = null
  if (length === null || res.hasHeader('transfer-encoding')) return
  res.removeHeader('content-length')
  res.setHeader('content-length', length)
}

/**
 * Calls `listener` as an HTTP/1 response's headers leave, while they can still be changed.
 *
 * Middleware adds cookies and compression by wrapping writeHead, and all of it may have come before us.
 * `_storeHeader` is the one call beneath them all.
 */
export function beforeHead(response: ServerResponse, listener: () => void): void {
  const res = response as ServerResponse & Internals
  const storeHeader = res._storeHeader
  patch(res, {
    _storeHeader(...args) {
      listener()
      protectDisposition(res)
      return storeHeader.apply(res, args)
    },
  })
  // It is given the live table of headers, provided that there is a table.
  if (!res.hasHeader('x-powered-by')) res.setHeader('x-powered-by', '').removeHeader('x-powered-by')
}

/** What to give `end`. A server may be set to throw at any body, even an empty one, where there can be none. */
export function bodyFor(res: ServerResponse, body: Body | undefined): Body | undefined {
  return res.req.method === 'HEAD' || !body?.length ? undefined : body
}

/** Calls `listener` when a response is over. One that is queued behind another never hears that its client left. */
export function onceClosed(res: ServerResponse, listener: () => void): void {
  const { socket } = res.req
  if (res.socket === null) {
    socket.setMaxListeners(0).once('close', listener)
    res.once('close', () => socket.off('close', listener))
  }
  res.once('close', listener)
}

/** The headers that belong to one connection (RFC 9110 §7.6.1). */
export const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]
