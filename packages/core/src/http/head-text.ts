import { STATUS_CODES } from 'node:http'
import { TOKEN } from '../text.ts'
import type { HeaderValue } from './fields.ts'

// Node checks and joins a response's headers each time. A head that is sent again and again is made once.

const NOT_A_VALUE = /[^\t -~\x80-\xff]/

export const reasonOf = (status: number): string => STATUS_CODES[status] ?? 'unknown'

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
