import { type Backlog, detached } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import { applyChanges, fieldsOf, MAX_FIELDS, objectOf, sizeOf } from '../fields.ts'
import {
  REPLACED_KEPT_FOR,
  type SessionStore,
  type Stored,
  type Timeouts,
  type Write,
  type Written,
} from './store.ts'

const BYTES_PER_SESSION = 600
const MOST_REPLACED_IDS = 10_000

interface MemorySession extends Omit<Stored, 'isDue' | 'expiresAt'> {
  touchedAt: number
}

const expiryOf = ({ createdAt, touchedAt, cookie }: MemorySession, { idle, absolute }: Timeouts): number =>
  cookie?.lifetime?.expires ?? Math.min(touchedAt + idle, createdAt + absolute)

const sizeOfAll = (fields: Map<string, string>): number =>
  [...fields].reduce((total, pair) => total + sizeOf(...pair), 0)

/** Sessions in this process, bounded in bytes. When it is full, the least recently used is dropped. */
export class MemorySessionStore implements SessionStore {
  readonly #timeouts: Timeouts
  readonly #sessions: LRUCache<string, MemorySession>
  readonly #byUser = new Map<string, Set<string>>()
  readonly #replacedAt = new LRUCache<string, number>({
    maxSize: MOST_REPLACED_IDS,
    sizeCalculation: () => 1,
  })
  #evictions = 0

  constructor(timeouts: Timeouts, maxSize: number) {
    this.#timeouts = timeouts
    this.#sessions = new LRUCache({
      maxSize,
      sizeCalculation: ({ json, user = '' }) =>
        Math.min(maxSize, BYTES_PER_SESSION + 2 * (json.length + user.length)),
      dispose: ({ user }, id, reason) => {
        if (reason === 'evict') this.#evictions++
        const ids = user === undefined ? undefined : this.#byUser.get(user)
        if (ids?.delete(id) && ids.size === 0) this.#byUser.delete(user as string)
      },
    })
  }

  get backlog(): Backlog {
    const { calculatedSize, maxSize } = this.#sessions
    return { name: 'session_bytes', size: calculatedSize, limit: maxSize, overflows: this.#evictions }
  }

  load(id: string): Stored | undefined {
    const session = this.#live(id)
    if (!session) return undefined
    const { json, user, cookie, createdAt, touchedAt } = session
    return {
      json,
      user,
      cookie,
      createdAt,
      touchedAt,
      expiresAt: expiryOf(session, this.#timeouts),
      isDue: Date.now() - touchedAt >= this.#timeouts.touchAfter,
    }
  }

  write(id: string, { creates, changes, maxSize, user: given, cookie, expects }: Write): Written {
    const session = this.#live(id)
    if (creates === (session !== undefined)) return creates ? 'exists' : 'gone'
    if (creates && this.replacedAgo(id) !== undefined) return 'gone'
    const fields = fieldsOf(session?.json ?? '{}')
    if (expects && fields.get(expects[0]) !== expects[1]) return { current: fields.get(expects[0]) }
    const before = sizeOfAll(fields)
    if (sizeOfAll(applyChanges(fields, changes)) > Math.max(maxSize, before) || fields.size > MAX_FIELDS)
      return 'too-large'

    const { createdAt, touchedAt } = session ?? { createdAt: Date.now(), touchedAt: Date.now() }
    const user = given === undefined ? session?.user : (given ?? undefined)
    const own = detached(id)
    this.#sessions.set(own, {
      json: objectOf(fields),
      user,
      cookie: cookie ? { ...session?.cookie, ...cookie } : session?.cookie,
      createdAt,
      touchedAt: cookie?.lifetime === undefined ? touchedAt : Date.now(),
    })
    if (user !== undefined) this.#byUser.set(user, (this.#byUser.get(user) ?? new Set<string>()).add(own))
    return 'written'
  }

  touch(id: string): void {
    const session = this.#live(id)
    if (session) session.touchedAt = Date.now()
  }

  destroy(id: string, isReplaced = false): string | undefined {
    const json = this.#live(id)?.json
    this.#sessions.delete(id)
    if (isReplaced && json !== undefined) this.setReplaced(id, true)
    return json
  }

  setReplaced(id: string, isReplaced: boolean): void {
    if (!isReplaced) this.#replacedAt.delete(id)
    else if (!this.#live(id)) this.#replacedAt.set(detached(id), Date.now())
  }

  replacedAgo(id: string): number | undefined {
    const ago = Date.now() - (this.#replacedAt.peek(id) ?? Number.NEGATIVE_INFINITY)
    return ago < REPLACED_KEPT_FOR ? ago : undefined
  }

  idsOf(user: string): string[] {
    return [...(this.#byUser.get(user) ?? [])]
  }

  #live(id: string): MemorySession | undefined {
    const session = this.#sessions.get(id)
    if (!session || expiryOf(session, this.#timeouts) > Date.now()) return session
    this.#sessions.delete(id)
    return undefined
  }
}
