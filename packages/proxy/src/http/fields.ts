import type { IncomingHttpHeaders } from 'node:http'
import { HOP_BY_HOP } from '@millpond/core'
import type { Fields, Outbound } from '../transport.ts'

const NOT_RETURNED = new Set(HOP_BY_HOP)
/** The proxy has answered `Expect` itself, and frames the body anew. */
const NOT_SENT = new Set([...NOT_RETURNED, 'expect', 'content-length'])

/** undici keeps the spaces after a value, which HTTP/2 forbids (RFC 9113 §8.2.1). `trim` would also take a byte 0xA0. */
function trimmed(value: string): string {
  let end = value.length
  while (value[end - 1] === ' ' || value[end - 1] === '\t') end--
  return value.slice(0, end)
}

/** A response's headers without those that concern only its connection (RFC 9110 §7.6.1). */
export function endToEnd(headers: IncomingHttpHeaders): Fields {
  const named = String(headers.connection ?? '')
    .toLowerCase()
    .split(',')
    .map((name) => name.trim())
  const fields: Fields = []
  for (const [name, value] of Object.entries(headers))
    if (value !== undefined && !NOT_RETURNED.has(name) && !named.includes(name))
      fields.push([name, Array.isArray(value) ? value.map(trimmed) : trimmed(value)])
  return fields
}

/** Names and values in turn, as undici takes them. */
export function requestFields({ headers, body }: Outbound): string[] {
  const fields: string[] = []
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined || NOT_SENT.has(name)) continue
    if (Array.isArray(value)) for (const each of value) fields.push(name, each)
    else fields.push(name, value)
  }
  if (body?.length !== undefined) fields.push('content-length', String(body.length))
  return fields
}
