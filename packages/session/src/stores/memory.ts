import { type Backlog, detached } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import {
  REPLACED_KEPT_FOR,
  type SessionBackend,
  type Stored,
  type Timeouts,
  type Write,
  type Written,
} from './store.ts'
import { afterWrite, expiryOf, isRefused, storedOf, type WholeSession } from './whole-session.ts'

const BYTES_PER_SESSION = 600
const MOST_REPLACED_IDS = 10_000

/** Sessions in this process, bounded in bytes. When it is full, the least recently used is dropped. */
export class MemorySessionStore implements SessionBackend {
  readonly #timeouts: Timeouts
  readonly #sessions: LRUCache<string, WholeSession>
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
    return session && storedOf(session, this.#timeouts)
  }

  write(id: string, write: Write): Written {
    const session = this.#live(id)
    const after = !session && this.replacedAgo(id) !== undefined ? 'gone' : afterWrite(session, write)
    if (isRefused(after)) return after
    const own = detached(id)
    const { user } = after
    this.#sessions.set(own, after)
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

  #live(id: string): WholeSession | undefined {
    const session = this.#sessions.get(id)
    if (!session || expiryOf(session, this.#timeouts) > Date.now()) return session
    this.#sessions.delete(id)
    return undefined
  }
}
