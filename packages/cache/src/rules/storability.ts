import { STATUS_CODES } from 'node:http'
import {
  type Directives,
  type FieldReader,
  mediaTypeOf,
  personalMarkOn,
  splitNames,
  type Visitor,
} from '@millpond/core'
import type { CachePolicy } from '../options/policy.ts'
import { NEVER_STORED, type Reason } from '../outcomes.ts'

const CSP_FIELDS = ['content-security-policy', 'content-security-policy-report-only']

/** What rules a response out as soon as it starts, so that its body is never buffered. */
export function reasonNotToCapture(
  status: number,
  read: FieldReader,
  maxBodySize: number,
): Reason | undefined {
  if (status < 200 || status > 599 || NEVER_STORED.includes(status)) return 'status'
  const type = mediaTypeOf(read('content-type'))
  if (type === 'text/event-stream' || type === 'multipart/x-mixed-replace') return 'event-stream'
  if (Number(read('content-length')) > maxBodySize) return 'too-large'
  return undefined
}

/** RFC 9111 §3, and the cases in which a response that it allows would still leak. */
export function reasonNotToStore(
  status: number,
  read: FieldReader,
  directives: Directives,
  visitor: Visitor,
  { stripsCookies, ttl }: Pick<CachePolicy, 'stripsCookies' | 'ttl'>,
): Reason | undefined {
  if (directives.has('must-understand') && !ttl) {
    if (!STATUS_CODES[status]) return 'status'
  } else if (directives.has('no-store')) return 'no-store'
  const mark = personalMarkOn(visitor, directives, read, stripsCookies)
  if (mark) return mark
  if (splitNames(read('vary')).includes('*')) return 'vary-star'
  // A nonce that every visitor can read protects none of them.
  if (CSP_FIELDS.some((name) => /'nonce-/i.test(read(name) ?? ''))) return 'csp-nonce'
  return undefined
}
