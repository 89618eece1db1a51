import type { Entry } from '@millpond/cache-store'
import { type Exchange, mergeVary, type Outgoing } from '@millpond/core'
import { withCoding } from '@millpond/headers'
import { preferredCoding } from '../rules/encodings.ts'

export function addVary(exchange: Exchange, names: string): void {
  const current = exchange.getField('vary')
  exchange.setHeader('vary', current === undefined ? names : mergeVary(current, names))
}

export function append(exchange: Exchange, name: string, suffix: string): void {
  const earlier = exchange.getField(name)
  exchange.setHeader(name, earlier ? earlier + suffix : suffix.replace(/^\s*[,;]\s*/, ''))
}

/** Swaps in the compressed copy that the client prefers. A range is always cut from the plain body. */
export function encodeFor(
  exchange: Exchange,
  outgoing: Outgoing,
  encodings: NonNullable<Entry['encodings']>,
): void {
  const { headers } = exchange
  const coding = headers.range === undefined ? preferredCoding(headers['accept-encoding']) : undefined
  const body = coding && encodings[coding]
  if (!body) return
  if (exchange.showsBodyToHooks) {
    outgoing.compressed = { coding, body }
    return
  }
  outgoing.body = body
  outgoing.text = false
  exchange.setHeader('content-encoding', coding)
  exchange.setHeader('content-length', String(body.length))
  const etag = exchange.getField('etag')
  if (etag !== undefined) exchange.setHeader('etag', withCoding(etag, coding))
}

/** Sets a stored response's headers over those of this request, and gives its status and body. */
export function applyEntry(exchange: Exchange, entry: Entry): Outgoing {
  for (const [name, value] of entry.headers)
    exchange.setHeader(name, typeof value === 'string' ? value : [...value])
  for (const name of entry.removed) exchange.removeHeader(name)
  for (const [name, suffix] of entry.appended) append(exchange, name, suffix)
  exchange.privacy.noteStored(entry)
  if (entry.vary !== undefined) addVary(exchange, entry.vary)
  if (!entry.asOrigin)
    exchange.setHeader('age', String(Math.max(0, Math.floor((Date.now() - entry.bornAt) / 1000))))

  const outgoing: Outgoing = { status: entry.status, body: entry.body, text: entry.text, stored: true }
  if (entry.encodings) encodeFor(exchange, outgoing, entry.encodings)
  return outgoing
}
