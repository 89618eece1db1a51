import type { IncomingHttpHeaders } from 'node:http'
import { type Entry, headerOf } from '@millpond/cache-store'
import { type Exchange, fieldOf, type HostRequest, type Outgoing } from '@millpond/core'
import { addVary, append } from '../read/apply-entry.ts'
import type { Snapshot } from '../rules/stored-headers.ts'

const CONDITIONS = ['if-none-match', 'if-modified-since']
/** They describe the stored bytes, which a 304 cannot change (RFC 9111 §3.2). */
const BOUND_TO_BODY = [
  ...['content-length', 'content-encoding', 'content-range', 'transfer-encoding'],
  ...['etag', 'content-md5', 'content-digest', 'repr-digest'],
]

export const conditionsIn = (headers: IncomingHttpHeaders): IncomingHttpHeaders => ({
  'if-none-match': headers['if-none-match'],
  'if-modified-since': headers['if-modified-since'],
})

/** Makes the request's cache validators those of `source`. */
export function setConditions({ headers }: HostRequest, source: IncomingHttpHeaders = {}): void {
  for (const name of CONDITIONS) {
    if (source[name] !== undefined) headers[name] = source[name]
    else if (headers[name] !== undefined) delete headers[name]
  }
}

/** Whether a response says that the entry is still good: a 304, or a HEAD that agrees with it (RFC 9111 §4.3.5). */
export function confirms(exchange: Exchange, { status, body }: Outgoing, entry: Entry): boolean {
  if (status === 304) return entry.conditions !== undefined
  if (
    exchange.request.method !== 'HEAD' ||
    status !== 200 ||
    entry.status !== 200 ||
    entry.asOrigin ||
    entry.headOnly
  )
    return false
  const agrees = (name: string, stored: string | undefined): boolean =>
    (exchange.response.getField(name) ?? stored) === stored
  return (
    (!body?.length || entry.body.equals(Buffer.from(body))) &&
    agrees('etag', headerOf(entry, 'etag')) &&
    agrees('last-modified', headerOf(entry, 'last-modified')) &&
    agrees('content-length', String(entry.body.length))
  )
}

/** RFC 9111 §4.3.5: a HEAD that does not confirm the stored GET outdates it. */
export function contradicts({ method }: HostRequest, { status }: Outgoing, entry: Entry): boolean {
  return method === 'HEAD' && status === 200 && !entry.asOrigin && !entry.headOnly
}

/** Turns a confirmation into the whole response: the entry under the new headers (RFC 9111 §4.3.4). */
export function freshen(exchange: Exchange, outgoing: Outgoing, entry: Entry, before: Snapshot): void {
  const { response } = exchange
  const changed = new Set(
    Object.keys(response.getHeaders()).filter(
      (name) => response.getField(name) !== fieldOf(before.get(name)),
    ),
  )
  for (const name of BOUND_TO_BODY) response.removeHeader(name)
  // A handler's empty body may have drawn a default type from the framework.
  const mayUpdate = (name: string): boolean =>
    !BOUND_TO_BODY.includes(name) && !(name === 'content-type' && outgoing.text)
  for (const [name, value] of entry.headers) {
    if (name !== 'date' && !(changed.has(name) && mayUpdate(name))) response.setHeader(name, value)
  }
  for (const name of entry.removed) if (!changed.has(name)) response.removeHeader(name)
  for (const [name, suffix] of entry.appended) if (!changed.has(name)) append(response, name, suffix)
  exchange.privacy.noteStored(entry)
  if (entry.vary !== undefined && !changed.has('vary')) addVary(response, entry.vary)
  const hashed = entry.conditions?.['if-none-match'] === undefined
  Object.assign(outgoing, { status: entry.status, body: entry.body, text: entry.text, stored: true, hashed })
}
