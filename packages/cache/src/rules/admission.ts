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
import { changesBetween, type Snapshot } from './stored-headers.ts'

/** A response that asks to be stored, as the handler has begun it. */
export interface Candidate {
  readonly purgeKeys: PurgeKeys
  readonly status: number
  /** What `ttl` gives this response, or undefined where its headers decide. */
  readonly ttl: Ttl | undefined
  /** The response's headers before the handler ran, and after it ran. */
  readonly before: Snapshot
  readonly after: Snapshot
  readonly method: string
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

/** What is known of a candidate only as its headers leave. */
export interface Leaving {
  /** Its headers after the app's output hooks. */
  readonly final: FieldReader
  readonly visitor: Visitor
  /** The fields in which its route or handler called it public. */
  readonly invitations: readonly string[]
  /** The request headers that its handler read. */
  readonly learned: readonly string[]
}

export type EntryHead = Omit<Entry, 'body' | 'encodings'>

/** The app's output hooks have a say in these. Other fields are judged as the handler left them. */
const isDecidedLast = (name: string): boolean =>
  /-control$|^content-security-policy|^(?:set-cookie|vary|expires)$/.test(name)

const areSendable = (headers: readonly StoredHeader[]): boolean =>
  headers.every(([name, value]) => isSendable(name, value))

/** Decides whether a response may be stored, and if so gives all of its entry but the body. */
export function admit(candidate: Candidate, leaving: Leaving, policy: CachePolicy): EntryHead | Reason {
  const { purgeKeys, status, ttl, before, after, method, requestedAt, receivedAt } = candidate
  const { final, visitor, invitations, learned } = leaving
  const read: FieldReader = (name) => {
    if (policy.ignoreHeaders.includes(name) && !name.startsWith('content-security-policy')) return undefined
    return isDecidedLast(name) ? final(name) : fieldOf(after.get(name))
  }
  const instructions = instructionsOf(read, policy.targets)
  const { directives } = instructions
  // A file server says `public` of every file, without knowing who may see it.
  if (!instructions.targeted && isFileServerDefault(read)) directives.delete('public')
  const isInvited = invitesSharing(directives) && invitations.includes(instructions.field)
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

  const { own, appended, removed } = changesBetween(before, after, directives)
  const headers = dated(own, lifetime, candidate, final)
  const vary = varyOf(candidate, learned)
  // Fastify checks headers only as they leave. Stored, a bad one would fail every hit.
  if (!areSendable(headers) || !areSendable(appended) || (vary && !isSendable('vary', vary)))
    return 'incomplete'
  if (candidate.headLength !== undefined) headers.push(['content-length', candidate.headLength])
  return {
    kind: 'response',
    host: purgeKeys.host,
    target: purgeKeys.target,
    alias: purgeKeys.alias,
    tags: purgeKeys.tags,
    bornAt: lifetime.bornAt,
    freshUntil: lifetime.freshUntil,
    staleWhileRevalidate: lifetime.staleWhileRevalidate,
    staleIfError: lifetime.staleIfError,
    keepUntil: lifetime.keepUntil,
    asOrigin: lifetime.asOrigin,
    mustRevalidate: lifetime.mustRevalidate,
    shareable: sharing.shareable,
    readsSession: sharing.readsSession,
    status,
    headers,
    removed,
    appended,
    route: candidate.route,
    vary,
    variesBy: variesByOf(candidate, learned, splitNames(read('vary')), headers),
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
  { after, receivedAt }: Candidate,
  final: FieldReader,
): StoredHeader[] {
  if (asOrigin) return headers.filter(([name]) => name !== 'date')
  if (!after.has('date')) headers.push(['date', formatHttpDate(receivedAt)])
  const expires = final('expires')
  if (expires !== undefined && !after.has('expires')) headers.push(['expires', expires])
  return headers
}

/** The names that the handler added to Vary. Earlier middleware adds its own to each hit. */
function varyOf({ before, after, compressed }: Candidate, learned: readonly string[]): string | undefined {
  if (!after.has('vary') && learned.length === 0 && !compressed) return undefined
  const earlier = splitNames(fieldOf(before.get('vary')))
  const added = splitList(fieldOf(after.get('vary'))).filter((name) => !earlier.includes(name.toLowerCase()))
  return mergeVary([...added, ...learned].join(), compressed ? 'Accept-Encoding' : '') || undefined
}

function variesByOf(
  { after, compressed }: Candidate,
  learned: readonly string[],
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
  for (const name of learned) names.add(name)
  return names.size === 0 ? [] : [...names].sort()
}
