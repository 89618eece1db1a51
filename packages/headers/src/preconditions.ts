import type { IncomingHttpHeaders } from 'node:http'
import { findMatch, isWeak } from './entity-tag.ts'
import { parseHttpDate } from './http-date.ts'

/** What is known of the resource's current representation. */
export interface Validators {
  exists: boolean
  etag: string | undefined
  /** Milliseconds since the epoch, in whole seconds. */
  lastModified: number | undefined
  /** That second is not over, so a second change could get the same date (RFC 9110 §8.8.2.2). */
  mayChangeUnseen?: boolean
}

export type Condition = 'If-Match' | 'If-Unmodified-Since' | 'If-None-Match' | 'If-Modified-Since'

export interface Unmet {
  status: 304 | 412
  condition: Condition
  /** The client's own spelling of the tag that matched. */
  etag?: string | undefined
}

export function hasPreconditions(request: IncomingHttpHeaders): boolean {
  return (
    request['if-none-match'] !== undefined ||
    request['if-modified-since'] !== undefined ||
    request['if-match'] !== undefined ||
    request['if-unmodified-since'] !== undefined
  )
}

/** The first condition that fails, in the order of RFC 9110 §13.2.2. A date that is not one is ignored. */
export function unmetPrecondition(
  request: IncomingHttpHeaders,
  isRead: boolean,
  { exists, etag, lastModified, mayChangeUnseen }: Validators,
  now: number,
): Unmet | undefined {
  const changedSince = (field: string | undefined): boolean | undefined => {
    const date = parseHttpDate(field, now)
    return date === undefined || lastModified === undefined ? undefined : lastModified > date
  }

  const ifMatch = request['if-match']
  if (ifMatch !== undefined) {
    const met =
      ifMatch === '*' ? exists : etag !== undefined && findMatch(ifMatch, etag, 'strong') !== undefined
    if (!met) return { status: 412, condition: 'If-Match' }
  } else if (changedSince(request['if-unmodified-since']) === true) {
    return { status: 412, condition: 'If-Unmodified-Since' }
  }

  const ifNoneMatch = request['if-none-match']
  if (ifNoneMatch !== undefined) {
    const match = etag === undefined ? undefined : findMatch(ifNoneMatch, etag, 'weak')
    const unmet = ifNoneMatch === '*' ? exists : match !== undefined
    return unmet ? { status: isRead ? 304 : 412, condition: 'If-None-Match', etag: match } : undefined
  }
  if (isRead && !mayChangeUnseen && changedSince(request['if-modified-since']) === false) {
    return { status: 304, condition: 'If-Modified-Since' }
  }
  return undefined
}

/** RFC 9110 §13.1.5: only an exact, strong validator lets a client join the part to what it has. */
export function meetsIfRange(field: string, { etag, lastModified }: Validators, date: number): boolean {
  if (field.endsWith('"')) return field === etag && !isWeak(field)
  // A time is strong once the second that it names had passed when the response was made (§8.8.2.2).
  return (
    lastModified !== undefined && parseHttpDate(field, date) === lastModified && date - lastModified >= 1000
  )
}
