import { createHmac } from 'node:crypto'
import { unescape as decode } from 'node:querystring'
import { digest, invalid, isRecord } from '@millpond/core'
import { defineScript, type RedisAdapter } from '@millpond/redis'
import { cookieValues, isSameText } from './cookie.ts'
import type { MigrateSettings } from './options.ts'
import type { Lifetime } from './stores/store.ts'

// An app that moves to Millpond has visitors whose sessions express-session or @fastify/session left in Redis.
// When such a visitor returns, the manager copies the old record into a session of ours, deletes the record,
// and sends our cookie. Nobody may be logged out by this, and no ended session may come back.
//
// - Parallel first requests all derive the same new id from the old one. With random ids each would make its
//   own session, and the changes to all but one would be lost.
// - The old record is deleted once it is copied. Otherwise the old cookie would log the visitor in again after
//   a logout.
// - Old records cannot be found by user, so `sessions.revoke` cannot delete them. It stores a "revoked" key
//   for the user, and a record of a user with that key is deleted without being copied.

const READ = defineScript("local function run(keys) return redis.call('GET', keys[1]) end", {
  isRepeatable: true,
})
const DELETE = defineScript("local function run(keys) return redis.call('DEL', keys[1]) end")

const SET_REVOKED = defineScript(
  "local function run(keys, args) redis.call('SET', keys[1], 1, 'PX', args[1]) end",
  { isRepeatable: true },
)

const COOKIE_NAMES = { 'express-session': 'connect.sid', '@fastify/session': 'sessionId' }
/** What the old packages keep in a record beside the app's fields. */
const BOOKKEEPING = ['cookie', 'sessionId', 'encryptedSessionId']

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

function recordIn(text: string): OldRecord | undefined {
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

/** The sessions that express-session or @fastify/session left in Redis through connect-redis. */
export class OldSessions {
  readonly #redis: RedisAdapter
  readonly #cookieName: string
  readonly #secrets: readonly string[]
  readonly #prefix: string
  readonly #namespace: string

  constructor(
    { from, cookieName, secret, prefix }: MigrateSettings,
    secrets: readonly string[],
    redis: RedisAdapter | undefined,
    namespace: string,
  ) {
    if (!from) throw invalid('session.migrate.from', from, "'express-session' or '@fastify/session'")
    if (!redis) throw invalid('session.migrate.redis', redis, 'the Redis that holds the old sessions')
    this.#redis = redis
    this.#namespace = namespace
    this.#cookieName = cookieName ?? COOKIE_NAMES[from]
    this.#secrets = secret ?? secrets
    this.#prefix = prefix ?? 'sess:'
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

  /** Keeps this user's old records from being converted, for the given time. */
  revoke(user: string, milliseconds: number): Promise<unknown> {
    return this.#redis.run(SET_REVOKED, [this.#revokedKeyOf(user)], [milliseconds])
  }

  #revokedKeyOf(user: string): string {
    return `${this.#namespace}:session:revoked:${digest(user)}`
  }

  #sessionOf(id: string, secret: string): OldSession {
    const keys = [this.#prefix + id]
    return {
      cookieName: this.#cookieName,
      id: createHmac('sha512', secret).update(`millpond ${id}`).digest('base64url').slice(0, 32),
      read: async () => recordIn(String(await this.#redis.run(READ, keys, []))),
      isRevoked: async (user) => (await this.#redis.run(READ, [this.#revokedKeyOf(user)], [])) !== null,
      remove: async () => Number(await this.#redis.run(DELETE, keys, [])) === 1,
    }
  }
}
