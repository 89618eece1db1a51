import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Body } from '@millpond/core'

// The many forms in which `write`, `end` and `writeHead` take their arguments.

export type Finished = (() => void) | undefined

export function isChunk(chunk: unknown): chunk is string | Uint8Array {
  return typeof chunk === 'string' || chunk instanceof Uint8Array
}

export function copyOf(chunk: string | Uint8Array, encoding: unknown): Buffer {
  if (typeof chunk !== 'string') return Buffer.from(chunk)
  return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8')
}

export function bodyOf(chunk: unknown, encoding: unknown): Body {
  if (!isChunk(chunk)) return ''
  if (Buffer.isBuffer(chunk)) return chunk
  const isUtf8 = typeof chunk === 'string' && (typeof encoding !== 'string' || /^utf-?8$/i.test(encoding))
  return isUtf8 ? chunk : copyOf(chunk, encoding)
}

export const callbackIn = (args: unknown[]): Finished =>
  args.find((arg) => typeof arg === 'function') as Finished

/** `writeHead` takes an object, a flat list of names and values, or a list of pairs. */
function applyHeaders(
  res: ServerResponse,
  headers: OutgoingHttpHeaders | OutgoingHttpHeader[] | undefined,
): void {
  if (!Array.isArray(headers)) {
    for (const [name, value] of Object.entries(headers ?? {}))
      res.setHeader(name, value as OutgoingHttpHeader)
    return
  }
  const flat = Array.isArray(headers[0]) ? (headers.flat() as OutgoingHttpHeader[]) : headers
  for (let index = 0; index < flat.length; index += 2) res.removeHeader(String(flat[index]))
  for (let index = 0; index < flat.length; index += 2)
    res.appendHeader(String(flat[index]), flat[index + 1] as string)
}

/** Puts the reason and headers of a `writeHead` call on the response, and gives its status. */
export function applyHead(res: ServerResponse, [status, second, third]: unknown[]): number {
  if (typeof second === 'string') res.statusMessage = second
  applyHeaders(res, (typeof second === 'string' ? third : (second ?? third)) as OutgoingHttpHeaders)
  return status as number
}
