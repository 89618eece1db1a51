import { digest, noop } from '@millpond/core'
import type { Argument, RedisAdapter, Reply, Script } from '@millpond/redis'
import {
  DESTROY,
  INDEX,
  LOAD,
  REPLACED_AGO,
  SET_REPLACED,
  TOUCH,
  WRITE,
  WRITE_ONCE,
} from './redis-scripts.ts'
import type { SessionBackend, Stored, Timeouts, Write, Written } from './store.ts'

/** The least time, in milliseconds, by which an id in the index outlasts its session. */
const INDEX_MARGIN = 500

/**
 * Sessions that all instances share, with an index of each user's sessions for `sessions.revoke`.
 *
 * On a Cluster the index and the session lie in different slots, so no script can write both. An id is
 * therefore added to the index before its session is written or extended, and stays there a little longer than
 * the session lives. The index may name a session that has ended, but never misses a live one, which would
 * survive a revoke. Where a script reports that the session has a longer lifetime of its own, the id's stay is
 * then extended to match.
 */
export class RedisSessionStore implements SessionBackend {
  readonly #redis: RedisAdapter
  readonly #namespace: string
  readonly #timeouts: Timeouts
  readonly #listedFor: number

  constructor(redis: RedisAdapter, prefix: string, timeouts: Timeouts) {
    this.#redis = redis
    this.#namespace = `${prefix}:session:`
    this.#timeouts = timeouts
    this.#listedFor = Math.min(timeouts.idle, timeouts.absolute) + Math.max(timeouts.touchAfter, INDEX_MARGIN)
  }

  load(id: string): Promise<Stored | undefined> {
    return this.#run(LOAD, id).then((reply) => this.#read(reply))
  }

  async write(id: string, { creates, changes, maxSize, user, cookie, expects }: Write): Promise<Written> {
    const [field, json] = expects ?? []
    const head = [
      creates ? 'create' : 'change',
      maxSize,
      JSON.stringify(user) ?? '',
      JSON.stringify(field) ?? '',
      json ?? '',
      JSON.stringify(cookie?.lifetime) ?? '',
      cookie?.lifetime ? cookie.lifetime.expires - Date.now() : '',
      JSON.stringify(cookie?.domain) ?? '',
    ]
    const fields = [...changes].flatMap(([name, value]) => [JSON.stringify(name), value ?? ''])
    if (user) await this.#index(user, 'add', id)
    const [outcome, detail, life] = (
      (await this.#run(expects ? WRITE_ONCE : WRITE, id, ...head, ...fields)) as Buffer[]
    ).map(String)
    if (outcome === 'conflict') return { current: detail || undefined }
    if (outcome !== 'written' || (user === undefined && cookie?.lifetime === undefined))
      return outcome as Written

    const former = detail ? JSON.parse(detail) : undefined
    const owner = user === undefined ? former : user
    if (former !== undefined && former !== owner) this.#index(former, 'remove', id).catch(noop)
    if (owner && (user === undefined || Number(life) > this.#listedFor))
      await this.#listFor(owner, id, Number(life))
    return outcome
  }

  async touch(id: string, user: string | undefined): Promise<void> {
    if (user !== undefined) await this.#index(user, 'add', id)
    const life = Number(await this.#run(TOUCH, id))
    if (user !== undefined && life > this.#listedFor) await this.#listFor(user, id, life)
  }

  async destroy(id: string, isReplaced = false): Promise<string | undefined> {
    const reply = await this.#run(DESTROY, id, isReplaced ? 'replaced' : '')
    const last = this.#read(reply)
    if (last?.user !== undefined) await this.#index(last.user, 'remove', id).catch(noop)
    return last?.json
  }

  setReplaced(id: string, isReplaced: boolean): Promise<unknown> {
    return this.#run(SET_REPLACED, id, isReplaced ? 'replaced' : '')
  }

  async replacedAgo(id: string): Promise<number | undefined> {
    const reply = await this.#run(REPLACED_AGO, id)
    return reply === null ? undefined : Number(reply)
  }

  async idsOf(user: string): Promise<string[]> {
    return ((await this.#index(user, 'list', '')) as Buffer[]).map(String)
  }

  #run(script: Script, id: string, ...args: Argument[]): Promise<Reply> {
    return this.#redis.run(
      script,
      [this.#namespace + id],
      [this.#timeouts.idle, this.#timeouts.absolute, ...args],
    )
  }

  #listFor(user: string, id: string, life: number): Promise<Reply> {
    return this.#index(user, 'add', id, Math.max(life, 0) + INDEX_MARGIN)
  }

  #index(
    user: string,
    operation: 'add' | 'remove' | 'list',
    id: string,
    keptFor = this.#listedFor,
  ): Promise<Reply> {
    const key = `${this.#namespace}user:${digest(user)}`
    return this.#redis.run(INDEX, [key], [operation, id, keptFor])
  }

  #read(reply: Reply): Stored | undefined {
    if (reply === null) return undefined
    const [time, created, touched, expires, user, lifetime, domain, json = '{}'] = reply
      .toString()
      .split('\n')
    const isDue = Number(time) - Number(touched) >= this.#timeouts.touchAfter
    return {
      json,
      user: user ? JSON.parse(user) : undefined,
      cookie:
        lifetime || domain
          ? {
              ...(lifetime && { lifetime: JSON.parse(lifetime) }),
              ...(domain && { domain: JSON.parse(domain) }),
            }
          : undefined,
      createdAt: Number(created),
      touchedAt: Number(touched),
      expiresAt: Number(expires),
      isDue,
    }
  }
}
