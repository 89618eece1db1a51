import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import type { Callback } from '../callback.ts'
import {
  CDN_FIELDS,
  type FieldReader,
  formatCacheControl,
  madePrivate,
  parseCacheControl,
} from '../http/cache-control.ts'
import { mergeVary } from '../http/lists.ts'
import { andThen, type MaybePromise, orElse } from '../maybe.ts'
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

/** What `Privacy` needs of its exchange. */
interface Context {
  readonly request: {
    readonly native: unknown
    readonly raw: IncomingMessage
    readonly headers: IncomingHttpHeaders
    readonly appHeaders: IncomingHttpHeaders
  }
  readonly response: {
    readonly native: unknown
    getField(name: string): string | undefined
    setHeader(name: string, value: string): void
    removeHeader(name: string): void
  }
  call(callback: Callback<unknown>): MaybePromise<unknown>
  watchPrivacy(): void
}

const NONE: readonly never[] = []
const NO_RULE: CredentialRule = { headers: NONE, predicates: NONE }
const SHARING_FIELDS = ['cache-control', ...CDN_FIELDS]

/**
 * Knows whose response this is. The plugins report what they learn of one request, and `rules.ts` decides from it.
 * As the last stage of the response, it tells caches further out what they must not share.
 */
export class Privacy implements Visitor {
  readonly #exchange: Context
  isScoped = false
  /** The route has a `scope`, which gave no value for this request. */
  lacksScope = false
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
  #resumeWatch: (() => void) | undefined
  #isStored = false
  #isCached = false
  #isGuarded = false
  #setsCookie = false
  #forced: ForcedReason | undefined
  /** Fields that neither the route nor its handler chose, with their values. */
  #inherited: Map<string, string> | undefined
  /** The fields in which the route or its handler has called the response public. */
  #invitations: readonly string[] = NONE
  /** Further fields that the route's cache obeys. */
  #targets: readonly string[] = NONE

