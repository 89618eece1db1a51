import type { ServerResponse } from 'node:http'
import { isValidStatus } from '../head-arguments.ts'

// A head that is held back reaches Node late. If Node would refuse it, the app has to hear so at its own call, so
// Node's checks are repeated here. One of them reads the private `_hasBody`. Without that field, the method and the
// status decide alone.

const NOT_A_REASON = /[^\t -~\x80-\xff]/

export function isValidStatusLine(status: unknown, reason: string | undefined): boolean {
  return isValidStatus(status) && !(reason && NOT_A_REASON.test(reason))
}

/** Trailers follow the last chunk of a body, so they need a body that can be sent in chunks. */
export function canCarryTrailers(res: ServerResponse, status: number): boolean {
  const hasBody = res.req.method !== 'HEAD' && status >= 200 && status !== 204 && status !== 304
  // Node remembers a status without a body, even from a head that it refused.
  return hasBody && (res as { _hasBody?: boolean })._hasBody !== false && res.useChunkedEncodingByDefault
}

/**
 * Whether the head declares trailers that Node will refuse. Middleware that wraps `writeHead` may still remove a
 * Content-Length, as compression does, so beneath such middleware a length decides nothing.
 */
export function declaresImpossibleTrailers(res: ServerResponse, isWrapped: boolean): boolean {
  if (!res.hasHeader('trailer')) return false
  const status = res.statusCode | 0
  const coding = res.getHeader('transfer-encoding')
  if (coding !== undefined) return !/\bchunked\b/i.test(String(coding)) || status === 204 || status === 304
  return !canCarryTrailers(res, status) || (!isWrapped && res.hasHeader('content-length'))
}
