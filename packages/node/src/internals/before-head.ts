import { ServerResponse, validateHeaderName, validateHeaderValue } from 'node:http'
import { applyHeaders, fieldsIn, headersIn, isUnevenList, isValidStatus } from '../head-arguments.ts'
import { keepingBytes } from './header-bytes.ts'
import { preferOneWrite } from './one-write.ts'
import { patch } from './patch.ts'
import { callsStoreHeader } from './runtime.ts'

// The cache must see a response's final headers, or it would store a page to which later middleware adds a cookie.
// Middleware does that by wrapping `writeHead`, and may have wrapped it before we did. Over HTTP/1, Node's private
// `_storeHeader` is the one call beneath all of them, so it is wrapped on each response.
//
// `runtime.ts` tries that call out on import. Without it, `writeHead` is wrapped on the prototype instead.

export interface Internals {
  _storeHeader(...args: unknown[]): unknown
  getRawHeaderNames(): string[]
}

/** Gives true if the response is being stored or is Millpond's own. Its headers then leave byte for byte. */
type HeadListener = (status: number) => boolean
type HeaderTable = Readonly<Record<string, unknown>>
type WriteHead = (this: ServerResponse, ...args: unknown[]) => ServerResponse

const LISTENER = Symbol('millpond.beforeHead')

type Watched = ServerResponse & { [LISTENER]?: HeadListener }

function validate(name: string, value: unknown): void {
  validateHeaderName(name)
  validateHeaderValue(name, value as string)
}

function storeAfter(listener: HeadListener, res: ServerResponse, storeHeader: () => unknown): void {
  const isCached = listener(res.statusCode)
  keepingBytes(res, isCached, storeHeader)
  if (isCached) preferOneWrite(res)
}

function watchStoreHeader(
  res: ServerResponse & Internals,
  listener: HeadListener,
  table?: HeaderTable,
): void {
  const storeHeader = res._storeHeader
  patch(res, {
    _storeHeader(firstLine, headers) {
      // `keepingBytes` looks for Content-Disposition on the response itself.
      if (table && headers === table && table['content-disposition'] === undefined) {
        for (const name in table) validate(name, table[name])
        return storeAfter(listener, res, () => storeHeader.call(res, firstLine, table))
      }
      // Once any header has been set, Node passes its live table, and so sees what the listener changes.
      if (res.hasHeader('content-type') || res.getHeaderNames().length > 0) {
        return storeAfter(listener, res, () => storeHeader.call(res, firstLine, headers))
      }
      // Otherwise it passes the argument of writeHead, and keeps none of it if that fails.
      if (isUnevenList(headers)) return storeHeader.call(res, firstLine, headers)
      const given = fieldsIn(headers)
      for (const [name, value] of given) validate(name, value)
      try {
        for (const [name, value] of given)
          res.appendHeader(name, Array.isArray(value) ? [...value] : (value as string))
        return storeAfter(listener, res, () => {
          const fields = res.getRawHeaderNames().map((name) => [name, res.getHeader(name)])
          storeHeader.call(res, firstLine, fields)
        })
      } catch (error) {
        for (const name of res.getHeaderNames()) res.removeHeader(name)
        throw error
      }
    },
  })
}

/** Calls `writeHead` in two steps, with the listener between setting the headers and sending them. */
function writeHeadAfter(
  listener: HeadListener,
  res: ServerResponse,
  writeHead: WriteHead,
  args: unknown[],
): ServerResponse {
  const [status, reason] = args
  const headers = headersIn(args)
  if (res.headersSent || !isValidStatus(status) || isUnevenList(headers)) return writeHead.apply(res, args)
  applyHeaders(res, headers)
  listener((status as number) | 0)
  return typeof reason === 'string' ? writeHead.call(res, status, reason) : writeHead.call(res, status)
}

/**
 * For a runtime without `_storeHeader`. Middleware keeps the `writeHead` that it finds on a response, so the only
 * public place beneath it is the prototype, and that has to be wrapped before the first request.
 */
function watchPrototype(): (res: Watched, listener: HeadListener) => void {
  const writeHead = ServerResponse.prototype.writeHead as WriteHead
  ServerResponse.prototype.writeHead = function (this: Watched, ...args: unknown[]) {
    const listener = this[LISTENER]
    return listener ? writeHeadAfter(listener, this, writeHead, args) : writeHead.apply(this, args)
  }
  return (res, listener) => {
    res[LISTENER] = listener
  }
}

export const hasStoreHeader: boolean = callsStoreHeader()
const watchHttp1: typeof watchStoreHeader = hasStoreHeader ? watchStoreHeader : watchPrototype()

/**
 * Calls `listener` as a response's headers leave, while they can still be changed. A host that keeps the headers in a
 * `table` of its own, where the listener reads and changes them, names it, so that they need not be copied.
 */
export function beforeHead(res: ServerResponse, listener: HeadListener, table?: object): void {
  if (res instanceof ServerResponse) {
    watchHttp1(res as ServerResponse & Internals, listener, table as HeaderTable | undefined)
    return
  }
  const overHttp2 = res as ServerResponse
  const writeHead = overHttp2.writeHead as WriteHead
  patch(overHttp2, { writeHead: (...args: unknown[]) => writeHeadAfter(listener, res, writeHead, args) })
}
