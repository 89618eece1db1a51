import { hash } from 'node:crypto'
import { CallGuard, KeyedQueue, MINUTE, MillpondError, SECOND } from '@millpond/core'
import type { BodyBudget } from '../body-budget.ts'
import { lifeUntil } from '../records/record.ts'
import type { CacheStore } from './contract.ts'

const DEADLINE = SECOND
/** A write that has not settled by then is taken to have been dropped by the store. */
const OVERDUE_FOR = MINUTE

export const unavailable = (why: string, cause?: unknown): MillpondError =>
  new MillpondError('MILLPOND_STORE_UNAVAILABLE', `The cache's store failed: ${why}`, { cause })

function settledOrDropped(write: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, OVERDUE_FOR).unref()
    const settled = (): void => {
      clearTimeout(timer)
      resolve()
    }
    Promise.resolve(write).then(settled, settled)
  })
}

/** Several caches may be given one store. This counts them, so that the last to close is the one that closes it. */
const users = new WeakMap<CacheStore, number>()

/** A user's store, with names hashed into its keys and a deadline on every call. */
export class GuardedStore {
  readonly #store: CacheStore
  readonly #prefix: string
  readonly #bodies: BodyBudget | undefined
  /** Runs the work on one name in turn, so that nothing in this process comes between a read and its write. */
  readonly queue = new KeyedQueue('queued_store_calls')
  readonly #guard = new CallGuard(DEADLINE, unavailable)

  constructor(store: CacheStore, prefix: string, bodies?: BodyBudget) {
    this.#bodies = bodies
    this.#store = store
    this.#prefix = prefix
    users.set(store, (users.get(store) ?? 0) + 1)
  }

  async get(name: string): Promise<Buffer | undefined> {
    const bytes = await this.#call(name, (key) => this.#store.get(key))
    return bytes ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : undefined
  }

  /** Gives undefined if the name is absent, and null if its bytes are not JSON. */
  async getJson<T>(name: string): Promise<T | null | undefined> {
    const bytes = await this.get(name)
    try {
      return bytes && JSON.parse(String(bytes))
    } catch {
      return null
    }
  }

  set(name: string, bytes: Buffer, keepUntil?: number): Promise<unknown> {
    const life = keepUntil && lifeUntil(keepUntil)
    let write: Promise<unknown> | undefined
    const start = (key: string): Promise<unknown> => {
      write = this.#store.set(key, bytes, life)
      return write
    }
    return this.#call(name, start).catch((error) => {
      // A store that has missed its deadline still has the bytes, so they go on counting against the budget.
      const overdue = write
      if (overdue) void this.#bodies?.hold(bytes.length, () => settledOrDropped(overdue))
      throw error
    })
  }

  add(name: string, bytes: Buffer): Promise<boolean> {
    return this.#call(name, (key) => this.#store.add(key, bytes))
  }

  delete(name: string): Promise<unknown> {
    return this.#call(name, (key) => this.#store.delete(key))
  }

  async close(): Promise<void> {
    await this.queue.finished()
    this.#guard.close()
    const left = (users.get(this.#store) ?? 1) - 1
    users.set(this.#store, left)
    if (left === 0) await this.#store.close?.()
  }

  #call<T>(name: string, call: (key: string) => Promise<T>): Promise<T> {
    return this.#guard.run(() => call(hash('sha256', `${this.#prefix}:${name}`)))
  }
}

export const jsonBytes = (value: unknown): Buffer => Buffer.from(JSON.stringify(value))
