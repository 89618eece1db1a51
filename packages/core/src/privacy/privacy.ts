import type { Callback } from '../callback.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { Phase, type Stage } from '../exchange/stage.ts'
import {
  CDN_FIELDS,
  type FieldReader,
  formatCacheControl,
  madePrivate,
  parseCacheControl,
} from '../http/cache-control.ts'
import { mergeVary } from '../http/lists.ts'
import { andThen, type MaybePromise } from '../maybe.ts'
import { hasAppCookies } from './cookies.ts'
import { credentialInHeaders, credentialInSocket, credentialInUser } from './credentials.ts'
import { expectSessions, type SessionWatch, sessionWatchOf } from './internals/session-watch.ts'
import {
  invites,
  type PersonalReason,
  reasonToBypass,
  reasonToLeavePrivate,
  type Sharing,
  type SharingOptions,
  type Visitor,
} from './rules.ts'

/** What the app's `credentials` options add to the built-in ones. */
export interface CredentialRule {
  readonly headers: readonly string[]
  readonly predicates: readonly Callback<unknown>[]
}

/** Why a response leaves `private` whatever its headers say. */
export type ForcedReason = 'scope' | 'refresh' | 'stale' | 'tags' | 'includes'

const NONE: readonly never[] = []
const NO_RULE: CredentialRule = { headers: NONE, predicates: NONE }
const SHARING_FIELDS = ['cache-control', ...CDN_FIELDS]

/**
 * Knows whose response this is. The plugins report what they learn of one request, and `rules.ts` decides from it.
 * As the last stage of the response, it tells caches further out what they must not share.
 */
export class Privacy implements Stage, Visitor {
  readonly #exchange: Exchange
  isScoped = false
  credential: string | undefined
  hasCookies = false
  /** On Express: the header policy was mounted with `use`, so the routes beneath it only inherit it. */
  isPolicyMounted = false
  #rule = NO_RULE
  #usedOwnSession = false
  /** Undefined unless Millpond's own sessions have looked for one. */
  #hasOwnSession: boolean | undefined
  #providesSession = false
  #watchesSession = false
  #sessionWatch: SessionWatch | undefined
  #isGuarded = false
  #setsCookie = false
  #forced: ForcedReason | undefined
  /** Fields that neither the route nor its handler chose, with their values. */
  #inherited: Map<string, string> | undefined
  /** The fields in which the route or its handler has called the response public. */
  #invitations: readonly string[] = NONE

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get usedSession(): boolean {
    return this.#usedOwnSession || (this.#sessionWatch?.wasRead ?? false)
  }

  get hasSession(): boolean {
    return this.#hasOwnSession || (this.#sessionWatch?.isSomeones ?? false)
  }

  get mayHaveSession(): boolean {
    const isKnown = this.#hasOwnSession !== undefined || this.#sessionWatch?.isLoaded
    return isKnown ? this.hasSession : this.#exchange.headers.cookie !== undefined
  }

  get invitations(): readonly string[] {
    return this.#invitations
  }

  get ignoresPlainHits(): boolean {
    return !this.#forced && !this.usedSession
  }

