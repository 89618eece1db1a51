import { option } from '@millpond/core'

/** What Millpond gives a `SessionStore` to keep. */
export interface SessionRecord {
  /** JSON, to be given back exactly as it is. */
  readonly text: string
  /** After this the record is of no more use, and the store should delete it. */
  readonly expiresAt: Date
  /** Whose session it is, by the `user` option. Only `idsOf` needs it. */
  readonly user: string | undefined
}

/** Somewhere to keep sessions, for the `store` option. An id has 32 letters, digits, `_` and `-`. */
export interface SessionStore {
  /** Gives the record's text. It may give one that has expired. */
  get(id: string): Promise<string | null | undefined>
  /** Stores the record only if `get` would give nothing, in one step, and says whether it did. */
  add(id: string, record: SessionRecord): Promise<boolean>
  /** Stores the record only if `get` would give `previous`, in one step, and says whether it did. */
  replace(id: string, record: SessionRecord, previous: string): Promise<boolean>
  delete(id: string): Promise<unknown>
  /** The ids of the records that have this `user`. Without it, `sessions.list` and `sessions.revoke` throw. */
  idsOf?(user: string): Promise<readonly string[]>
}

type Done = (error?: unknown, result?: unknown) => void

/** A store that was written for express-session, such as connect-pg-simple's. */
export interface ExpressSessionStore {
  get(id: string, done: Done): unknown
  set(id: string, session: unknown, done: Done): unknown
  destroy(id: string, done: Done): unknown
  touch?(id: string, session: unknown, done: Done): unknown
  all?(done: Done): unknown
}

const has = (value: unknown, ...methods: string[]): boolean =>
  methods.every((method) => typeof (value as Record<string, unknown> | null)?.[method] === 'function')

export const isOwnStore = (value: unknown): value is SessionStore =>
  has(value, 'get', 'add', 'replace', 'delete')

export const storeOption = option(
  'an express-session store, with get, set and destroy, or a SessionStore, with get, add, replace and delete',
  (value): value is SessionStore | ExpressSessionStore =>
    isOwnStore(value) || has(value, 'get', 'set', 'destroy'),
  (value) => value,
)
