import { type CallGuard, isPromise } from '@millpond/core'
import type { ExpressSessionStore } from './contract.ts'
import { bookkeepingOf } from './record.ts'
import { type Found, type Keeping, type Records, unsupported } from './records.ts'

type Call = (done: (error?: unknown, result?: unknown) => void) => unknown

/** Stores take a record's lifetime from one or another field of its `cookie`. */
function withCookie(record: object, { expiresAt }: Keeping): object {
  const maxAge = Math.max(1, expiresAt - Date.now())
  return { ...record, cookie: { expires: new Date(expiresAt), maxAge, originalMaxAge: maxAge } }
}

/** express-session lets a store report a missing record in this way. */
const isMissing = (error: unknown): boolean => (error as { code?: unknown }).code === 'ENOENT'

/** A store that was written for express-session. It can only overwrite a whole record. */
export class ExpressRecords implements Records {
  readonly isAtomic = false
  readonly extend: Records['extend']
  readonly #store: ExpressSessionStore
  readonly #guard: CallGuard

  constructor(store: ExpressSessionStore, guard: CallGuard) {
    this.#store = store
    this.#guard = guard
    if (store.touch) {
      this.extend = (id, record, keeping) =>
        this.#call((done) => store.touch?.(id, withCookie(record, keeping), done), isMissing)
    }
  }

  async get(id: string): Promise<Found | undefined> {
    const record = await this.#call((done) => this.#store.get(id, done), isMissing)
    return record ? { record, text: '' } : undefined
  }

  async put(id: string, record: object, keeping: Keeping): Promise<boolean> {
    await this.#call((done) => this.#store.set(id, withCookie(record, keeping), done))
    return true
  }

  delete(id: string): Promise<unknown> {
    return this.#call((done) => this.#store.destroy(id, done), isMissing)
  }

  async idsOf(user: string): Promise<string[]> {
    if (!this.#store.all) {
      throw unsupported(
        "Finding a user's sessions",
        'it has no all method. Use Redis, or a SessionStore that has idsOf.',
      )
    }
    const records = await this.#call((done) => this.#store.all?.(done))
    return Object.values(records ?? {}).flatMap((record) => {
      const bookkeeping = bookkeepingOf(record)
      return bookkeeping?.user === user ? (bookkeeping.id ?? []) : []
    })
  }

  #call(call: Call, isHarmless?: (error: unknown) => boolean): Promise<unknown> {
    return this.#guard.run(
      () =>
        new Promise((resolve, reject) => {
          const failed = (error: unknown): void => (isHarmless?.(error) ? resolve(undefined) : reject(error))
          // A store whose methods are async may reject instead of calling back.
          const returned = call((error, result) => (error ? failed(error) : resolve(result)))
          if (isPromise(returned)) returned.then(undefined, reject)
        }),
    )
  }
}
