import { type Backlog, detached, KeyedQueue, MillpondError } from '@millpond/core'
import { LRUCache } from 'lru-cache'
import {
  REPLACED_KEPT_FOR,
  type SessionBackend,
  type Stored,
  type Timeouts,
  type Write,
  type Written,
} from '../store.ts'
import { afterWrite, expiryOf, isRefused, storedOf, type WholeSession } from '../whole-session.ts'
import { type Content, decode, encode, isMark } from './record.ts'
import { type Keeping, type Records, unsupported } from './records.ts'

// A store that the app supplies keeps whole records, so each change reads the record, alters it and writes it back.
// In this process, the changes to one session take turns. Between processes, a `SessionStore` refuses a write if the
// record has changed, and we try again. A store for express-session cannot refuse, and the later write wins.
//
// So with such a store, a request that changes nothing must not write. It calls the store's `touch`, which moves the
// store's own expiry and leaves our `touchedAt` behind. The idle deadline is then the store's to keep.

const MOST_ATTEMPTS = 100
/** Beyond this many, a session is merely touched sooner than it need be. */
const MOST_TOUCHES_REMEMBERED = 10_000

/** What is under an id. It is empty where the record has expired or is not ours. */
interface Current {
  readonly session?: WholeSession
  readonly replacedAgo?: number
}

/** What to do with a record, and what to tell the caller. */
interface Decision<T> {
  readonly result: T
  readonly put?: Content
  readonly extend?: WholeSession
  readonly deletes?: boolean
}

interface Shared {
  readonly turns: KeyedQueue
  readonly extendedAt: LRUCache<string, number>
}

/** An app may give one store to several middleware, whose changes have to take turns too. */
const sharedByStore = new WeakMap<object, Shared>()

function sharedOf(store: object): Shared {
  const shared = sharedByStore.get(store) ?? {
    turns: new KeyedQueue('queued_session_calls'),
    extendedAt: new LRUCache<string, number>({ max: MOST_TOUCHES_REMEMBERED }),
  }
  sharedByStore.set(store, shared)
  return shared
}

/** Sessions in a store that the app supplies. */
export class PluggedSessionStore implements SessionBackend {
  readonly #records: Records
  readonly #timeouts: Timeouts
  readonly #turns: Shared['turns']
  readonly #extendedAt: Shared['extendedAt']

  constructor(store: object, records: Records, timeouts: Timeouts) {
    const { turns, extendedAt } = sharedOf(store)
    this.#turns = turns
    this.#extendedAt = extendedAt
    this.#records = records
    this.#timeouts = timeouts
  }

  get backlog(): Backlog {
    return this.#turns.backlog
  }

  finished(): Promise<unknown> {
    return this.#turns.finished()
  }

  async load(id: string): Promise<Stored | undefined> {
    const { session } = await this.#read(id)
    return session && storedOf(session, this.#timeouts)
  }

  async write(id: string, write: Write): Promise<Written> {
    if (write.expects && !this.#records.isAtomic) {
      throw unsupported(
        'session.update',
        'a store for express-session cannot change a field atomically. Assign the field, or use Redis or a SessionStore.',
      )
    }
    const decide = ({ session, replacedAgo }: Current): Decision<Written> => {
      const after = replacedAgo === undefined ? afterWrite(session, write) : 'gone'
      if (isRefused(after)) return { result: after }
      // The store's own expiry is not known to us, and this write replaces it.
      return { result: 'written', put: this.#records.extend ? { ...after, touchedAt: Date.now() } : after }
    }
    // Some stores are slow to say that they lack a record.
    return this.#change(id, decide, write.creates && !write.isDerived)
  }

  touch(id: string): Promise<unknown> {
    const touchedAt = Date.now()
    if (this.#records.extend) {
      this.#extendedAt.set(detached(id), touchedAt)
      return this.#change(id, ({ session }) => ({ result: undefined, extend: session }))
    }
    // Where several requests found it due, the first does the work.
    return this.#change(id, ({ session }) => ({
      result: undefined,
      put: session && session.touchedAt < touchedAt ? { ...session, touchedAt: Date.now() } : undefined,
    }))
  }

  destroy(id: string, isReplaced = false): Promise<string | undefined> {
    return this.#change(id, ({ session }) =>
      session && isReplaced
        ? { result: session.json, put: { replacedAt: Date.now() } }
        : { result: session?.json, deletes: session !== undefined },
    )
  }

  setReplaced(id: string, isReplaced: boolean): Promise<unknown> {
    return this.#change(id, ({ session, replacedAgo }) => ({
      result: undefined,
      put: isReplaced && !session ? { replacedAt: Date.now() } : undefined,
      deletes: !isReplaced && replacedAgo !== undefined,
    }))
  }

  async replacedAgo(id: string): Promise<number | undefined> {
    return (await this.#read(id)).replacedAgo
  }

  async idsOf(user: string): Promise<string[]> {
    return [...(await this.#records.idsOf(user))]
  }

  async #read(id: string): Promise<Current> {
    return this.#currentIn(id, (await this.#records.get(id))?.record)
  }

  #currentIn(id: string, record: unknown): Current {
    const content = decode(record)
    const now = Date.now()
    if (!content) return {}
    if (isMark(content))
      return now - content.replacedAt < REPLACED_KEPT_FOR ? { replacedAgo: now - content.replacedAt } : {}
    const { idle, touchAfter } = this.#timeouts
    const known = Math.max(content.touchedAt, this.#extendedAt.get(id) ?? 0)
    // If a store that keeps the idle deadline still has the record, another process has touched it. When is not
    // known, so it counts as due.
    const touchedAt = this.#records.extend && known + idle <= now ? now - touchAfter : known
    const session = { ...content, touchedAt }
    return expiryOf(session, this.#timeouts) > now ? { session } : {}
  }

  #change<T>(id: string, decide: (current: Current) => Decision<T>, isNewId = false): Promise<T> {
    const records = this.#records
    return this.#turns.take(id, async () => {
      for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        const found = isNewId && attempt === 0 ? undefined : await records.get(id)
        const { result, put, extend, deletes } = decide(this.#currentIn(id, found?.record))
        if (deletes) await records.delete(id)
        if (extend) await records.extend?.(id, encode(id, extend), this.#keepingOf(extend))
        if (!put || (await records.put(id, encode(id, put), this.#keepingOf(put), found))) return result
      }
      const message = `The session store refused a write ${MOST_ATTEMPTS} times. Its add and replace must resolve to true when they have stored the record.`
      throw new MillpondError('MILLPOND_SESSION_CONTENDED', message)
    })
  }

  #keepingOf(content: Content): Keeping {
    return isMark(content)
      ? { expiresAt: content.replacedAt + REPLACED_KEPT_FOR, user: undefined }
      : { expiresAt: expiryOf(content, this.#timeouts), user: content.user }
  }
}
