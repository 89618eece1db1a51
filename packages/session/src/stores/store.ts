import type { Backlog, MaybePromise } from '@millpond/core'
import type { Changes } from '../fields.ts'

/** Milliseconds. */
export interface Timeouts {
  readonly idle: number
  readonly absolute: number
  /** The idle deadline is extended no more often than this. */
  readonly touchAfter: number
}

/** How long a store remembers that an id was replaced, in milliseconds. */
export const REPLACED_KEPT_FOR = 300_000

/** A lifetime that the app gave to one session. The session ends at `expires`, whatever the `Timeouts` say. */
export interface Lifetime {
  /** The milliseconds that it had when it was set. */
  readonly maxAge: number
  /** On the app's clock. */
  readonly expires: number
}

/** What the app has set on `request.session.cookie`. Where an attribute is absent, the options apply. */
export interface OwnCookie {
  /** Null for a cookie that ends with the browser. The `Timeouts` apply to its session. */
  readonly lifetime?: Lifetime | null
  /** Null for a cookie that goes only to the host that set it. */
  readonly domain?: string | null
}

export interface Stored {
  /** The fields, as one JSON object. */
  readonly json: string
  readonly user: string | undefined
  readonly cookie: OwnCookie | undefined
  readonly createdAt: number
  readonly touchedAt: number
  readonly expiresAt: number
  /** Its idle deadline is due to be extended. */
  readonly isDue: boolean
}

export interface Write {
  /** Only a new session may be created. A write to one that has ended must not bring it back. */
  readonly creates: boolean
  /** With `creates`: the id is derived and not random, so another request may have used it. */
  readonly isDerived?: boolean
  readonly changes: Changes
  readonly maxSize: number
  /** Set where the session's user changes: null for nobody. */
  readonly user?: string | null | undefined
  /** The attributes that change. A change of `lifetime` also counts as a touch. */
  readonly cookie?: OwnCookie | undefined
  /** Write only if this field still has this JSON. */
  readonly expects?: readonly [field: string, json: string | undefined] | undefined
}

export type Written = 'written' | 'gone' | 'exists' | 'too-large' | { readonly current: string | undefined }

/** Where sessions are kept: in memory, in Redis, or in the app's `store`. */
export interface SessionBackend {
  /** What it holds in this process. */
  readonly backlog?: Backlog
  /** Settles when the writes that no request waits for are over, so that the app may close its own store. */
  finished?(): Promise<unknown>
  load(id: string): MaybePromise<Stored | undefined>
  /** All of it or none, in one step. Creating a session under an id that is marked as replaced gives 'gone'. */
  write(id: string, write: Write): MaybePromise<Written>
  touch(id: string, user: string | undefined): MaybePromise<unknown>
  /**
   * Gives the fields that it ended with, or nothing if there was no session. With `isReplaced`, a session that
   * was live leaves the mark of `setReplaced` behind. A mark that is there already stays.
   */
  destroy(id: string, isReplaced?: boolean): MaybePromise<string | undefined>
  /**
   * Marks the id of an ended session as replaced by a new one, for `REPLACED_KEPT_FOR`, or takes the mark away.
   * It leaves a live session alone. The mark is no session, and does not name the new id.
   */
  setReplaced(id: string, isReplaced: boolean): MaybePromise<unknown>
  /** The milliseconds since the id was marked as replaced, or nothing if it has no mark. */
  replacedAgo(id: string): MaybePromise<number | undefined>
  /** Every live session of a user, and perhaps some that have ended or changed hands. */
  idsOf(user: string): MaybePromise<string[]>
}
