import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { Pool } from 'undici'

export interface OriginResponse {
  status: number
  headers: [name: string, value: string | string[]][]
  body: Readable
}

const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]
/** The origin believes these, and they are in no cache key: one client could poison a page for all. */
const CLAIMS_TO_BE_A_PROXY =
  /^(?:forwarded|x[-_]forwarded[-_].*|x[-_](?:real[-_]ip|original[-_]url|rewrite[-_]url))$/
const VIA = '1.1 millpond'

/** RFC 9110 §7.6.1. */
function endToEnd(headers: IncomingHttpHeaders): OriginResponse['headers'] {
  const named = String(headers.connection ?? '')
    .toLowerCase()
    .split(/\s*,\s*/)
  return Object.entries(headers).flatMap(([name, value]) =>
    value === undefined || HOP_BY_HOP.includes(name) || named.includes(name) ? [] : [[name, value]],
  )
}

/** Takes off what the origin will not see. Left on until after the lookup, it would pick a variant that it had no say in. */
export function dropUnforwarded({ headers }: IncomingMessage): void {
  const kept = new Set([
    'host',
    'connection',
    'content-length',
    'transfer-encoding',
    ...endToEnd(headers).map(([name]) => name),
  ])
  for (const name of Object.keys(headers))
    if (!kept.has(name) || CLAIMS_TO_BE_A_PROXY.test(name)) delete headers[name]
}

/** RFC 9110 §15.2. These are the two that Node can send. */
function passOnInterim(
  response: ServerResponse,
  { statusCode, headers }: { statusCode: number; headers: IncomingHttpHeaders },
): void {
  if (response.req.httpVersion === '1.0') return
  try {
    if (statusCode === 102) response.writeProcessing()
    if (statusCode === 103) response.writeEarlyHints(Object.fromEntries(endToEnd(headers)))
  } catch {
    // Node refuses a Link that it cannot parse. It was only a hint.
  }
}

function forwardedHeaders({ headers, socket }: IncomingMessage): IncomingHttpHeaders {
  // Node has already answered Expect.
  const own = endToEnd(headers).filter(([name]) => name !== 'expect')
  return {
    ...Object.fromEntries(own),
    host: headers.host,
    via: headers.via ? `${headers.via}, ${VIA}` : VIA,
    'x-forwarded-for': socket.remoteAddress,
    'x-forwarded-host': headers.host,
    'x-forwarded-proto': 'http',
  }
}

function failure(error: unknown): OriginResponse {
  const isTimeout = /TIMEOUT/.test(String((error as { code?: string }).code))
  return {
    status: isTimeout ? 504 : 502,
    headers: [['content-type', 'text/plain; charset=utf-8']],
    body: Readable.from([isTimeout ? 'The origin took too long.\n' : 'The origin could not be reached.\n']),
  }
}

/** The server behind the gateway. */
export class Origin {
  readonly #pool: Pool

  constructor(url: string) {
    this.#pool = new Pool(url, { headersTimeout: 60_000, bodyTimeout: 0 })
  }

  /** Never rejects: a failure is a 502 or 504, which the cache may replace with a stale entry. */
  async forward(request: IncomingMessage, response: ServerResponse, path: string): Promise<OriginResponse> {
    const { headers, method = 'GET' } = request
    const hasBody = headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
    const leaving = new AbortController()
    response.once('close', () => response.writableFinished || leaving.abort())
    try {
      const answer = await this.#pool.request({
        method,
        path,
        headers: forwardedHeaders(request),
        // undici destroys a body that it cannot send, which would take the client's connection with it.
        body: hasBody
          ? Readable.from(request.iterator({ destroyOnReturn: false }), { objectMode: false })
          : null,
        signal: leaving.signal,
        onInfo: (info) => passOnInterim(response, info),
      })
      const { statusCode: status, body } = answer
      // An event stream's headers should not wait for its first event.
      if (String(answer.headers['content-type']).startsWith('text/event-stream')) {
        setImmediate(
          () => !response.headersSent && response.hasHeader('content-type') && response.flushHeaders(),
        )
      }
      // A 304 may state the length of the body that it does not have, which undici takes for an error.
      if (status === 304) body.on('error', () => {}).resume()
      return { status, headers: endToEnd(answer.headers), body: status === 304 ? Readable.from([]) : body }
    } catch (error) {
      return failure(error)
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy()
  }
}
