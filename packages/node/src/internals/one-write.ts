import { OutgoingMessage, type ServerResponse } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { KB } from '@millpond/core'

// For speed alone. Node's `end` queues the head, the body and an empty string on a corked socket, and then writes the
// three together. For a small body that costs more than copying it. So the body is given to Node's private `_send` as
// Latin-1 text, which Node joins to the head and writes at once, and `end` is then called with nothing.
//
// It is done only where `end` is Node's own and would send the body as it is. Otherwise `end` gets the body.

/** Above this, the copies cost as much as they save. */
const LARGEST_BODY = 8 * KB

interface Internals {
  _header?: string | null
  _hasBody?: boolean
  _send(data: string, encoding: 'latin1'): unknown
}

type End = (this: ServerResponse, ...args: unknown[]) => ServerResponse

let nodesEnd: End | undefined
let judged: unknown

/** A wrapper expects to be given the body. It may borrow the name and the `toString` of what it wraps. */
function isNodesEnd(end: unknown): boolean {
  if (end !== judged && end === OutgoingMessage.prototype.end) {
    judged = end
    if (Function.prototype.toString.call(end).includes("._send('', 'latin1', ")) nodesEnd = end as End
  }
  return end === nodesEnd
}

function fits(res: ServerResponse & Internals, body: unknown): body is Buffer {
  if (!Buffer.isBuffer(body) || body.length === 0 || body.length > LARGEST_BODY) return false
  if (!res._header || !res._hasBody || res.chunkedEncoding || res.strictContentLength) return false
  // A write over TLS never finishes at once, so `end` would have to make a second one.
  const socket = res.socket as TLSSocket | null
  return !!socket?.writable && !socket.encrypted && !res.writableEnded && !res.destroyed
}

function endInOneWrite(
  this: ServerResponse,
  body?: unknown,
  encoding?: unknown,
  done?: unknown,
): ServerResponse {
  const res = this as ServerResponse & Internals
  const end = nodesEnd as End
  if (encoding || done || !fits(res, body)) return end.call(res, body, encoding, done)
  res._send(body.toString('latin1'), 'latin1')
  return end.call(res)
}

/** Ends a response whose head is made. */
export function endWith(res: ServerResponse, body: Buffer | string | undefined): void {
  if (isNodesEnd(res.end)) endInOneWrite.call(res, body)
  else res.end(body)
}

/** The same, for a response that its host is going to end. */
export function preferOneWrite(res: ServerResponse): void {
  if (isNodesEnd(res.end)) res.end = endInOneWrite
}
