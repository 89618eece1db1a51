import type { Lifetime } from '@millpond/cache-store'
import { DAY, type FieldReader, parseSeconds, SECOND, splitList } from '@millpond/core'
import { parseHttpDate } from '@millpond/headers'
import type { Ttl } from '../options/fields.ts'
import type { CachePolicy } from '../options/policy.ts'
import type { Instructions } from './directives.ts'

/** RFC 9110 §15.1. */
const HEURISTIC_STATUSES = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]
const HEURISTIC_FRACTION = 0.1
const LONGEST_HEURISTIC = DAY
/** Instances' clocks differ a little, and none should find a copy gone while it still counts it as usable. */
const LINGER = SECOND

export interface Received {
  readonly status: number
  readonly read: FieldReader
  readonly instructions: Instructions
  /** False for a POST, which is cached on an explicit lifetime alone (RFC 9110 §9.3.3). */
  readonly isRead: boolean
  readonly revalidates: boolean
  readonly requestedAt: number
  readonly receivedAt: number
}

/** RFC 9111 §4.2.1. A lifetime that is given but cannot be read is over. */
function explicitLifetime({ read, instructions, receivedAt }: Received, date: number): number | undefined {
  const { directives, targeted } = instructions
  const count = directives.get('s-maxage') ?? directives.get('max-age')
  if (count !== undefined) return parseSeconds(count) ?? 0
  const expires = targeted ? undefined : read('expires')
  return expires === undefined ? undefined : Math.max(0, (parseHttpDate(expires, receivedAt) ?? 0) - date)
}

/** RFC 9111 §4.2.2. */
function heuristicLifetime(
  { status, read, instructions, isRead, receivedAt }: Received,
  date: number,
): number | undefined {
  if (!isRead || !(HEURISTIC_STATUSES.includes(status) || instructions.directives.has('public')))
    return undefined
  const unchangedFor = date - (parseHttpDate(read('last-modified'), receivedAt) ?? date)
  return Math.min(Math.max(0, Math.floor(unchangedFor * HEURISTIC_FRACTION)), LONGEST_HEURISTIC)
}

/** RFC 9111 §4.2.3 and §5.1. A response with neither Date nor Age was made here, this moment. */
function initialAge({ read, requestedAt, receivedAt }: Received, date: number | undefined): number {
  const age = parseSeconds(splitList(read('age'))[0])
  if (age === undefined && date === undefined) return 0
  return Math.max(receivedAt - (date ?? receivedAt), (age ?? 0) + receivedAt - requestedAt)
}

function fromHeaders(received: Received, policy: CachePolicy): Lifetime | undefined {
  const { directives } = received.instructions
  const { receivedAt } = received
  const date = parseHttpDate(received.read('date'), receivedAt)
  const lifetime =
    explicitLifetime(received, date ?? receivedAt) ?? heuristicLifetime(received, date ?? receivedAt)
  if (lifetime === undefined) return undefined

  const noCache = directives.get('no-cache') === true
  const neverStale = noCache || directives.has('must-revalidate') || directives.has('proxy-revalidate')
  // s-maxage forbids stale answers (§5.2.2.10), but a stale directive beside it is the origin's own leave.
  const mustRevalidate = neverStale || directives.has('s-maxage')
  const window = (name: string, byDefault: number): number =>
    neverStale
      ? 0
      : (parseSeconds(directives.get(name)) ?? (mustRevalidate || lifetime === 0 ? 0 : byDefault))
  const staleWhileRevalidate = window('stale-while-revalidate', policy.staleWhileRevalidate)
  const staleIfError = window('stale-if-error', policy.staleIfError)

  const bornAt = receivedAt - initialAge(received, date)
  const freshUntil = bornAt + (noCache ? 0 : lifetime)
  const mayBeAskedFor = policy.clientDirectives && !mustRevalidate && lifetime > 0
  const usableUntil = Math.max(
    freshUntil + Math.max(staleWhileRevalidate, staleIfError, window('stale-if-error', policy.timeoutWindow)),
    received.revalidates || mayBeAskedFor ? Math.max(freshUntil, receivedAt) + policy.keep : 0,
  )
  if (usableUntil <= receivedAt) return undefined
  const keepUntil = usableUntil + LINGER
  return {
    bornAt,
    freshUntil,
    staleWhileRevalidate,
    staleIfError,
    keepUntil,
    asOrigin: false,
    mustRevalidate,
  }
}

/** How long a response may be used, or undefined if it would never be of use. */
export function lifetimeOf(
  received: Received,
  ttl: Ttl | undefined,
  policy: CachePolicy,
): Lifetime | undefined {
  const { staleWhileRevalidate, staleIfError, timeoutWindow } = policy
  if (!ttl) return fromHeaders(received, policy)

  const lifetime = ttl.get(received.status) ?? ttl.get('any')
  const usableFor = (lifetime ?? 0) + Math.max(staleWhileRevalidate, staleIfError, timeoutWindow)
  if (lifetime === undefined || usableFor === 0) return undefined
  // 0 for one status among others takes that status out of `any`.
  if (lifetime === 0 && [...ttl.values()].some(Boolean)) return undefined
  const bornAt = received.receivedAt
  return {
    bornAt,
    freshUntil: bornAt + lifetime,
    staleWhileRevalidate,
    staleIfError,
    keepUntil: bornAt + usableFor + LINGER,
    asOrigin: true,
    mustRevalidate: false,
  }
}
