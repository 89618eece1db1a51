import type { IncomingHttpHeaders } from 'node:http'
import type { Fields, Outbound } from '../transport.ts'

const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-connection', 'te', 'trailer', 'transfer-encoding']
const NOT_RETURNED = new Set([...HOP_BY_HOP, 'upgrade'])
/** The proxy has answered `Expect` itself, and frames the body anew. */
const NOT_SENT = new Set([...NOT_RETURNED, 'expect', 'content-length'])

/** A response's headers without those that concern only its connection (RFC 9110 §7.6.1). */
export function endToEnd(headers: IncomingHttpHeaders): Fields {
  const named = String(headers.connection ?? '')
    .toLowerCase()
    .split(',')
    .map((name) => name.trim())
  const fields: Fields = []
  for (const [name, value] of Object.entries(headers))
    if (value !== undefined && !NOT_RETURNED.has(name) && !named.includes(name)) fields.push([name, value])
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
