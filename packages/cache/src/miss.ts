import { type Entry, type FillResult, ownedCopy, type PurgeKeys } from '@millpond/cache-store'
import {
  andThen,
  type Exchange,
  type MaybePromise,
  type Outgoing,
  orElse,
  Phase,
  type Stage,
} from '@millpond/core'
import { templateOf } from '@millpond/esi'
import { Answer } from '@millpond/headers'
import { HeaderReads } from './auto-vary/reads.ts'
import type { AutoVary } from './auto-vary/route.ts'
import type { CachePolicy } from './options/policy.ts'
import { NEVER_STORED, type Outcome, type Reason } from './outcomes.ts'
import { takeTags } from './purge/tags.ts'
import { addVary, applyEntry, encodeFor } from './read/apply-entry.ts'
import type { CacheRequest } from './read/cache-request.ts'
import { type FoundEntry, findCopy } from './read/lookup.ts'
import type { ResponseCache } from './response-cache.ts'
import { admit, type Candidate, type EntryHead, readmit } from './rules/admission.ts'
import { encodingsOf, isCompressible } from './rules/encodings.ts'
import { mayStandIn } from './rules/freshness.ts'
import { isMutationInUrl } from './rules/graphql.ts'
import { isForOneRequest } from './rules/redirects.ts'
import { fillResultAfter, outdatesCopy } from './rules/refusal.ts'
import { reasonNotToCapture } from './rules/storability.ts'
import { type Snapshot, snapshotOf } from './rules/stored-headers.ts'
import { withinVariantLimits } from './rules/variants.ts'
import { Capture } from './write/capture.ts'
import type { PendingEntry } from './write/pending-entry.ts'
import { confirms, freshen, setConditions } from './write/revalidation.ts'

/** What all the fills of one route share. */
export interface FillRoute {
  readonly engine: ResponseCache
  readonly policy: CachePolicy
  readonly autoVary: AutoVary | undefined
}

export interface MissPlan extends FillRoute {
  readonly cacheRequest: CacheRequest
  readonly purgeKeys: PurgeKeys
  readonly stale: FoundEntry | undefined
  readonly pending: PendingEntry
  /** Recent responses were not stored, so the client's own conditions are left for the handler. */
  readonly expectsNothing: boolean
}

/** Follows a handler's response to the client, and stores it if it may. */
export class Miss implements Stage {
  readonly #plan: MissPlan
  readonly #exchange: Exchange
  readonly #before: Snapshot
  readonly #requestedAt = Date.now()
  #outcome: Outcome
  /** Why it is not being stored. */
  #reason: Reason | undefined
  #candidate: Omit<Candidate, 'final' | 'visitor' | 'invitations' | 'learned'> | undefined
  #capture: Capture | undefined
  #status = 0
  #stoodIn = false
  /** For caches further out. */
  #tags: string[] = []
  #head: EntryHead | undefined
  #reads: HeaderReads | undefined

  constructor(plan: MissPlan) {
    const { cacheRequest, stale } = plan
    const { exchange } = cacheRequest
    this.#plan = plan
    this.#exchange = exchange
    this.#before = snapshotOf(exchange.getHeaders())
    this.#outcome = cacheRequest.skipsRead ? 'BYPASS' : stale ? 'EXPIRED' : 'MISS'
  }

  start(): void {
    const { stale, expectsNothing, policy, autoVary, cacheRequest } = this.#plan
    const exchange = this.#exchange
    // The client's own validators would draw a 304 that nobody else can use. They are answered afterwards.
    if (stale || !expectsNothing) setConditions(exchange, stale?.record.conditions)
    Answer.ensure(exchange)
    exchange.privacy.beforeHandler(policy.targets)
    exchange.attach(Phase.store, this)
    this.#reads = autoVary && new HeaderReads(exchange, autoVary, cacheRequest.variesBy)
  }

