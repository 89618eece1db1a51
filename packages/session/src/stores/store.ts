import type { MaybePromise } from '@millpond/core'
import type { Changes } from '../fields.ts'

/** Milliseconds. */
export interface Timeouts {
  readonly idle: number
  readonly absolute: number
  /** The idle deadline is extended no more often than this. */
  readonly touchAfter: number
}

export interface Stored {
  /** The fields, as one JSON object. */
  readonly json: string
  readonly user: string | undefined
  readonly createdAt: number
  readonly touchedAt: number
  readonly expiresAt: number
  /** Its idle deadline is due to be extended. */
  readonly isDue: boolean
}

export interface Write {
  /** Only a new session may be created. A write to one that has ended must not bring it back. */
  readonly creates: boolean
  readonly changes: Changes
  readonly maxSize: number
  /** Set where the session's user changes: null for nobody. */
  readonly user?: string | null | undefined
  /** Write only if this field still has this JSON. */
  readonly expects?: readonly [field: string, json: string | undefined] | undefined
}

export type Written = 'written' | 'gone' | 'exists' | 'too-large' | { readonly current: string | undefined }

export interface SessionStore {
  load(id: string): MaybePromise<Stored | undefined>
  /** All of it or none, in one step. */
  write(id: string, write: Write): MaybePromise<Written>
  touch(id: string, user: string | undefined): MaybePromise<unknown>
  /** Gives the fields that it ended with, or nothing if there was no session. */
  destroy(id: string): MaybePromise<string | undefined>
  /** Every live session of a user, and perhaps some that have ended or changed hands. */
  idsOf(user: string): MaybePromise<string[]>
}
