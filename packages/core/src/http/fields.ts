/** The headers that belong to one connection (RFC 9110 §7.6.1). */
export const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]

export type HeaderValue = string | number | readonly string[]
/** Response headers by lower-case name. */
export type ResponseHeaders = Record<string, HeaderValue | undefined>
export type Body = string | Buffer

/** Joins a repeated header into one line (RFC 9110 §5.3). */
export function fieldOf(value: HeaderValue | undefined): string | undefined {
  if (value === undefined || typeof value === 'string') return value
  return typeof value === 'number' ? String(value) : value.join(', ')
}
