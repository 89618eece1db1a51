import {
  type Entry,
  type Lifetime,
  type PurgeKeys,
  type StoredHeader,
  withinTagLimits,
} from '@millpond/cache-store'
import {
  type FieldReader,
  fieldOf,
  invitesSharing,
  isFileServerDefault,
  isSendable,
  mergeVary,
  sharingOf,
  splitList,
  splitNames,
  type Visitor,
} from '@millpond/core'
import { formatHttpDate } from '@millpond/headers'
import type { Ttl } from '../options/fields.ts'
import type { CachePolicy } from '../options/policy.ts'
import type { Reason } from '../outcomes.ts'
import { instructionsOf } from './directives.ts'
import { lifetimeOf } from './lifetime.ts'
import { speaksOfResource } from './refusal.ts'
import { reasonNotToStore } from './storability.ts'
import { handlersHeaders, removedHeaders, type Snapshot, splitAppended } from './stored-headers.ts'

/** A response that asks to be stored. */
export interface Candidate {
  readonly purgeKeys: PurgeKeys
  readonly status: number
  /** What `ttl` gives this response, or undefined where its headers decide. */
  readonly ttl: Ttl | undefined
  /** The response's headers before the handler ran, after it ran, and after the app's output hooks. */
  readonly before: Snapshot
  readonly after: Snapshot
  readonly final: FieldReader
  readonly method: string
  readonly visitor: Visitor
  /** The fields in which its route or handler called it public. */
  readonly invitations: readonly string[]
  /** The request headers that its handler read. */
  readonly learned: readonly string[]
  readonly route: string
  readonly hashed: boolean
  readonly text: boolean
  /** The cache will keep compressed copies of it. */
  readonly compressed: boolean
  /** The Content-Length of a response to HEAD. */
  readonly headLength: string | undefined
  readonly requestedAt: number
  readonly receivedAt: number
}

export type EntryHead = Omit<Entry, 'body' | 'encodings'>

/** The app's output hooks have a say in these. Other fields are judged as the handler left them. */
const isDecidedLast = (name: string): boolean =>
  /-control$|^content-security-policy|^(?:set-cookie|vary|expires)$/.test(name)

/** Decides whether a response may be stored, and if so gives all of its entry but the body. */
export function admit(candidate: Candidate, policy: CachePolicy): EntryHead | Reason {
  const { purgeKeys, status, ttl, before, after, final, method, visitor, requestedAt, receivedAt } = candidate
  const read: FieldReader = (name) => {
    if (policy.ignoreHeaders.includes(name) && !name.startsWith('content-security-policy')) return undefined
    return isDecidedLast(name) ? final(name) : fieldOf(after.get(name))
  }
  const instructions = instructionsOf(read, policy.targets)
  const { directives } = instructions
  // A file server says `public` of every file, without knowing who may see it.
  if (!instructions.targeted && isFileServerDefault(read)) directives.delete('public')
  const isInvited = invitesSharing(directives) && candidate.invitations.includes(instructions.field)
  const sharing = sharingOf(visitor, isInvited, read)
  if (typeof sharing === 'string') return sharing
  const refusal = reasonNotToStore(status, read, directives, visitor, policy)
  if (refusal) return refusal
  if (!withinTagLimits(purgeKeys.tags)) return 'tags'

  const conditions = ttl || method === 'POST' ? undefined : conditionsOf(read, candidate.hashed)
  const received = {
    status,
    read,
    instructions,
    isRead: method !== 'POST',
    revalidates: !!conditions,
    requestedAt,
    receivedAt,
  }
  const lifetime = lifetimeOf(received, ttl, policy)
  if (!lifetime && !ttl) return 'no-lifetime'
  if (!lifetime) return typeof policy.ttl === 'function' && speaksOfResource(status) ? 'ttl' : 'status'

  const { own, appended } = splitAppended(before, handlersHeaders(before, after, directives))
  const headers = dated(own, lifetime, candidate)
  const vary = varyOf(candidate)
  // Fastify checks headers only as they leave. Stored, a bad one would fail every hit.
  if (
    ![...headers, ...appended, ['vary', vary ?? ''] as const].every(([name, value]) =>
      isSendable(name, value),
    )
  )
    return 'incomplete'
  if (candidate.headLength !== undefined) headers.push(['content-length', candidate.headLength])
  return {
    kind: 'response',
    ...purgeKeys,
    ...lifetime,
    ...sharing,
    status,
    headers,
    removed: removedHeaders(before, after),
    appended,
    route: candidate.route,
    vary,
    variesBy: variesByOf(candidate, splitNames(read('vary')), headers),
    text: candidate.text,
    conditions,
    headOnly: method === 'HEAD',
    early: policy.early,
    scoped: visitor.isScoped,
  }
}

/** Brings an admitted head up to date with what a streamed body has looked at since. */
export function readmit(head: EntryHead, visitor: Visitor, learned: readonly string[]): EntryHead | Reason {
  const sharing = sharingOf(visitor, head.shareable, () => head.variesBy.join())
  if (typeof sharing === 'string') return sharing
  const late = learned.filter((name) => !head.variesBy.includes(name))
  const vary = mergeVary(head.vary ?? '', late.join()) || undefined
  return { ...head, ...sharing, vary, variesBy: [...head.variesBy, ...late].sort() }
}

/** RFC 9111 §4.3.1. A hash of the body is no use here: the handler would have to run to compare it. */
function conditionsOf(read: FieldReader, hashed: boolean): Entry['conditions'] {
  const etag = hashed ? undefined : read('etag')
  const modified = read('last-modified')
  if (!etag && !modified) return undefined
  return { ...(etag && { 'if-none-match': etag }), ...(modified && { 'if-modified-since': modified }) }
}

/** Under `ttl` a hit gets the current Date. Otherwise it keeps the Date and Expires that it first left with. */
function dated(
  headers: StoredHeader[],
  { asOrigin }: Lifetime,
  { after, final, receivedAt }: Candidate,
): StoredHeader[] {
  if (asOrigin) return headers.filter(([name]) => name !== 'date')
  if (!after.has('date')) headers.push(['date', formatHttpDate(receivedAt)])
  const expires = final('expires')
  if (expires !== undefined && !after.has('expires')) headers.push(['expires', expires])
  return headers
}

/** The names that the handler added to Vary. Earlier middleware adds its own to each hit. */
function varyOf({ before, after, compressed, learned }: Candidate): string | undefined {
  const earlier = splitNames(fieldOf(before.get('vary')))
  const added = splitList(fieldOf(after.get('vary'))).filter((name) => !earlier.includes(name.toLowerCase()))
  return mergeVary([...added, ...learned].join(), compressed ? 'Accept-Encoding' : '') || undefined
}

function variesByOf(
  { after, compressed, learned }: Candidate,
  named: string[],
  headers: StoredHeader[],
): string[] {
  const names = new Set(named)
  // Compression that comes after the cache works on each hit anew, and needs no variants.
  const handlerNegotiates = splitNames(fieldOf(after.get('vary'))).includes('accept-encoding')
  if (compressed || !handlerNegotiates) names.delete('accept-encoding')
  // These two depend on the request whether or not the handler says so.
  if ((after.get('content-encoding') ?? 'identity') !== 'identity') names.add('accept-encoding')
  if (headers.some(([name, value]) => name === 'access-control-allow-origin' && value !== '*'))
    names.add('origin')
  return [...new Set([...names, ...learned])].sort()
}
