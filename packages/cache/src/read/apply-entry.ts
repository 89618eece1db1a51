import type { CacheStorage, Entry } from '@millpond/cache-store'
import { type BodyCopies, type Exchange, type HostResponse, mergeVary, type Outgoing } from '@millpond/core'
import { withCoding } from '@millpond/headers'
import type { CachePolicy } from '../options/policy.ts'
import { preferredCoding } from '../rules/encodings.ts'
import type { Snapshot } from '../rules/stored-headers.ts'

export function addVary(response: HostResponse, names: string): void {
  const current = response.getField('vary')
  response.setHeader('vary', current === undefined ? names : mergeVary(current, names))
}

export function append(response: HostResponse, name: string, suffix: string): void {
  const earlier = response.getField(name)
  response.setHeader(name, earlier ? earlier + suffix : suffix.replace(/^\s*[,;]\s*/, ''))
}

/** Swaps in the compressed copy that the client prefers. A range is always cut from the plain body. */
export function encodeFor(
  exchange: Exchange,
  outgoing: Outgoing,
  encodings: NonNullable<Entry['encodings']>,
): void {
  const { request, response } = exchange
  const { headers } = request
  const coding = headers.range === undefined ? preferredCoding(headers['accept-encoding']) : undefined
  const body = coding && encodings[coding]
  if (!body) return
  if (response.showsBodyToHooks) {
    outgoing.compressed = { coding, body }
    return
  }
  outgoing.body = body
  outgoing.text = false
  response.setHeader('content-encoding', coding)
  response.setHeader('content-length', String(body.length))
  const etag = response.getField('etag')
  if (etag !== undefined) response.setHeader('etag', withCoding(etag, coding))
}

/** Lets the host keep what the app's compressor makes of an entry's body, or send what it has made before. */
export function offerCopies(
  { policy, storage }: { readonly policy: CachePolicy; readonly storage: CacheStorage },
  { response }: Exchange,
  outgoing: Outgoing,
  body: Buffer,
): BodyCopies | undefined {
  if (!policy.reusesCompression || !response.hasCompressor) return undefined
  outgoing.copies = storage.copiesOf(body, outgoing.stored === true)
  return outgoing.copies
}

/** Sets a stored response's headers over those of this request, and gives its status and body. */
export function applyEntry(exchange: Exchange, entry: Entry): Outgoing {
  const { response } = exchange
  for (const [name, value] of entry.headers)
    response.setHeader(name, typeof value === 'string' ? value : [...value])
  for (const name of entry.removed) response.removeHeader(name)
  for (const [name, suffix] of entry.appended) append(response, name, suffix)
  exchange.privacy.noteStored(entry)
  if (entry.vary !== undefined) addVary(response, entry.vary)
  if (!entry.asOrigin)
    response.setHeader('age', String(Math.max(0, Math.floor((Date.now() - entry.bornAt) / 1000))))

  const outgoing: Outgoing = {
    status: entry.status,
    body: entry.body,
    text: entry.text,
    stored: true,
    copies: undefined,
  }
  if (entry.encodings) encodeFor(exchange, outgoing, entry.encodings)
  return outgoing
}

/** Takes off all that a handler has set, before a stored response takes the place of its own. */
export function restoreHeaders(response: HostResponse, before: Snapshot): void {
  for (const name of Object.keys(response.getHeaders())) response.removeHeader(name)
  for (const [name, value] of before) response.setHeader(name, value)
}
