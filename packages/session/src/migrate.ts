import { createHmac } from 'node:crypto'
import { unescape as decode } from 'node:querystring'
import { invalid, isRecord } from '@millpond/core'
import { cookieValues, isSameText } from './cookie.ts'
import type { OldRecords } from './old-records.ts'
import type { MigrateSettings } from './options.ts'
import type { Lifetime } from './stores/store.ts'

// An app that moves to Millpond has visitors whose sessions express-session or @fastify/session left in a store.
// When such a visitor returns, the manager copies the old record into a session of ours, deletes the record,
// and sends our cookie. Nobody may be logged out by this, and no ended session may come back.
//
// - Parallel first requests all derive the same new id from the old one. With random ids each would make its
//   own session, and the changes to all but one would be lost.
// - The old record is deleted once it is copied. Otherwise the old cookie would log the visitor in again after
//   a logout.
// - Old records cannot be found by user, so `sessions.revoke` cannot delete them. It stores a "revoked" key
//   for the user, and a record of a user with that key is deleted without being copied.

const COOKIE_NAMES = { 'express-session': 'connect.sid', '@fastify/session': 'sessionId' }
/** What the old packages keep in a record beside the app's fields. */
const BOOKKEEPING = ['cookie', 'sessionId', 'encryptedSessionId', '__lastAccess']

interface OldRecord {
  readonly entries: [string, unknown][]
  /** Its cookie's, unless that ended with the browser. */
  readonly lifetime: Lifetime | undefined
}

export interface OldSession {
  readonly cookieName: string
  /** The id that the session has, or will have, in our store. */
  readonly id: string
  read(): Promise<OldRecord | undefined>
  /** Whether its user has been logged out everywhere. */
  isRevoked(user: string): Promise<boolean>
  /** Deletes the old record, and says whether it was still there. */
  remove(): Promise<boolean>
}

function recordIn(text = 'null'): OldRecord | undefined {
  try {
    const record: unknown = JSON.parse(text)
    if (!isRecord(record)) return undefined
    const cookie = (record.cookie ?? {}) as { expires?: string; originalMaxAge?: unknown }
    const expires = Date.parse(cookie.expires ?? '')
    const left = expires - Date.now()
    if (left <= 0) return undefined
    const maxAge = typeof cookie.originalMaxAge === 'number' ? cookie.originalMaxAge : left
    return {
      entries: Object.entries(record).filter(([field]) => !BOOKKEEPING.includes(field)),
      lifetime: left > 0 ? { maxAge, expires } : undefined,
    }
  } catch {
    return undefined
  }
}

/** The sessions that express-session or @fastify/session left behind. */
export class OldSessions {
  readonly records: OldRecords
  readonly #cookieName: string
  readonly #secrets: readonly string[]

  constructor(
    { from, cookieName, secret }: MigrateSettings,
    secrets: readonly string[],
    records: OldRecords | undefined,
  ) {
    if (!from) throw invalid('session.migrate.from', from, "'express-session' or '@fastify/session'")
    if (!records) {
      throw invalid(
        'session.migrate.redis',
        undefined,
        "the Redis that holds the old sessions, unless the old package's store is given as session.store",
      )
    }
    this.records = records
    this.#cookieName = cookieName ?? COOKIE_NAMES[from]
    this.#secrets = secret ?? secrets
  }

  /** Both packages sign as `id.signature`. express-session puts `s:` in front, and the other can be told to. */
  find(header: string | undefined): OldSession | undefined {
    for (const value of cookieValues(header, this.#cookieName)) {
      const [, id, signature = ''] = /^(?:s:)?(.+)\.([^.]+)$/.exec(decode(value)) ?? []
      const signs = (secret: string): boolean =>
        isSameText(
          createHmac('sha256', secret)
            .update(id ?? '')
            .digest('base64')
            .replace(/=+$/, ''),
          signature,
        )
      const secret = id && this.#secrets.find(signs)
      if (secret) return this.#sessionOf(id, secret)
    }
    return undefined
  }

  #sessionOf(id: string, secret: string): OldSession {
    const { records } = this
    return {
      cookieName: this.#cookieName,
      id: createHmac('sha512', secret).update(`millpond ${id}`).digest('base64url').slice(0, 32),
      read: async () => recordIn(await records.read(id)),
      isRevoked: (user) => records.isRevoked(user),
      remove: () => records.remove(id),
    }
  }
}
