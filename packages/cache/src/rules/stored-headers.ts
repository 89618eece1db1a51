import type { StoredHeader } from '@millpond/cache-store'
import {
  type Directives,
  fieldOf,
  type HeaderValue,
  HOP_BY_HOP,
  type ResponseHeaders,
  splitNames,
} from '@millpond/core'

const NOT_STORED = new Set([
  // They belong to one connection (RFC 9111 §3.1).
  ...HOP_BY_HOP,
  ...['proxy-authenticate', 'proxy-authentication-info', 'proxy-authorization'],
  // They belong to one request.
  ...['set-cookie', 'set-cookie2', 'authentication-info', 'x-cache-status', 'x-response-time'],
  ...[
    'request-id',
    'x-request-id',
    'x-correlation-id',
    'x-trace-id',
    'traceparent',
    'tracestate',
    'traceresponse',
  ],
  // They are worked out for each hit.
  ...['age', 'content-length', 'vary'],
])
const RATE_LIMIT = /^(?:x-)?rate-?limit(?:-|$)/

const storedValueOf = (value: HeaderValue): StoredHeader[1] =>
  typeof value === 'object' ? value.map(String) : String(value)

/** A copy that later changes to the response cannot reach. */
export function snapshotOf(headers: ResponseHeaders): Map<string, StoredHeader[1]> {
  const snapshot = new Map<string, StoredHeader[1]>()
  for (const [name, value] of Object.entries(headers))
    if (value !== undefined) snapshot.set(name, storedValueOf(value))
  return snapshot
}

export type Snapshot = ReturnType<typeof snapshotOf>

/**
 * The handler's share of a response's headers. What earlier middleware set is left out: that middleware
 * runs for hits too, and sets its headers for each request anew.
 */
export function handlersHeaders(before: Snapshot, after: Snapshot, directives: Directives): StoredHeader[] {
  const named = [fieldOf(after.get('connection')), directives.get('private'), directives.get('no-cache')]
  const withheld = named.flatMap((names) => (typeof names === 'string' ? splitNames(names) : []))
  return [...after].filter(([name, value]) => {
    if (NOT_STORED.has(name) || RATE_LIMIT.test(name) || withheld.includes(name)) return false
    return fieldOf(before.get(name)) !== fieldOf(value)
  })
}

/** Splits off the headers that the handler only added to, as the first part may be one visitor's. */
export function splitAppended(
  before: Snapshot,
  headers: StoredHeader[],
): { own: StoredHeader[]; appended: [string, string][] } {
  const appended: [string, string][] = []
  const own = headers.filter(([name, value]) => {
    const [earlier, field = ''] = [fieldOf(before.get(name)), fieldOf(value)]
    const suffix = earlier && field.startsWith(earlier) ? field.slice(earlier.length) : ''
    return !(/^\s*[,;]/.test(suffix) && appended.push([name, suffix]))
  })
  return { own, appended }
}

export function removedHeaders(before: Snapshot, after: Snapshot): string[] {
  return [...before.keys()].filter((name) => !after.has(name) && !NOT_STORED.has(name))
}
