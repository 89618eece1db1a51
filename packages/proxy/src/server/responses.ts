import { type IncomingMessage, ServerResponse } from 'node:http'
import { Http2ServerResponse, type ServerHttp2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { noop } from '@millpond/core'
import { onceClosed } from '@millpond/node'

// What differs between a response over HTTP/1 and one over HTTP/2.

const lengthOf = (chunk: unknown): number =>
  typeof chunk === 'string'
    ? Buffer.byteLength(chunk)
    : ((chunk as Partial<Buffer> | undefined)?.byteLength ?? 0)

/** Counts its body for the access log, beneath whatever wraps its methods. */
export class Http1Response<
  Request extends IncomingMessage = IncomingMessage,
> extends ServerResponse<Request> {
  bodyBytes = 0

  override write(chunk: unknown, encoding?: unknown, done?: unknown): boolean {
    this.bodyBytes += lengthOf(chunk)
    return super.write(chunk, encoding as BufferEncoding, done as undefined)
  }

  override end(chunk?: unknown, encoding?: unknown, done?: unknown): this {
    this.bodyBytes += lengthOf(chunk)
    return super.end(chunk, encoding as BufferEncoding, done as undefined)
  }
}

/** Its `end` passes the last chunk to `write`. */
export class Http2Response extends Http2ServerResponse {
  bodyBytes = 0

  override write(chunk: string | Uint8Array, encoding?: unknown, done?: unknown): boolean {
    this.bodyBytes += lengthOf(chunk)
    return super.write(chunk, encoding as BufferEncoding, done as undefined)
  }
}

// HTTP/2 has no reason phrase, and Node prints a warning if one is so much as read.
Object.defineProperty(Http2Response.prototype, 'statusMessage', { get: () => '', set: noop })

export const bodyBytesOf = (res: ServerResponse): number =>
  res.req.method === 'HEAD' ? 0 : ((res as Partial<Http1Response>).bodyBytes ?? 0)

export const streamOf = (res: ServerResponse): ServerHttp2Stream | undefined =>
  (res as unknown as Partial<Http2ServerResponse>).stream

export const isGone = (res: ServerResponse): boolean =>
  streamOf(res)?.destroyed ?? (res.destroyed || res.req.socket.destroyed)

/** Calls `listener` once, when the response is over, complete or not. */
export function onceOver(res: ServerResponse, listener: () => void): void {
  let isOver = false
  const once = (): void => {
    if (isOver) return
    isOver = true
    listener()
  }
  const stream = streamOf(res)
  if (stream) stream.once('close', once)
  else onceClosed(res, once)
}

/** Ends a response so that the client can tell that it is not whole. */
export function breakOff(res: ServerResponse): void {
  const socket = res.socket as (Socket & { encrypted?: boolean }) | null
  if (streamOf(res)) res.destroy(new Error('The response broke off.'))
  // A body over HTTP/1.0 may end with its connection, so a plain close would pass for the end.
  else if (res.req.httpVersion === '1.0' && socket && !socket.encrypted && !socket.destroyed)
    socket.on('error', noop).resetAndDestroy()
  else res.destroy()
}
