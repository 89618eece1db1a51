import {
  andThen,
  asArgumentError,
  type Backlog,
  channels,
  DAY,
  type Events,
  type HostRequest,
  invalid,
  KeyedQueue,
  type Logger,
  type MaybePromise,
  publish,
} from '@millpond/core'
import type { RedisAdapter } from '@millpond/redis'
import { SignedCookie } from './cookie.ts'
import { applyChanges, changesBetween, fieldsOf, objectOf } from './fields.ts'
import { type OldSession, OldSessions } from './migrate.ts'
import { openStores } from './open-stores.ts'
import { type MigrateSettings, policyOf, type SessionPolicy, type SessionSettings } from './options.ts'
import type { SignedId } from './signatures.ts'
import type { SessionBackend, Stored } from './stores/store.ts'

/** Browsers keep no cookie for longer, so no old package's session can return after this. */
const LONGEST_COOKIE = 400 * DAY

/** The session that a request's cookies name. */
export interface LoadedSession {
  readonly id: string
  readonly stored: Stored
  /** The client should be sent our cookie: it has an old package's, or one under an old secret. */
  readonly needsCookie: boolean
  readonly old?: OldSession
}

/**
 * What all of an app's requests share for sessions: the options, the cookie and the store. It loads the
 * session that a request's cookies name, converting another package's if need be (migrate.ts).
 */
export class SessionManager {
  readonly policy: SessionPolicy
  readonly store: SessionBackend
  readonly cookie: SignedCookie
  readonly logger: Logger
  readonly #old: OldSessions[]
  readonly #conversions = new KeyedQueue('queued_session_conversions')
  readonly #warned = new Set<string>()

  constructor(
    settings: SessionSettings,
    redisOf: (own?: MigrateSettings) => RedisAdapter | undefined,
    prefix: string,
    logger: Logger,
  ) {
    const policy = policyOf(settings)
    this.policy = policy
    this.logger = logger
    this.cookie = new SignedCookie(policy.cookie, policy.secrets)
    const stores = openStores(settings, policy, redisOf, prefix, logger)
    this.store = stores.current
    this.#old = (settings.migrate ?? []).map(
      (each) => new OldSessions(each, policy.secrets, stores.oldFor(each)),
    )
    if (!settings.idleTimeout && (settings.cookie?.maxAge || 0) > policy.idle) {
      logger.warn(
        'session.cookie.maxAge is over a day, but a session still ends after one day without a request. ' +
          "To keep it for as long as its cookie, set session.idleTimeout too. To keep the day, set it to '1d'.",
      )
    }
  }

  get backlogs(): Backlog[] {
    return [this.store.backlog ?? [], this.migrates ? this.#conversions.backlog : []].flat()
  }

  get migrates(): boolean {
    return this.#old.length > 0
  }

  find({ headers }: HostRequest): MaybePromise<LoadedSession | undefined> {
    return headers.cookie === undefined
      ? undefined
      : this.#firstLive(this.cookie.idsIn(headers.cookie), headers.cookie)
  }

  /** Every id that a request's cookies name, whether or not it has a session. */
  idsIn({ headers }: HostRequest): string[] {
    const old = this.#old.flatMap((each) => each.find(headers.cookie) ?? [])
    return [...this.cookie.idsIn(headers.cookie), ...old].map(({ id }) => id)
  }

  warnOnce(topic: string, message: string): void {
    if (!this.#warned.has(topic)) this.logger.warn(message)
    this.#warned.add(topic)
  }

  /** The id of the user whom the app's `user` option finds in these fields, or null for nobody. */
  userOf(fields: ReadonlyMap<string, string>): string | null {
    const user = this.policy.user?.(JSON.parse(objectOf(fields)))
    if (user === undefined || user === null || user === '' || user === false) return null
    if (typeof user === 'string' || Number.isFinite(user)) return String(user)
    throw asArgumentError(invalid('session.user()', user, 'a string, a number or nothing'))
  }

  note(operation: Events['session']['operation']): void {
    if (channels.session.hasSubscribers) publish('session', this, { operation })
  }

  revokeOldSessions(user: string): Promise<unknown> {
    return Promise.all(
      this.#old.map((each) => each.records.revoke(user, Math.max(this.policy.absolute, LONGEST_COOKIE))),
    )
  }

  async touch({ id, stored: { json, user } }: LoadedSession): Promise<void> {
    await this.store.touch(id, user)
    // A session from before the app had the `user` option is in no user's index, so add it now.
    const owner = user === undefined && this.policy.user ? this.userOf(fieldsOf(json)) : null
    if (owner !== null)
      await this.store.write(id, { creates: false, changes: new Map(), maxSize: 0, user: owner })
  }

  #firstLive(ids: SignedId[], header: string): MaybePromise<LoadedSession | undefined> {
    const signed = ids[0]
    if (!signed) return this.migrates ? this.#migrate(header) : undefined
    return andThen(this.store.load(signed.id), (stored) => {
      if (!stored) return this.#firstLive(ids.slice(1), header)
      this.note('load')
      const loaded = { id: signed.id, stored, needsCookie: signed.isOutdated }
      return ids.length === 1 ? loaded : this.#unshadowed(loaded, ids.slice(1))
    })
  }

  /**
   * A browser sends its older cookie first. If a login on a sibling host gave its session a domain, this host's
   * own cookie from before would hide that session, and no response of the sibling's can expire it.
   */
  async #unshadowed(first: LoadedSession, others: SignedId[]): Promise<LoadedSession> {
    let chosen = first
    for (const { id, isOutdated } of others) {
      const stored = await this.store.load(id)
      if (stored?.cookie?.domain && stored.createdAt >= chosen.stored.createdAt)
        chosen = { id, stored, needsCookie: isOutdated }
    }
    return chosen
  }

  async #migrate(header: string): Promise<LoadedSession | undefined> {
    for (const old of this.#old.flatMap((each) => each.find(header) ?? [])) {
      // A slow conversion could otherwise finish after a quick one's session had been logged out.
      await this.#conversions.take(old.id, () => this.#convert(old))
      const stored = await this.store.load(old.id)
      if (stored) return { id: old.id, stored, needsCookie: true, old }
    }
    return undefined
  }

  async #convert(old: OldSession): Promise<void> {
    const record = await old.read()
    if (!record) return
    const { entries, lifetime } = record
    // The old packages give a cookie a lifetime where we have an idle timeout. Only a longer one was "remember me".
    const isRemembered = lifetime && lifetime.expires - Date.now() > this.policy.idle
    const changes = changesBetween(new Map(), entries)
    const user = this.userOf(applyChanges(new Map(), changes))
    if (user !== null && (await old.isRevoked(user))) return void (await old.remove())
    // The old package had no size limit. Applying ours here would log out visitors with large sessions.
    const written = await this.store.write(old.id, {
      creates: true,
      isDerived: true,
      changes,
      user,
      cookie: isRemembered ? { lifetime } : undefined,
      maxSize: Number.MAX_SAFE_INTEGER,
    })
    // We created the session, yet the old record is gone. So another request converted it after we read it,
    // and that session has since ended. Our copy would undo the logout.
    if (written === 'written' && !(await old.remove())) await this.store.destroy(old.id)
  }
}
