import type { IncomingHttpHeaders } from 'node:http'
import {
  type CacheStorage,
  type Entry,
  type Fill,
  type FillResult,
  ownedCopy,
  purgeKeysOf,
  type Writer,
} from '@millpond/cache-store'
import type { Edges } from '@millpond/cdn'
import {
  andThen,
  type BodyCopies,
  type Exchange,
  isPromise,
  type MaybePromise,
  type Outgoing,
  orElse,
  Phase,
  type Stage,
  type Step,
} from '@millpond/core'
import { Answer } from '@millpond/headers'
import { HeaderReads } from './auto-vary/reads.ts'
import type { AutoVary } from './auto-vary/route.ts'
import type { Subrequests } from './coalesce/subrequests.ts'
import type { KnownApp } from './known-app.ts'
import type { Notices } from './notices.ts'
import type { CachePolicy } from './options/policy.ts'
import type { Outcome, Reason } from './outcomes.ts'
import { tagsFor, takeTags } from './purge/tags.ts'
import { addVary, applyEntry, encodeFor, offerCopies, restoreHeaders } from './read/apply-entry.ts'
import { type CacheRequest, fillKeyOf } from './read/cache-request.ts'
import { type FoundEntry, findCopy, readCopy } from './read/lookup.ts'
import type { Reporter } from './reporter.ts'
import { type Candidate, type EntryHead, readmit } from './rules/admission.ts'
import { freshnessOf, mayStandIn } from './rules/freshness.ts'
import { snapshotOf } from './rules/stored-headers.ts'
import { withinVariantLimits } from './rules/variants.ts'
import { type EntryBody, entryBodyOf, lengthOf } from './write/body.ts'
import { admitLeaving, candidateOf, type Run, reasonNotToKeep } from './write/candidate.ts'
import { Capture } from './write/capture.ts'
import { FillWriter } from './write/fill-writer.ts'
import { PendingBody } from './write/pending-body.ts'
import { conditionsIn, confirms, contradicts, freshen, setConditions } from './write/revalidation.ts'
import { StaleCopy } from './write/stale-copy.ts'
import { ttlFor } from './write/ttl.ts'

// The story of a miss, in the order of this file:
//
//   1. take the lock     so that one instance of the fleet runs the handler
//   2. open a writer     which remembers when the request began, so that a later purge keeps its response out
//   3. run the handler
//   4. capture           the body, as it goes to the client
//   5. decide            from the headers as they leave, whether the response may be stored and for whom
//   6. store             once both the head and the body are there, in whichever order they came
//   7. wake the others   who have waited for this fill, so that each looks the key up again
//
// Any step can refuse the response. The client still gets it, and step 7 tells the waiting requests that nothing was stored.

/** What the misses of one route use. */
export interface MissParts {
  readonly policy: CachePolicy
  /** The rest of the way to the handler. */
  readonly next: Step
  readonly storage: CacheStorage
  readonly reporter: Reporter
  readonly notices: Notices
  readonly edges: Edges | undefined
  readonly subrequests: Subrequests
  readonly knownApp: KnownApp
  readonly autoVary: AutoVary | undefined
}

/** Why the handler was not run after all: a fresh copy turned up, there is a fill to wait for, or the store is away. */
export type Detour = FoundEntry | Fill | 'store-unavailable'

/** One run of a route's handler for the cache. */
export class Miss implements Stage {
  readonly #parts: MissParts
  readonly #request: CacheRequest
  readonly #exchange: Exchange
  readonly #stale: StaleCopy
  readonly #fill: Fill
  readonly #pending: PendingBody
  #writer!: FillWriter
  /** The client's own validators, while the handler sees ours. */
  #conditions: IncomingHttpHeaders | undefined
  #run!: Run
  #reads: HeaderReads | undefined

  #status = 0
  #outcome: Outcome
  /** For caches further out. */
  #tags: string[] = []
  #candidate: Candidate | undefined
  #capture: Capture | undefined
  #head: EntryHead | undefined
  #body: EntryBody | undefined
  #copies: BodyCopies | undefined
  /** Why the response is not being stored. */
  #refusal: Reason | undefined
  /** The entry has been written or given up. */
  #isSettled = false

