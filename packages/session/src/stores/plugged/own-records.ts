import { argument, boolean, type CallGuard, list, text } from '@millpond/core'
import type { SessionStore } from './contract.ts'
import { type Found, type Keeping, type Records, unsupported } from './records.ts'

const recordText = text("the record's text as it was given, or nothing", /^/)
const ids = list(text('a session id', /./))

function parsed(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}

/** A store that implements `SessionStore`. */
export class OwnRecords implements Records {
  readonly isAtomic = true
  readonly #store: SessionStore
  readonly #guard: CallGuard

  constructor(store: SessionStore, guard: CallGuard) {
    this.#store = store
    this.#guard = guard
  }

  async get(id: string): Promise<Found | undefined> {
    const found = await this.#guard.run(() => this.#store.get(id))
    if (found === undefined || found === null) return undefined
    const text = argument(recordText, found, 'session.store.get()')
    return { text, record: parsed(text) }
  }

  async put(id: string, record: object, keeping: Keeping, previous: Found | undefined): Promise<boolean> {
    const given = { text: JSON.stringify(record), expiresAt: new Date(keeping.expiresAt), user: keeping.user }
    const wasStored = await this.#guard.run(() =>
      previous ? this.#store.replace(id, given, previous.text) : this.#store.add(id, given),
    )
    return argument(boolean, wasStored, `session.store.${previous ? 'replace' : 'add'}()`)
  }

  delete(id: string): Promise<unknown> {
    return this.#guard.run(() => this.#store.delete(id))
  }

  async idsOf(user: string): Promise<readonly string[]> {
    if (!this.#store.idsOf) throw unsupported("Finding a user's sessions", 'it has no idsOf method.')
    return argument(ids, await this.#guard.run(() => this.#store.idsOf?.(user)), 'session.store.idsOf()')
  }
}
