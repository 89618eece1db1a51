import type { Entry, PurgeKeys } from '@millpond/cache-store'
import type { Exchange, FieldReader, HostResponse, Outgoing } from '@millpond/core'
import type { Ttl } from '../options/fields.ts'
import type { CachePolicy } from '../options/policy.ts'
import { NEVER_STORED, type Reason } from '../outcomes.ts'
import { admit, type Candidate, type EntryHead } from '../rules/admission.ts'
import { isCompressible } from '../rules/encodings.ts'
import { isMutationInUrl } from '../rules/graphql.ts'
import { optsOut } from '../rules/opt-out.ts'
import { isForOneRequest } from '../rules/redirects.ts'
import { reasonNotToCapture } from '../rules/storability.ts'
import { type Snapshot, snapshotOf } from '../rules/stored-headers.ts'

/** What was known before the handler ran. */
export interface Run {
  readonly purgeKeys: PurgeKeys
  readonly before: Snapshot
  readonly requestedAt: number
}

const isForHeadAlone = ({ request }: Exchange, confirmed: Entry | undefined): boolean =>
  confirmed ? confirmed.headOnly : request.method === 'HEAD'

/** A file is stored only for its compressed copies, and its `Cache-Control` then has it revalidated before each use. */
const isWorthCompressing = (response: HostResponse, policy: CachePolicy): boolean =>
  policy.compress &&
  !policy.ignoreHeaders.includes('cache-control') &&
  isCompressible((name) => response.getField(name))

/** What rules a response out before any of its body is kept. `confirmed` is the entry that it renews. */
export function reasonNotToKeep(
  exchange: Exchange,
  { status, body, foreign }: Outgoing,
  confirmed: Entry | undefined,
  policy: CachePolicy,
): Reason | undefined {
  const { request, response } = exchange
  if (response.isFile && !isWorthCompressing(response, policy)) return 'file'
  const length = body === undefined ? 0 : Buffer.byteLength(body)
  const refusal = reasonNotToCapture(status, (name) => response.getField(name), policy.maxBodySize)
  if (refusal || foreign) return refusal ?? 'taken-over'
  if (response.hasFailed && status < 400) return 'handler-error'
  if (length > policy.maxBodySize) return 'too-large'
  if (length === 0 && response.isGone) return 'incomplete'
  // storeIf would be shown a body that the handler may have left out.
  if (policy.storeIf && isForHeadAlone(exchange, confirmed)) return 'store-if'
  if (request.isRead && isMutationInUrl(request.url)) return 'mutation'
  const location = status >= 300 && status < 400 ? response.getField('location') : undefined
  if (location === undefined) return undefined
  const redirect = { host: request.host, url: request.url, location }
  return isForOneRequest(redirect, policy.query) ? 'redirect' : undefined
}

/** Describes a response that may be stored. */
export function candidateOf(
  exchange: Exchange,
  outgoing: Outgoing,
  run: Run,
  headerTags: readonly string[],
  confirmed: Entry | undefined,
  ttl: Ttl | undefined,
  policy: CachePolicy,
): Candidate {
  const { request, response } = exchange
  const isHeadOnly = isForHeadAlone(exchange, confirmed)
  const { status, body } = outgoing
  const { host, target, alias } = run.purgeKeys
  const tags = run.purgeKeys.tags.concat(headerTags, confirmed?.tags ?? [])
  const lengthOfHead = (): string | undefined =>
    response.getField('content-length') ?? (body?.length ? String(Buffer.byteLength(body)) : undefined)
  return {
    purgeKeys: { host, target, alias, tags: tags.length > 1 ? [...new Set(tags)] : tags },
    status,
    ttl,
    before: run.before,
    after: snapshotOf(response.getHeaders()),
    method: request.isRead && !isHeadOnly ? 'GET' : request.method,
    route: request.routeId,
    hashed: outgoing.hashed === true,
    text: outgoing.text === true,
    compressed: policy.compress && !isHeadOnly && isCompressible((name) => response.getField(name)),
    headLength: isHeadOnly ? lengthOfHead() : undefined,
    requestedAt: run.requestedAt,
    receivedAt: Date.now(),
  }
}

/** Judges a candidate as its headers leave with `status`. `learned` names the request headers that its handler read. */
export function admitLeaving(
  { request, response, privacy }: Exchange,
  candidate: Candidate | undefined,
  status: number,
  learned: readonly string[],
  policy: CachePolicy,
): EntryHead | Reason {
  if (!candidate) return 'taken-over'
  // Millpond itself may have turned the response into a 304 or a range.
  const isHandlersStatus =
    status === candidate.status || (candidate.status < 300 && NEVER_STORED.includes(status))
  if (!isHandlersStatus) return 'taken-over'
  const final: FieldReader = (name) => response.getField(name)
  const verdict = admit(
    candidate,
    { final, visitor: privacy, invitations: privacy.invitations, learned },
    policy,
  )
  const overridesOrigin = request.isProxied && candidate.ttl && typeof verdict !== 'string'
  return overridesOrigin && optsOut(candidate, policy, response.hasPolicyCacheControl) ? 'no-cache' : verdict
}
