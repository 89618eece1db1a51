import type { HostResponse } from '@millpond/core'

export const OUTCOMES = ['HIT', 'MISS', 'BYPASS', 'EXPIRED', 'STALE', 'UPDATING', 'REVALIDATED'] as const

/** What the cache did with a request, in nginx's words. */
export type Outcome = (typeof OUTCOMES)[number]

/** Why a response was not cached, or was served stale. Each is explained in remedies.ts. */
export type Reason =
  | 'method'
  | 'upgrade'
  | 'cookies'
  | 'credentials'
  | 'session'
  | 'bypass'
  | 'refresh'
  | 'request-body'
  | 'mutation'
  | 'graphql-errors'
  | 'request-no-store'
  | 'precondition'
  | 'only-if-cached'
  | 'key-too-long'
  | 'min-uses'
  | 'store-unavailable'
  | 'overloaded'
  | 'status'
  | 'no-store'
  | 'no-cache'
  | 'private'
  | 'no-lifetime'
  | 'set-cookie'
  | 'redirect'
  | 'vary-star'
  | 'csp-nonce'
  | 'event-stream'
  | 'file'
  | 'too-large'
  | 'buffer-full'
  | 'tags'
  | 'store-if'
  | 'ttl'
  | 'ttl-error'
  | 'handler-error'
  | 'incomplete'
  | 'taken-over'
  | 'stale-while-revalidate'
  | 'stale-if-error'
  | 'max-stale'
  | 'timeout'

const HIT = 'Millpond; hit'

/** RFC 9211 §2. */
const CACHE_STATUS: Record<Outcome, string> = {
  HIT,
  STALE: HIT,
  UPDATING: HIT,
  MISS: 'Millpond; fwd=miss',
  BYPASS: 'Millpond; fwd=bypass',
  EXPIRED: 'Millpond; fwd=stale',
  REVALIDATED: 'Millpond; fwd=stale; fwd-status=304',
}

export const HIT_HEAD = [
  ['x-cache-status', 'HIT'],
  ['cache-status', HIT],
] as const

/** Sets `X-Cache-Status`, and adds our member to `Cache-Status` after those of caches further in. */
export function announce(response: HostResponse, outcome: Outcome, reason?: Reason, stored = false): void {
  let member =
    reason === 'stale-if-error' || reason === 'timeout' ? CACHE_STATUS.EXPIRED : CACHE_STATUS[outcome]
  if (stored) member += '; stored'
  if (reason) member += `; detail=${reason}`
  const inner = response.getField('cache-status')
  response.setHeader('x-cache-status', outcome)
  response.setHeader('cache-status', inner ? `${inner}, ${member}` : member)
}

/** These answer one request's range or conditions, and say nothing of the resource. */
export const NEVER_STORED = [206, 304, 412, 416]
