import type { ServerResponse } from 'node:http'
import { isSendable, reasonOf } from '@millpond/core'
import type { Fields } from '../transport.ts'
import { streamOf } from './responses.ts'

/** Passes on a 1xx response (RFC 9110 §15.2). Node's own methods know two of them, and refuse many a valid `Link`. */
export function sendInterim(res: ServerResponse, status: number, fields: Fields): void {
  if (res.headersSent || res.req.httpVersion === '1.0') return
  const headers = fields.filter(([name, value]) => isSendable(name, value))
  const stream = streamOf(res)
  if (stream) {
    try {
      stream.additionalHeaders({ ...Object.fromEntries(headers), ':status': status })
    } catch {
      // The client has left, or HTTP/2 does not allow one of the headers. It was only a hint.
    }
    return
  }
  const lines = headers.flatMap(([name, value]) => [value].flat().map((each) => `${name}: ${each}\r\n`))
  // A response that is queued behind another has no socket yet. A client that is behind is spared further hints.
  if (res.socket?.writable && !res.socket.writableNeedDrain)
    res.socket.write(`HTTP/1.1 ${status} ${reasonOf(status)}\r\n${lines.join('')}\r\n`, 'latin1')
}
