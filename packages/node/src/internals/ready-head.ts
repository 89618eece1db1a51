import { ServerResponse } from 'node:http'
import { Duplex } from 'node:stream'
import { reasonOf } from '@millpond/core'
import { bodyFor } from '../ending.ts'
import { hasStoreHeader, type Internals } from './before-head.ts'
import { endWith } from './one-write.ts'

// For speed alone. Setting a hit's headers one by one has Node check and join them on every request. The cache keeps
// them as one string, which is given straight to Node's private `_storeHeader`.
//
// `takesReadyHead` checks that the call is there and that nobody is waiting for `writeHead`. Otherwise the hit is sent
// by public calls.

let judged: unknown
let isNodesOwn = false

/** False over HTTP/2, and where something has wrapped writeHead and so expects it to be called. */
export function takesReadyHead(res: ServerResponse): boolean {
  const { writeHead } = res
  if (!hasStoreHeader || writeHead !== ServerResponse.prototype.writeHead) return false
  // An adapter such as serverless-http has no connection, and reads the headers back from the response.
  if (res.socket && !(res.socket instanceof Duplex)) return false
  if (writeHead !== judged) {
    judged = writeHead
    // A wrapper may borrow the name and the `toString` of what it wraps.
    isNodesOwn = Function.prototype.toString.call(writeHead).includes('._storeHeader(')
  }
  if (!isNodesOwn) return false
  // writeHead would keep a reason phrase, and close the connection after an unanswered Expect.
  if (res.statusMessage || res.req.headers.expect !== undefined) return false
  return !res.headersSent && res.getHeaderNames().length === 0
}

/** Node would check the length as it does any header. Told that there is no body, it takes the head as it is. */
function storeHead(
  res: ServerResponse & Internals & { _hasBody?: boolean },
  head: string,
  length: number,
): void {
  // Over HTTP/1.0, Node has to see the length to keep the connection.
  if (res._hasBody !== true || !res.useChunkedEncodingByDefault || res.strictContentLength) {
    res._storeHeader(head, ['content-length', length])
    return
  }
  res._hasBody = false
  res._storeHeader(`${head}content-length: ${length}\r\n`, null)
  res._hasBody = true
}

/** Node adds Date and the connection's own headers. */
export function sendReady(response: ServerResponse, status: number, head: string, body: Buffer): void {
  const res = response as ServerResponse & Internals
  res.statusCode = status
  res.statusMessage = reasonOf(status)
  storeHead(res, head, body.length)
  endWith(res, bodyFor(res, body))
}
