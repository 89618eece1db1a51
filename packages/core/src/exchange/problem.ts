import { STATUS_CODES } from 'node:http'
import type { HostResponse } from './response.ts'
import type { Outgoing } from './stage.ts'

/** Headers that describe, or give a lifetime to, a response that a problem report takes the place of. */
const SUPERSEDED = [
  'cache-control',
  'cdn-cache-control',
  'content-disposition',
  'content-encoding',
  'content-language',
  'content-range',
  'expires',
  'transfer-encoding',
]

/** Sets the headers of an RFC 9457 problem report, and gives its status and body. */
export function problem(
  response: Pick<HostResponse, 'setHeader' | 'removeHeader'>,
  status: number,
  detail: string,
  more?: object,
): Outgoing {
  const body = JSON.stringify({ title: STATUS_CODES[status], status, detail, ...more })
  for (const name of SUPERSEDED) response.removeHeader(name)
  response.setHeader('cache-control', 'no-store')
  response.setHeader('content-type', 'application/problem+json')
  response.setHeader('content-length', String(Buffer.byteLength(body)))
  return { status, body }
}
