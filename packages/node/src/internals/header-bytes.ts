import type { ServerResponse } from 'node:http'
import { patch } from './patch.ts'

// The bytes that Node sends for a header outside ASCII depend on how the body is written. It writes the head as UTF-8
// if the body begins with a string, and otherwise keeps the low byte of each character. Before that, if it knows the
// body's length, it decodes Content-Disposition as UTF-8.
//
// Millpond leaves that alone, with two exceptions, in which each character is sent as one byte:
// - A hit is written in another way than its miss was, and has to have the same headers.
// - The low byte of a decoded character may be a line break or a quote, which would end the header or the file name.
//
// This takes the private `_contentLength`, `_header` and `_send`. Without them, the bytes are the runtime's own.

interface Internals {
  _contentLength?: number | null
  _header?: string | null
  _send?(data: unknown, encoding: unknown, ...rest: unknown[]): unknown
}

const NOT_ASCII = /[\x80-\xff]/
/** Control characters, and what ends or escapes a parameter. */
const DELIMITER = /[^ -~\x80-\xff]|[";\\]/

function decodesToDelimiter(value: string): boolean {
  const wide = Buffer.from(value, 'latin1')
    .toString()
    .replace(/[^\u0100-\uffff]/g, '')
  return DELIMITER.test(Buffer.from(wide, 'latin1').toString('latin1'))
}

/** Node decodes the value only if it has met the length by then, so the length is moved to the end of the head. */
function preventDecoding(res: ServerResponse & Internals): void {
  if (res._contentLength === undefined) return
  // Where there can be no body, the length that Node has worked out is not the file's, and it would not send it.
  const hasBody = res.req.method !== 'HEAD' && res.statusCode !== 204 && res.statusCode !== 304
  const length = res.getHeader('content-length') ?? (hasBody ? res._contentLength : null)
  res._contentLength = null
  if (length === null || res.hasHeader('transfer-encoding')) return
  res.removeHeader('content-length')
  res.setHeader('content-length', length)
}

/** Node joins the head to a string, but writes it separately, as Latin-1, before a buffer. */
function writeHeadAsLatin1(res: ServerResponse & Internals): void {
  const send = res._send
  if (!send) return
  patch(res, {
    _send(data, encoding, ...rest) {
      res._send = send
      const bytes =
        typeof data === 'string' ? Buffer.from(data, (encoding || 'utf8') as BufferEncoding) : data
      return send.call(res, bytes, encoding, ...rest)
    },
  })
}

/** Has `storeHeader` put the head together. `isCached` says that the response is a miss or a hit. */
export function keepingBytes(
  res: ServerResponse & Internals,
  isCached: boolean,
  storeHeader: () => unknown,
): void {
  const value = res.getHeader('content-disposition')?.toString()
  const isKept = !!value && NOT_ASCII.test(value) && (isCached || decodesToDelimiter(value))
  if (isKept) preventDecoding(res)
  storeHeader()
  if (isKept || (isCached && NOT_ASCII.test(res._header ?? ''))) writeHeadAsLatin1(res)
}
