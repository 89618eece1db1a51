import { ServerResponse, STATUS_CODES } from 'node:http'
import { Duplex } from 'node:stream'
import type { HeaderValue } from './exchange.ts'
import { bodyFor, hasStoreHeader, type Internals } from './head.ts'
import { TOKEN } from './text.ts'

// Node checks and joins a response's headers each time. A head that is sent again and again is made once.

const NOT_A_VALUE = /[^\t -~\x80-\xff]/

const reasonOf = (status: number): string => STATUS_CODES[status] ?? 'unknown'

export const isSendable = (name: string, value: HeaderValue): boolean =>
  TOKEN.test(name) && !NOT_A_VALUE.test(String(value))

/** A status line and headers as HTTP/1 text. Undefined if a header is repeated, or is one that Node would refuse. */
export function readyHeadOf(
  status: number,
  headers: readonly (readonly [string, HeaderValue])[],
): string | undefined {
  let head = `HTTP/1.1 ${status} ${reasonOf(status)}\r\n`
  for (const [name, value] of headers) {
    if (typeof value !== 'string' || !isSendable(name, value)) return undefined
    head += `${name}: ${value}\r\n`
  }
  return head
}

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

/** Node adds Date and the connection's own headers. */
export function sendReady(response: ServerResponse, status: number, head: string, body: Buffer): void {
  const res = response as ServerResponse & Internals
  res.statusCode = status
  res.statusMessage = reasonOf(status)
  res._storeHeader(head, ['content-length', body.length])
  res.end(bodyFor(res, body))
}
