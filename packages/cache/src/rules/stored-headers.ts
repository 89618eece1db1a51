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
  for (const name of Object.keys(headers)) {
    const value = headers[name]
    if (value !== undefined) snapshot.set(name, storedValueOf(value))
  }
  return snapshot
}

export type Snapshot = ReturnType<typeof snapshotOf>

/** How a handler changed a response's headers. */
export interface HeaderChanges {
  readonly own: StoredHeader[]
  /** Of a header that it only added to, the first part may be one visitor's, and so is left out. */
  readonly appended: [name: string, suffix: string][]
  readonly removed: string[]
}

const namesIn = (field: string | true | undefined): string[] => (field === true ? [] : splitNames(field))

/**
 * The handler's share of a response's headers. What earlier middleware set is left out: that middleware
 * runs for hits too, and sets its headers for each request anew.
 */
export function changesBetween(before: Snapshot, after: Snapshot, directives: Directives): HeaderChanges {
  const changes: HeaderChanges = { own: [], appended: [], removed: [] }
  const withheld = [
    ...namesIn(fieldOf(after.get('connection'))),
    ...namesIn(directives.get('private')),
    ...namesIn(directives.get('no-cache')),
  ]
  for (const [name, value] of after) {
    const earlier = fieldOf(before.get(name))
    const field = fieldOf(value) ?? ''
    if (field === earlier || NOT_STORED.has(name) || RATE_LIMIT.test(name) || withheld.includes(name))
      continue
    const suffix = earlier && field.startsWith(earlier) ? field.slice(earlier.length) : ''
    if (suffix && /^\s*[,;]/.test(suffix)) changes.appended.push([name, suffix])
    else changes.own.push([name, value])
  }
  for (const name of before.keys()) if (!after.has(name) && !NOT_STORED.has(name)) changes.removed.push(name)
  return changes
}
