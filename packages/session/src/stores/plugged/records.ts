import { MillpondError } from '@millpond/core'

/** A record as it was read. */
export interface Found {
  readonly record: unknown
  /** What the store compares, to tell whether the record has changed since. */
  readonly text: string
}

export interface Keeping {
  readonly expiresAt: number
  readonly user: string | undefined
}

/** The two kinds of store that an app may supply, as one. */
export interface Records {
  /** Whether `put` notices that another instance has changed the record. */
  readonly isAtomic: boolean
  get(id: string): Promise<Found | undefined>
  /** False if the record is no longer `previous`, and so was not stored. */
  put(id: string, record: object, keeping: Keeping, previous: Found | undefined): Promise<boolean>
  delete(id: string): Promise<unknown>
  /** Moves a record's expiry without writing the record, where the store can. */
  readonly extend?: ((id: string, record: object, keeping: Keeping) => Promise<unknown>) | undefined
  idsOf(user: string): Promise<readonly string[]>
}

export const unsupported = (method: string, why: string): MillpondError =>
  new MillpondError('MILLPOND_SESSION_UNSUPPORTED', `${method} cannot work with this session store: ${why}`)