  /** Called on arrival, where a cached route or a lifetime may follow. */
  expect(rule: CredentialRule | undefined, providesSession: boolean): void {
    if (rule) this.#rule = rule
    this.#watchesSession = true
    this.#providesSession ||= providesSession
    if (!providesSession) expectSessions(this.#exchange.request as object, this.#exchange.raw)
  }

  /** Millpond's own sessions have found one for the visitor or none, or have begun one. */
  noteSession(exists: boolean): void {
    this.#hasOwnSession = exists
  }

  noteSessionRead(): void {
    this.#usedOwnSession = true
    this.#join()
  }

  /** Looks at who is asking. */
  identify(): MaybePromise<void> {
    const { raw, headers, appHeaders } = this.#exchange
    const names = this.#rule.headers
    this.#isGuarded = true
    this.#findSession()
    this.credential ??= credentialInHeaders(headers, names) ?? credentialInSocket(raw)
    if (appHeaders !== headers) this.credential ??= credentialInHeaders(appHeaders, names)
    return this.findUser()
  }

  /** The part of `identify` that a handler can change, by doing its own authentication. */
  findUser(): MaybePromise<void> {
    const { request, raw, reply } = this.#exchange
    this.credential ??= credentialInUser(request, raw, reply)
    if (this.#rule.predicates.length > 0) return this.#ask(this.#rule.predicates)
  }

  /** Before a lookup, and after `identify`. */
  reasonToBypass(options: SharingOptions, isScoped: boolean): PersonalReason | undefined {
    const { cookie } = this.#exchange.headers
    const mindsCookies = options.cookies === 'bypass' || options.cookies === 'vary'
    this.isScoped = isScoped
    this.hasCookies = !isScoped && mindsCookies && cookie !== undefined && hasAppCookies(cookie)
    if (isScoped) this.markPrivate('scope')
    return reasonToBypass(this, options)
  }

  /** A cached route's handler is about to run. What the response says of sharing so far is inherited. */
  beforeHandler(targets: readonly string[]): void {
    for (const name of [...SHARING_FIELDS, ...targets]) {
      const field = this.#exchange.getField(name)
      if (field !== undefined) this.noteInherited(name, field)
    }
    this.#sessionWatch?.watchId()
    this.#join()
  }

  /** On Express, the request has gone on from a cache to a route that is not cached. */
  forgetCache(): void {
    this.#isGuarded = false
    this.#inherited = undefined
  }

  noteInherited(name: string, field: string): void {
    this.#inherited = (this.#inherited ?? new Map()).set(name, field)
    this.#join()
  }

  /** The handler has begun a response, and no plugin or hook has seen it yet. */
  noteResponse(): void {
    if (!this.#watchesSession) return
    this.#findSession()
    this.#sessionWatch?.pause()
  }

  /** A body that is being streamed into the cache may still look at the session. */
  noteStream(): void {
    if (this.#sessionWatch) this.#sessionWatch.isPaused = false
  }

  /** Notes whether the route or its handler invited sharing. What the app's output hooks add later is inherited. */
  readInvitations(targets: readonly string[] = NONE): void {
    const read = this.#read
    this.#invitations = [...SHARING_FIELDS, ...targets].filter(
      (name) => read(name) !== this.#inherited?.get(name) && invites(name, read),
    )
  }

  /** The header policy has given the response a lifetime. A cached route goes on to do the same. */
  notePolicy(): MaybePromise<void> {
    if (this.#exchange.stage(Phase.store)) return
    this.readInvitations()
    this.#join()
    return this.identify()
  }

  /** A stored response leaves as it did when it was made. */
  noteStored({ shareable, readsSession }: Sharing): void {
    this.#invitations = shareable ? SHARING_FIELDS : NONE
    this.#usedOwnSession ||= readsSession
    if (this.usedSession) this.#join()
  }

  noteCookie(): void {
    this.#setsCookie = true
    this.#join()
  }

  markPrivate(reason: ForcedReason): void {
    this.#forced ??= reason
    this.#join()
  }

  leave(exchange: Exchange): void {
    // Another package's session counts only where Millpond was asked to do something.
    if (!this.#isGuarded) this.#sessionWatch = undefined
    const departure = {
      isInvited: this.#invitations.length > 0,
      isGuarded: this.#isGuarded,
      isInherited: this.#inherited !== undefined,
      setsCookie: this.#setsCookie,
    }
    const reason = this.#forced ?? reasonToLeavePrivate(this, departure, this.#read)
    if (this.usedSession) exchange.setHeader('vary', mergeVary(exchange.getField('vary'), 'Cookie'))
    if (!reason) return
    const directives = madePrivate(parseCacheControl(exchange.getField('cache-control')))
    exchange.setHeader('cache-control', formatCacheControl(directives))
    for (const name of CDN_FIELDS) exchange.removeHeader(name)
  }

  get #read(): FieldReader {
    return (name) => this.#exchange.getField(name)
  }

  #ask([predicate, ...rest]: readonly Callback<unknown>[]): MaybePromise<void> {
    if (!predicate || this.credential) return
    return andThen(this.#exchange.call(predicate), (isOwn) => {
      if (isOwn) this.credential = 'cache.credentials says so'
      return this.#ask(rest)
    })
  }

  #findSession(): void {
    const { request, raw } = this.#exchange
    const mayBeOurs = this.#providesSession || this.#hasOwnSession !== undefined
    // express-session under Fastify puts its session on the raw request.
    const onRaw = request === raw ? undefined : sessionWatchOf(raw, false)
    this.#sessionWatch = onRaw ?? sessionWatchOf(request as object, mayBeOurs) ?? this.#sessionWatch
  }

  #join(): void {
    if (!this.#exchange.stage(Phase.privacy)) this.#exchange.attach(Phase.privacy, this)
  }
}