  /** The request has gone on to a route that this cache does not serve. */
  cancel(result: FillResult): void {
    this.#reads?.stop()
    setConditions(this.#exchange, this.#plan.pending.requestHeaders)
    this.#plan.pending.discard(result)
  }

  respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    if (outgoing.body === undefined) this.#reads?.noteStream()
    else this.#reads?.stop()
    return andThen(exchange.privacy.findUser(), () => this.#respond(exchange, outgoing))
  }

  #respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    const { pending, stale, cacheRequest, engine, policy } = this.#plan
    exchange.privacy.readInvitations(policy.targets)
    setConditions(exchange, pending.requestHeaders)
    const tags = takeTags(exchange)
    this.#tags = [
      ...this.#plan.purgeKeys.tags,
      ...tags,
      ...(outgoing.status === 304 || outgoing.status >= 500 ? (stale?.record.tags ?? []) : []),
    ]
    engine.timeFill(exchange, Date.now() - this.#requestedAt)
    // A second response means that the first failed before its headers left.
    if (this.#status !== 0) this.#refuse('incomplete')
    this.#status = outgoing.status

    const wantsStandIn = outgoing.status >= 500 && stale && !exchange.subrequest && !this.#stoodIn
    if (!wantsStandIn) return this.#take(outgoing, tags)
    // The copy is looked up again, as a purge may have removed it while the handler ran.
    return andThen(
      engine.orNothing(() => findCopy(engine.store, cacheRequest, policy.version)),
      (copy) =>
        copy && mayStandIn(copy, Date.now(), cacheRequest.directives)
          ? this.#standIn(outgoing, copy)
          : this.#take(outgoing, tags),
    )
  }

  leave(exchange: Exchange, status: number): void {
    const { engine, pending, cacheRequest } = this.#plan
    const isOurs = status === this.#status || (this.#status < 300 && NEVER_STORED.includes(status))
    if (!this.#reason) this.#setHead(isOurs ? this.#admit() : 'taken-over')
    if (!this.#stoodIn) this.#reads?.publish(pending.requestHeaders)
    engine.edges?.label(exchange, [...new Set(this.#tags)])
    if (pending.isLocal && !this.#stoodIn) {
      engine.report(exchange, 'BYPASS', 'store-unavailable')
      return
    }
    const reason = this.#reason ?? (cacheRequest.skipsRead ? 'refresh' : undefined)
    engine.report(
      exchange,
      reason === 'credentials' || reason === 'session' ? 'BYPASS' : this.#outcome,
      reason,
      !this.#reason,
    )
  }

  close(): void {
    this.#capture?.abort()
    // A handler that outlives its client may still give a whole response, which is then stored.
    if (!this.#plan.pending.hasHead && !this.#reason) this.#plan.pending.release('abandoned')
  }

  #admit(): EntryHead | Reason {
    const exchange = this.#exchange
    const { privacy } = exchange
    if (!this.#candidate) return 'taken-over'
    const facts = { visitor: privacy, invitations: privacy.invitations, learned: this.#reads?.names ?? [] }
    return admit(
      { ...this.#candidate, ...facts, final: (name) => exchange.getField(name) },
      this.#plan.policy,
    )
  }

  #setHead(verdict: EntryHead | Reason): void {
    const { pending } = this.#plan
    if (typeof verdict === 'string') this.#refuse(verdict)
    else if (!withinVariantLimits(verdict.variesBy, pending.requestHeaders)) this.#refuse('key-too-long')
    else {
      this.#head = verdict
      pending.setHead(verdict)
    }
  }

  #standIn(outgoing: Outgoing, { record }: FoundEntry): void {
    const exchange = this.#exchange
    this.#refuse('stale-if-error')
    this.#reason = 'stale-if-error'
    this.#outcome = 'STALE'
    this.#stoodIn = true
    this.#plan.engine.keepFromEdges(exchange)
    for (const name of Object.keys(exchange.getHeaders())) exchange.removeHeader(name)
    for (const [name, value] of this.#before) exchange.setHeader(name, value)
    Object.assign(outgoing, applyEntry(exchange, record))
  }

  #take(outgoing: Outgoing, headerTags: string[]): MaybePromise<void> {
    if (this.#reason) return
    const exchange = this.#exchange
    const { policy, purgeKeys } = this.#plan
    const read = (name: string): string | undefined => exchange.getField(name)
    const confirmed = this.#confirmedEntry(outgoing)
    const headOnly = confirmed ? confirmed.headOnly : exchange.method === 'HEAD'
    const { status, body } = outgoing
    const length = body === undefined ? 0 : Buffer.byteLength(body)
    this.#status = status

    const refusal = reasonNotToCapture(status, read, policy.maxBodySize)
    if (refusal || outgoing.foreign) return this.#refuse(refusal ?? 'taken-over')
    if (length > policy.maxBodySize) return this.#refuse('too-large')
    if (length === 0 && exchange.isGone) return this.#refuse('incomplete')
    // storeIf would be shown a body that the handler may have left out.
    if (headOnly && policy.storeIf) return this.#refuse('store-if')
    if (exchange.isRead && isMutationInUrl(exchange.url)) return this.#refuse('mutation')
    const location = status >= 300 && status < 400 ? read('location') : undefined
    const { host, url } = exchange
    if (
      location !== undefined &&
      isForOneRequest({ host, url, location }, policy.query, !!policy.keyFunction)
    )
      return this.#refuse('redirect')

    const compressed = policy.compress && !headOnly && isCompressible(read)
    this.#candidate = {
      purgeKeys: {
        ...purgeKeys,
        tags: [...new Set([...purgeKeys.tags, ...headerTags, ...(confirmed?.tags ?? [])])],
      },
      status,
      before: this.#before,
      after: snapshotOf(exchange.getHeaders()),
      method: exchange.isRead && !headOnly ? 'GET' : exchange.method,
      route: exchange.routeId,
      hashed: outgoing.hashed === true,
      text: outgoing.text === true,
      compressed,
      headLength: headOnly
        ? (read('content-length') ?? (length > 0 ? String(length) : undefined))
        : undefined,
      requestedAt: this.#requestedAt,
      receivedAt: Date.now(),
    }
    if (compressed) addVary(exchange, 'Accept-Encoding')

    if (headOnly) return this.#plan.pending.setBody({ body: ownedCopy(), encodings: undefined })
    if (body !== undefined) return this.#complete(confirmed?.body ?? ownedCopy(body), confirmed, outgoing)
    this.#capture = new Capture(policy.maxBodySize, read('content-length'), (result) =>
      this.#captured(result),
    )
    outgoing.tap = this.#capture
    exchange.privacy.noteStream()
  }

  /** The stale entry, if the response says that it is still good. The response then becomes that entry. */
  #confirmedEntry(outgoing: Outgoing): Entry | undefined {
    const exchange = this.#exchange
    const entry = this.#plan.stale?.record
    if (!entry) return undefined
    if (!confirms(exchange, outgoing, entry)) {
      // RFC 9111 §4.3.5: a HEAD that disagrees with the stored GET outdates it.
      const disagrees =
        exchange.method === 'HEAD' && outgoing.status === 200 && !entry.asOrigin && !entry.headOnly
      if (disagrees) this.#plan.pending.deleteVariant(entry.variesBy)
      return undefined
    }
    freshen(exchange, outgoing, entry, this.#before)
    exchange.privacy.readInvitations(this.#plan.policy.targets)
    this.#reads?.noteConfirmed(entry.variesBy)
    this.#outcome = 'REVALIDATED'
    return entry
  }

  #captured(result: Buffer | Reason): void {
    if (typeof result === 'string') {
      this.#refuse(result)
      return
    }
    this.#reads?.stop()
    const { privacy } = this.#exchange
    const complete = (): MaybePromise<void> => {
      // A stream may have read the session or a header after its head was judged.
      if (this.#head) this.#setHead(readmit(this.#head, privacy, this.#reads?.names ?? []))
      if (!this.#reason) return this.#complete(result)
    }
    // The response is already on its way, so a failure here can only be logged.
    const failed = (error: unknown): void => {
      this.#refuse('incomplete')
      this.#plan.engine.storeFailed(error)
    }
    orElse(() => andThen(privacy.findUser(), complete), failed)
  }

  /** Asks `storeIf` and makes the compressed copies. A response not yet sent gets one of them too. */
  #complete(body: Buffer, confirmed?: Entry, outgoing?: Outgoing): MaybePromise<void> {
    const { policy, pending } = this.#plan
    const { request, reply } = this.#exchange
    const keep = (encodings: Entry['encodings']): void => {
      if (outgoing && encodings) encodeFor(this.#exchange, outgoing, encodings)
      pending.setBody({
        body,
        encodings,
        template: policy.esi ? templateOf(this.#exchange, body) : undefined,
      })
    }
    const failed = (error: unknown): never => {
      this.#refuse('store-if')
      throw error
    }
    const encode = (): MaybePromise<void> =>
      andThen(this.#candidate?.compressed ? (confirmed?.encodings ?? encodingsOf(body)) : undefined, keep)
    const ask = (): MaybePromise<unknown> => (policy.storeIf ? policy.storeIf(request, reply, body) : true)
    return orElse(() => andThen(ask(), (wanted) => (wanted ? encode() : this.#refuse('store-if'))), failed)
  }

  #refuse(reason: Reason): void {
    if (this.#reason) return
    const { pending, stale, cacheRequest } = this.#plan
    const status = this.#status
    this.#reason = reason
    this.#reads?.stop()
    this.#capture?.abort()

    const { credential, isScoped } = this.#exchange.privacy
    const outdates =
      (stale || cacheRequest.skipsRead) && outdatesCopy(reason, status, !isScoped && !!credential)
    pending.discard(fillResultAfter(reason, status), outdates ? (stale?.record.variesBy ?? []) : undefined)
  }
}

/** On Express a request can go on from one cache to another, or to a route that wants none. */
export function cancelFill(exchange: Exchange, result: FillResult): void {
  const stage = exchange.stage(Phase.store)
  if (!stage) return
  if (stage instanceof Miss) stage.cancel(result)
  exchange.attach(Phase.store, undefined)
  exchange.privacy.forgetCache()
}

/** For a route that says `cache: false`. */
export const declineCache = (exchange: Exchange): void => cancelFill(exchange, 'unshared')