  constructor(parts: MissParts, request: CacheRequest, stale: FoundEntry | undefined) {
    const { exchange } = request
    this.#parts = parts
    this.#request = request
    this.#exchange = exchange
    this.#stale = new StaleCopy(parts.storage.held, stale)
    this.#pending = new PendingBody(parts.storage.bodies)
    this.#outcome = request.skipsRead ? 'BYPASS' : stale ? 'EXPIRED' : 'MISS'
    this.#fill = parts.subrequests.fillFor(exchange.request, () =>
      parts.storage.fills.begin(fillKeyOf(request)),
    )
  }

  /** 1. Takes the lock. If another instance has it, this waits up to `maxWait` for that instance's fill. */
  start(maxWait: number): MaybePromise<Detour | undefined> {
    const { fills } = this.#parts.storage
    const fill = this.#fill
    if (maxWait <= 0 || fills.get(fill.key) !== fill) return this.#openWriter()
    const missed = this.#stale.found || this.#request.variant ? undefined : this.#request.key
    return fills.takeLock(fill, maxWait, missed).then((mayRun) => (mayRun ? this.#openWriter() : fill))
  }

  /** 2. Opens a writer. In a shared store another fill may have ended since the lookup, so it looks again. */
  #openWriter(): MaybePromise<Detour | undefined> {
    const { store, errors } = this.#parts.storage
    const request = this.#request
    const stale = this.#stale.found
    const overwrites = request.skipsRead || (!!stale && freshnessOf(stale, Date.now()) === 'fresh')
    const writer = store.openWriter(this.#exchange.request.arrivedAt, overwrites)
    if (!isPromise(writer)) return this.#checkAgain(writer, stale)
    const look = () => (this.#fill.lock?.isVacant ? undefined : readCopy(store, request.key, request))
    return Promise.all([writer, errors.orNothing(look)]).then(
      (results) => this.#checkAgain(...results),
      (error) => {
        errors.log(error)
        this.#fill.finish('failed')
        return 'store-unavailable'
      },
    )
  }

  #checkAgain(writer: Writer, latest: FoundEntry | undefined): MaybePromise<Detour | undefined> {
    const request = this.#request
    const { skipsRead, directives, variant, exchange } = request
    this.#writer = new FillWriter(writer, this.#fill, request, this.#pending, this.#parts.storage.errors)
    if (latest && !skipsRead && freshnessOf(latest, Date.now(), directives) === 'fresh') {
      this.#writer.wakeOthers('stored')
      return latest
    }
    // The second look has found that the key's responses vary. Others may be filling this request's variant already.
    if (variant && this.#fill.key !== fillKeyOf(request) && !exchange.request.subrequest && !skipsRead) {
      // 'stored' makes those who wait for this fill look again, each for its own variant.
      this.#writer.wakeOthers('stored')
      return this.#fill
    }
    if (exchange.response.isGone) return void this.#writer.wakeOthers('abandoned')
    // If `tags` throws, the error response must still let the others go.
    exchange.pipeline.attach(Phase.store, { close: () => this.#writer.wakeOthers('abandoned') })
    const tags = tagsFor(exchange, this.#parts.policy.tags, 'cache.tags()')
    return andThen(tags, (known) => void this.#runHandler(known))
  }

  /** 3. Runs the handler. The host calls `respond` and `leave` with its response. */
  #runHandler(tags: readonly string[]): void {
    const { policy, storage, knownApp, autoVary, next } = this.#parts
    const exchange = this.#exchange
    const { request, response } = exchange
    const stale = this.#stale.found
    const purgeKeys = purgeKeysOf(request.host, request.url, policy.query, tags)
    this.#fill.purgeKeys = purgeKeys
    this.#run = { purgeKeys, before: snapshotOf(response.getHeaders()), requestedAt: Date.now() }
    this.#conditions = conditionsIn(request.headers)
    knownApp.learnFrom(request)
    // The client's own validators would draw a 304 that nobody else can use, so they are answered afterwards. They
    // are left for the handler only if recent responses were not stored anyway.
    // A `ttl` function has to see a whole response, so a copy from before the route had one is not revalidated.
    const ours = typeof policy.ttl === 'function' ? undefined : stale?.record.conditions
    if (stale || !storage.fills.isUnshared(this.#fill.key)) setConditions(request, ours)
    Answer.ensure(exchange)
    exchange.privacy.beforeHandler(policy.targets)
    exchange.pipeline.attach(Phase.store, this)
    this.#reads = autoVary && new HeaderReads(exchange, autoVary, this.#request.variesBy)
    next(exchange)
  }

  /** 4. Captures the handler's response, unless it has failed and a stale copy can stand in for it. */
  respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    const isStream = outgoing.body === undefined
    if (isStream) this.#reads?.noteStream()
    else this.#reads?.stop()
    const received = andThen(exchange.privacy.findUser(), () => this.#receive(outgoing))
    if (isStream && isPromise(received)) exchange.privacy.noteHeldStream()
    return received
  }

  #receive(outgoing: Outgoing): MaybePromise<void> {
    const { policy, storage, reporter } = this.#parts
    const { request, response, privacy } = this.#exchange
    const { status } = outgoing
    const stale = this.#stale.found
    privacy.readInvitations(policy.targets)
    setConditions(request, this.#conditions)
    const tags = takeTags(response)
    const staleTags = status === 304 || status >= 500 ? (stale?.record.tags ?? []) : []
    this.#tags = [...this.#run.purgeKeys.tags, ...tags, ...staleTags]
    reporter.timeFill(request, Date.now() - this.#run.requestedAt)
    // A second response means that the first failed before its headers left.
    if (this.#status !== 0) this.#refuse('incomplete')
    this.#status = status

    const wantsStandIn = status >= 500 && stale && !request.subrequest && this.#outcome !== 'STALE'
    if (!wantsStandIn) return this.#consider(outgoing, tags)
    // The copy is looked up again, as a purge may have removed it while the handler ran.
    const found = storage.errors.orNothing(() => findCopy(storage.store, this.#request, policy.version))
    return andThen(found, (copy) =>
      copy && mayStandIn(copy, Date.now(), this.#request.directives)
        ? this.#standIn(outgoing, copy.record)
        : this.#consider(outgoing, tags),
    )
  }

  #standIn(outgoing: Outgoing, entry: Entry): void {
    const exchange = this.#exchange
    this.#refuse('stale-if-error')
    this.#outcome = 'STALE'
    this.#parts.edges?.keepStaleOut(exchange)
    restoreHeaders(exchange.response, this.#run.before)
    const held = this.#stale.holdFor(exchange, entry)
    Object.assign(outgoing, applyEntry(exchange, held))
    offerCopies(this.#parts, exchange, outgoing, held.body)
  }

  /** Refuses what it can without the body, and then asks `ttl` about the rest. */
  #consider(outgoing: Outgoing, headerTags: string[]): MaybePromise<void> {
    if (this.#refusal) return
    const { policy, storage } = this.#parts
    const exchange = this.#exchange
    const confirmed = this.#revalidate(outgoing)
    this.#status = outgoing.status
    const refusal = reasonNotToKeep(exchange, outgoing, confirmed, policy)
    if (refusal) return this.#refuse(refusal)
    if (this.#reads?.unseenCause) return this.#refuse('vary-star')
    const ask = () => this.#refuseOnError('ttl-error', () => ttlFor(exchange, outgoing.status, policy))
    // The handler may still be writing a stream, so the app's error handler cannot answer in its place.
    return andThen(outgoing.body === undefined ? storage.errors.orNothing(ask) : ask(), (ttl) => {
      if (this.#isSettled) return
      const candidate = candidateOf(exchange, outgoing, this.#run, headerTags, confirmed, ttl, policy)
      return this.#captureBody(outgoing, candidate, confirmed)
    })
  }

  #captureBody(outgoing: Outgoing, candidate: Candidate, confirmed?: Entry): MaybePromise<void> {
    const { policy } = this.#parts
    const exchange = this.#exchange
    this.#candidate = candidate
    if (candidate.compressed) addVary(exchange.response, 'Accept-Encoding')

    const { body } = outgoing
    if (candidate.method === 'HEAD') return this.#setBody({ body: ownedCopy(), encodings: undefined })
    const length = lengthOf(exchange.response, outgoing)
    if (!this.#pending.begin(length, body === undefined, candidate.compressed))
      return this.#refuse('buffer-full')
    if (body !== undefined) return this.#finishBody(confirmed?.body ?? ownedCopy(body), confirmed, outgoing)
    this.#capture = outgoing.tap = new Capture(policy.maxBodySize, length, this.#pending, (result) =>
      this.#finishStream(result),
    )
    exchange.privacy.noteStream()
  }

  /** Gives the stale entry if the handler says that it is still good. The response then becomes that entry. */
  #revalidate(outgoing: Outgoing): Entry | undefined {
    const exchange = this.#exchange
    const entry = this.#stale.found?.record
    if (!entry) return undefined
    if (!confirms(exchange, outgoing, entry)) {
      if (contradicts(exchange.request, outgoing, entry))
        this.#parts.storage.errors.orNothing(() => this.#writer.delete(entry.variesBy))
      return undefined
    }
    const held = this.#stale.holdFor(exchange, entry)
    freshen(exchange, outgoing, held, this.#run.before)
    exchange.privacy.readInvitations(this.#parts.policy.targets)
    this.#reads?.noteConfirmed(entry.variesBy)
    this.#outcome = 'REVALIDATED'
    return held
  }

  #finishStream(result: Buffer | Reason): void {
    if (typeof result === 'string') return void this.#refuse(result)
    this.#reads?.stop()
    const { privacy } = this.#exchange
    const finish = (): MaybePromise<void> => {
      // A stream may have read the session or a header after its head was judged.
      if (this.#head) this.#setHead(readmit(this.#head, privacy, this.#reads?.names ?? []))
      if (!this.#refusal) return this.#finishBody(result)
    }
    // The response is already on its way, so a failure here can only be logged.
    const failed = (error: unknown): void => {
      this.#refuse('incomplete')
      this.#parts.storage.errors.log(error)
    }
    orElse(() => andThen(privacy.findUser(), finish), failed)
  }

  /** A response that has not been sent yet gets one of the compressed copies too. */
  #finishBody(body: Buffer, confirmed?: Entry, outgoing?: Outgoing): MaybePromise<void> {
    if (outgoing) this.#copies = offerCopies(this.#parts, this.#exchange, outgoing, body)
    const encodings = this.#candidate?.compressed ? (confirmed?.encodings ?? 'wanted') : undefined
    const keep = (made: EntryBody | Reason): void => {
      if (typeof made === 'string') return void this.#refuse(made)
      if (made.encodings && outgoing) encodeFor(this.#exchange, outgoing, made.encodings)
      this.#setBody(made)
    }
    const make = () => andThen(entryBodyOf(this.#exchange, body, this.#parts.policy, encodings), keep)
    return this.#refuseOnError('store-if', () => this.#pending.during(make))
  }

  /** Runs a callback of the app's. If that fails, the response is refused and the error is thrown on. */
  #refuseOnError<T>(reason: Reason, work: () => MaybePromise<T>): MaybePromise<T> {
    return orElse(work, (error) => {
      this.#refuse(reason)
      throw error
    })
  }

  /** 5. Decides. The app's output hooks have run by now, and may have set a cookie or changed the status. */
  leave(exchange: Exchange, status: number): void {
    const { policy, reporter, notices, edges } = this.#parts
    const { skipsRead } = this.#request
    const isStandIn = this.#outcome === 'STALE'
    const learned = this.#reads?.names ?? []
    if (!this.#refusal) this.#setHead(admitLeaving(exchange, this.#candidate, status, learned, policy))
    if (!this.#refusal && this.#candidate) notices.checkCompressor(exchange, this.#candidate, policy)
    if (!isStandIn) this.#reads?.publish(learned, this.#writer.requestHeaders)
    edges?.label(exchange, [...new Set(this.#tags)])

    const refusal = this.#refusal ?? (this.#pending.mayNotFit ? 'buffer-full' : undefined)
    // A stand-in may follow a response that was refused for another reason.
    const reason = isStandIn ? 'stale-if-error' : (refusal ?? (skipsRead ? 'refresh' : undefined))
    const outcome = reason === 'credentials' || reason === 'session' ? 'BYPASS' : this.#outcome
    if (this.#writer.isLocal && !isStandIn) reporter.report(exchange, 'BYPASS', 'store-unavailable')
    else reporter.report(exchange, outcome, reason, !refusal)
    this.#stale.noteHeadLeft()
  }

  #setHead(verdict: EntryHead | Reason): void {
    if (typeof verdict === 'string') this.#refuse(verdict)
    else if (!withinVariantLimits(verdict.variesBy, this.#writer.requestHeaders)) this.#refuse('key-too-long')
    else this.#head = verdict
    this.#store()
  }

  #setBody(body: EntryBody): void {
    if (!this.#isSettled) this.#body = body
    this.#store()
  }

  /** 6. Stores the entry. 7. Once that is done, the writer wakes the others. */
  #store(): void {
    if (this.#isSettled || !this.#head || !this.#body) return
    if (!this.#pending.renew()) return void this.#refuse('buffer-full')
    const entry: Entry = Object.assign(this.#head, this.#body)
    this.#copies?.noteStored()
    this.#settle()
    this.#writer.store(entry)
  }

  /** Gives the entry up. */
  #refuse(reason: Reason): void {
    if (this.#refusal) return
    this.#refusal = reason
    this.#reads?.stop()
    this.#capture?.abort()
    if (this.#isSettled) return
    const stale = this.#stale.found?.record
    this.#settle()
    this.#writer.giveUp(reason, this.#status, stale)
  }

  /** A slow client keeps the response, and so this object, alive. It should not keep the bodies too. */
  #settle(): void {
    this.#isSettled = true
    this.#head = this.#body = this.#copies = undefined
    this.#stale.settle()
  }

  /** The response is over. A handler that outlives its client may still give a whole one, which is then stored. */
  close(): void {
    this.#capture?.abort()
    this.#pending.close()
    if (!this.#head && !this.#isSettled) this.#writer.wakeOthers('abandoned')
  }

  /** The request has gone on to a route that this cache does not serve. */
  cancel(result: FillResult): void {
    this.#reads?.stop()
    setConditions(this.#exchange.request, this.#conditions)
    if (!this.#isSettled) this.#writer.wakeOthers(result)
    this.#settle()
    this.#capture?.abort()
    this.#pending.close()
  }
}