  constructor(exchange: Context) {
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
    return isKnown ? this.hasSession : this.#exchange.request.headers.cookie !== undefined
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
    if (!providesSession) expectSessions(this.#exchange.request.native as object, this.#exchange.request.raw)
  }

  /** Millpond's own sessions have found one for the visitor or none, or have begun one. */
  noteSession(exists: boolean): void {
    this.#hasOwnSession = exists
  }

  noteSessionRead(): void {
    this.#usedOwnSession = true
    this.#exchange.watchPrivacy()
  }

  /** Looks at who is asking. */
  identify(): MaybePromise<void> {
    const { raw, headers, appHeaders } = this.#exchange.request
    const names = this.#rule.headers
    this.#isGuarded = true
    this.#findSession()
    this.credential ??= credentialInHeaders(headers, names) ?? credentialInSocket(raw)
    if (appHeaders !== headers) this.credential ??= credentialInHeaders(appHeaders, names)
    return this.findUser()
  }

  /** The part of `identify` that a handler can change, by doing its own authentication. */
  findUser(): MaybePromise<void> {
    const { request, response } = this.#exchange
    this.credential ??= credentialInUser(request.native, request.raw, response.native)
    if (this.#rule.predicates.length > 0) return this.#ask(this.#rule.predicates)
  }

  /** Before a lookup, and after `identify`. */
  reasonToBypass(options: SharingOptions, isScoped: boolean): PersonalReason | undefined {
    const { cookie } = this.#exchange.request.headers
    const mindsCookies = options.cookies === 'bypass' || options.cookies === 'vary'
    this.isScoped = isScoped
    this.lacksScope = !isScoped && options.scope !== undefined
    this.hasCookies = !isScoped && mindsCookies && cookie !== undefined && hasAppCookies(cookie)
    if (isScoped) this.markPrivate('scope')
    return reasonToBypass(this, options)
  }

  /** A cached route's handler is about to run. What the response says of sharing so far is inherited. */
  beforeHandler(targets: readonly string[]): void {
    for (const name of [...SHARING_FIELDS, ...targets]) {
      const field = this.#exchange.response.getField(name)
      if (field !== undefined) this.noteInherited(name, field)
    }
    this.#targets = targets
    this.#isCached = true
    this.#exchange.watchPrivacy()
  }

  /** A framework's hooks are running around the handler. What they say of sharing, until the call back, is inherited. */
  watchHooks(): (() => void) | undefined {
    if (!this.#isCached) return undefined
    const names = [...SHARING_FIELDS, ...this.#targets]
    const before = names.map(this.#read)
    return () => {
      for (const [index, name] of names.entries()) {
        const field = this.#read(name)
        if (field !== undefined && field !== before[index]) this.noteInherited(name, field)
      }
    }
  }

  /** On Express, the request has gone on from a cache to a route that is not cached. */
  forgetCache(): void {
    this.#isCached = this.#isGuarded = false
    this.#inherited = undefined
  }

  noteInherited(name: string, field: string): void {
    this.#inherited = (this.#inherited ?? new Map()).set(name, field)
    this.#exchange.watchPrivacy()
  }

  /** The handler has begun a response, and no plugin or hook has seen it yet. */
  noteResponse(): void {
    // A session may have been added since the lookup, but not if the lookup itself has answered.
    if (this.#watchesSession && !this.#isStored) this.#findSession()
    if (this.#sessionWatch) this.#sessionWatch.isPaused = true
  }

  /**
   * A body that is being streamed into the cache may still look at the session. The session's package does so too, as
   * the head leaves, so the watch goes on after that or in the next tick, whichever is first.
   */
  noteStream(): void {
    const watch = this.#sessionWatch
    if (!watch) return
    this.#resumeWatch = () => {
      watch.isPaused = false
    }
    process.nextTick(this.#resumeWatch)
  }

  /**
   * A stream's head is being held back while its handler runs on. The handler's reads of another package's session
   * can then not be told from that package's own, so all of them count.
   */
  noteHeldStream(): void {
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
    if (this.#isCached) return
    this.readInvitations()
    this.#exchange.watchPrivacy()
    return this.identify()
  }

  /** A stored response leaves as it did when it was made. */
  noteStored({ shareable, readsSession }: Sharing): void {
    this.#isStored = true
    this.#invitations = shareable ? SHARING_FIELDS : NONE
    this.#usedOwnSession ||= readsSession
    if (this.usedSession) this.#exchange.watchPrivacy()
  }

  noteCookie(): void {
    this.#setsCookie = true
    this.#exchange.watchPrivacy()
  }

  markPrivate(reason: ForcedReason): void {
    this.#forced ??= reason
    this.#exchange.watchPrivacy()
  }

  leave(): void {
    const { response } = this.#exchange
    this.#resumeWatch?.()
    // Another package's session counts only where Millpond was asked to do something.
    if (!this.#isGuarded) this.#sessionWatch = undefined
    const departure = {
      isInvited: this.#invitations.length > 0,
      isGuarded: this.#isGuarded,
      isInherited: this.#inherited !== undefined,
      setsCookie: this.#setsCookie,
    }
    const reason = this.#forced ?? reasonToLeavePrivate(this, departure, this.#read)
    if (this.usedSession) response.setHeader('vary', mergeVary(response.getField('vary'), 'Cookie'))
    if (!reason) return
    const directives = madePrivate(parseCacheControl(response.getField('cache-control')))
    response.setHeader('cache-control', formatCacheControl(directives))
    for (const name of CDN_FIELDS) response.removeHeader(name)
  }

  get #read(): FieldReader {
    return (name) => this.#exchange.response.getField(name)
  }

  #ask([predicate, ...rest]: readonly Callback<unknown>[]): MaybePromise<void> {
    if (!predicate || this.credential) return
    // The error response comes through here too. With a credential noted, the predicate is not asked again.
    const failed = (error: unknown): never => {
      this.credential = 'cache.credentials failed'
      throw error
    }
    return andThen(
      orElse(() => this.#exchange.call(predicate), failed),
      (isOwn) => {
        if (isOwn) this.credential = 'cache.credentials says so'
        return this.#ask(rest)
      },
    )
  }

  #findSession(): void {
    const { native: request, raw } = this.#exchange.request
    const mayBeOurs = this.#providesSession || this.#hasOwnSession !== undefined
    // express-session under Fastify puts its session on the raw request.
    const onRaw = request === raw ? undefined : sessionWatchOf(raw, false)
    this.#sessionWatch = onRaw ?? sessionWatchOf(request as object, mayBeOurs) ?? this.#sessionWatch
  }
}
