import {
  argument,
  callback,
  DAY,
  type HostRequest,
  isOutage,
  MillpondError,
  noop,
  text,
} from '@millpond/core'
import type { ConnectionRules } from './connection.ts'
import { newId, settingsFor } from './cookie.ts'
import { CookieState } from './cookie-state.ts'
import { applyChanges, type Changes, changesBetween, fieldsOf, jsonOf, objectOf, tooLarge } from './fields.ts'
import type { LoadedSession, SessionManager } from './manager.ts'
import { cookieOf } from './options.ts'
import { type Operations, SessionObject } from './session-object.ts'
import type { OwnCookie, Write, Written } from './stores/store.ts'

// A browser sends requests in parallel, and each works on its own copy of the session. Three rules keep them
// from undoing one another.
//
// 1. A commit writes only the fields that this request changed. If it wrote the whole session, a slow request
//    would put back the old values of fields that others had changed. Where two change the same field, the
//    later write wins, unless they use `update`, which writes only if the field still has the value that it
//    read.
// 2. A write never recreates a session that has ended. Otherwise a slow request would undo a logout.
// 3. `regenerate` stores the fields that it keeps under the new id first, and only then ends the old session.
//    In the other order, `sessions.revoke` could run in between, find neither, and leave the user logged in.
//
// Within one request, operations run in the order in which they were called, whether or not the app awaits
// them. connection.ts has the rules for a session that outlives its request.

const MOST_UPDATE_ATTEMPTS = 1000
const EMPTY = '{}'
const NEVER_STORED = ''
/** What `request.session.cookie` shows where sessions are off. */
const DEFAULT_COOKIE = cookieOf({}, 30 * DAY)

const fieldName = text('the name of a field', /^/)

/**
 * One request's session: what is stored, the app's copy of it, and the operations that bring the two in line.
 */
export class SessionState implements Operations {
  /** Undefined where sessions are off. Nothing is stored then. */
  readonly #manager: SessionManager | undefined
  readonly #request: HostRequest | undefined
  readonly #loaded: LoadedSession | undefined
  object: SessionObject
  isStored: boolean
  /** A session has been ended in this request. */
  hasEnded = false
  /** It was this request that ended the session that it came with, and no other got there first. */
  endedLoaded = false
  /** The id that `regenerate` has marked as replaced. */
  replacedId: string | undefined
  readonly cookie: CookieState
  /** Why the store could not be read, or an operation could not be carried out. */
  failure: unknown
  /** Set where the session outlives its request, as a WebSocket's does. */
  connection: ConnectionRules | undefined
  #id: string | undefined
  #hasRegenerated = false
  #isDiscarded = false
  /** What this request believes to be stored. */
  #json: string
  /** The app may still hold the object from before `regenerate`, and what it writes there counts too. */
  #beforeRegenerate: SessionObject | undefined
  /** The user that the store has for it. */
  #user: string | null
  #updates: Set<Promise<unknown>> | undefined
  #queue: Promise<unknown> | undefined

  constructor(manager?: SessionManager, request?: HostRequest, loaded?: LoadedSession, failure?: unknown) {
    this.#manager = manager
    this.#request = request
    this.#loaded = loaded
    this.cookie = new CookieState(loaded?.stored.cookie)
    this.#id = loaded?.id
    this.#json = loaded?.stored.json ?? EMPTY
    this.#user = loaded?.stored.user ?? null
    this.isStored = loaded !== undefined
    this.failure = failure
    this.object = new SessionObject(this, this.#json)
  }

  get id(): string {
    if (!this.#loaded && this.#request) this.#request.newSessionIdReads++
    this.#id ??= newId()
    return this.#id
  }

  /** Nothing is under way, and nothing has changed. */
  get isSettled(): boolean {
    return (
      !this.#queue &&
      !this.#beforeRegenerate &&
      !(this.cookie.changes && this.isStored) &&
      !this.#updates?.size &&
      SessionObject.holds(this.object, this.#json)
    )
  }

  /** It is stored, under an id that the request did not come with. */
  get isNew(): boolean {
    return this.isStored && this.#id !== this.#loaded?.id
  }

  get hasUnstoredFields(): boolean {
    const stored = fieldsOf(this.#json)
    return SessionObject.entriesOf(this.object).some(
      ([field, value]) => value !== undefined && !stored.has(field),
    )
  }

  get isEmpty(): boolean {
    return this.#json === EMPTY
  }

  /** Whether a new session is a login. Without the `user` option, the only sign of one is `regenerate`. */
  get isLogin(): boolean {
    return this.#manager?.policy.user ? this.#user !== null : this.#hasRegenerated && !this.isEmpty
  }

  cookieOf(session: SessionObject): object {
    const settings = settingsFor(this.#request, this.#manager?.policy.cookie ?? DEFAULT_COOKIE)
    const loaded = this.#loaded
    return this.cookie.objectFor(session, settings, () =>
      loaded && this.#id === loaded.id ? loaded.stored.createdAt : Date.now(),
    )
  }

  changeCookie(attributes: OwnCookie): void {
    this.cookie.change(attributes)
  }

  /** Takes back a new session whose cookie will not be sent. Nothing more is stored after this. */
  async discard(): Promise<void> {
    this.#isDiscarded = true
    await Promise.resolve(this.#manager?.store.destroy(this.id)).catch(noop)
  }

  save(): Promise<void> {
    this.connection?.noteSaveQueued()
    return this.#enqueue(() => {
      this.connection?.noteSaveBegun()
      return this.#commit()
    })
  }

  /** The session is emptied at once, so that what the app writes next belongs to the new one. */
  regenerate(keep: readonly string[]): Promise<void> {
    const previous = this.object
    const kept = SessionObject.entriesOf(previous).filter(([field]) => keep.includes(field))
    this.object = Object.assign(new SessionObject(this, EMPTY), Object.fromEntries(kept))
    this.#beforeRegenerate = previous
    SessionObject.forward(previous, () => this.object, false)
    this.#hasRegenerated = true
    this.cookie.retire(previous, keep)
    return this.#enqueue(() => this.#replaceStored(keep, changesBetween(new Map(), kept)))
  }

  /**
   * The store's part of `regenerate`: writes the new session, ends the old one, and updates the kept fields.
   */
  async #replaceStored(keep: readonly string[], kept: Changes): Promise<void> {
    const manager = this.#manager
    const before = fieldsOf(this.#json)
    const endOld = this.#detach(true)
    await this.#write(kept)
    const last = await endOld()
    if (!manager || last === NEVER_STORED) return

    // Other requests may have changed the kept fields since we loaded them, so take the values that the old
    // session ended with. If it had already ended, the visitor may have logged out, and fields that could hold
    // their login are dropped.
    const mayHoldLogin = !manager.policy.user || this.#user !== null
    const latest = last === undefined ? (mayHoldLogin ? new Map() : before) : fieldsOf(last)
    const outdated = keep.filter(
      (field) => kept.get(field) === before.get(field) && latest.get(field) !== before.get(field),
    )
    const changes: Changes = new Map(outdated.map((field) => [field, latest.get(field)]))
    for (const [field, json] of changes) Reflect.set(this.object, field, json && JSON.parse(json))
    if (changes.size > 0) await this.#write(changes)
  }

  destroy(): Promise<void> {
    this.#empty()
    return this.#enqueue(async () => void (await this.#detach(false)()))
  }

  #empty(): void {
    SessionObject.fill(this.object, EMPTY)
    this.#beforeRegenerate = undefined
    this.cookie.reset()
  }

  reload(): Promise<void> {
    return this.#enqueue(async () => {
      const stored = this.isStored ? await this.#manager?.store.load(this.id) : undefined
      const isOver = this.isStored ? !stored : this.hasEnded
      const unsaved =
        this.connection?.keepsChangesOnReload && !isOver
          ? changesBetween(fieldsOf(this.#json), SessionObject.entriesOf(this.object))
          : undefined
      this.#json = stored?.json ?? EMPTY
      const unsavedAttributes = unsaved && this.cookie.changes
      this.cookie.reset(stored?.cookie)
      if (unsavedAttributes) this.cookie.change(unsavedAttributes)
      this.#beforeRegenerate = undefined
      SessionObject.fill(
        this.object,
        unsaved ? objectOf(applyChanges(fieldsOf(this.#json), unsaved)) : this.#json,
      )
      if (isOver) this.connection?.reportEnded()
    })
  }

  touch(): Promise<void> {
    return this.#enqueue(async () => {
      const stored = this.isStored ? await this.#manager?.store.load(this.id) : undefined
      if (stored) await this.#manager?.store.touch(this.id, stored.user)
    })
  }

  /** The last commit, after any update that the app did not wait for. */
  async finish(): Promise<void> {
    await Promise.allSettled(this.#updates ?? [])
    await this.save()
  }

  update(field: string, change: (current: unknown) => unknown): Promise<unknown> {
    const result = this.#update(field, change)
    const over = (): unknown => this.#updates?.delete(result)
    this.#updates = (this.#updates ?? new Set()).add(result)
    result.then(over, over)
    return result
  }

  async #update(field: string, change: (current: unknown) => unknown): Promise<unknown> {
    argument(fieldName, field, 'update(field)')
    argument(callback(), change, 'update(change)')
    await this.save()
    let current = fieldsOf(this.#json).get(field)
    for (let attempt = 0; attempt < MOST_UPDATE_ATTEMPTS; attempt++) {
      const value = await change(current === undefined ? undefined : JSON.parse(current))
      const changes = new Map([[field, jsonOf(field, value)]])
      const written = await this.#enqueue(async () => {
        const outcome = await this.#write(changes, [field, current])
        if (typeof outcome === 'string') Reflect.set(this.object, field, value)
        return outcome
      })
      if (typeof written === 'string') return value
      current = written.current
    }
    const message = `session.update gave up after ${MOST_UPDATE_ATTEMPTS} attempts, as other requests kept changing the field.`
    throw new MillpondError('MILLPOND_SESSION_CONTENDED', message)
  }

  /** Runs operations one after another. After a failure of the store, none may claim success. */
  #enqueue<T>(operation: () => Promise<T>): Promise<T> {
    const result = (this.#queue ?? Promise.resolve()).then(async () => {
      if (this.failure) throw this.failure
      const wasStored = this.isStored
      try {
        return await operation()
      } catch (error) {
        if (!isOutage(error)) throw error
        Object.assign(error, { statusCode: 503 })
        if (!this.connection?.mayRetry(wasStored && !this.isStored)) this.failure = error
        throw error
      }
    })
    const queue: Promise<unknown> = result.then(noop, noop).then(() => {
      if (this.#queue === queue) this.#queue = undefined
    })
    this.#queue = queue
    return result
  }

  async #commit(): Promise<void> {
    if (!this.#manager) return
    if (this.cookie.isOver) {
      this.#empty()
      return void (await this.#detach(false)())
    }
    if (this.#beforeRegenerate) SessionObject.forward(this.#beforeRegenerate, () => this.object, true)
    const changes = changesBetween(fieldsOf(this.#json), SessionObject.entriesOf(this.object))
    if (changes.size > 0 || this.cookie.changes) await this.#write(changes)
  }

  /**
   * Writes changes to the store. If the session has ended they are dropped, as if they had come just before
   * that.
   */
  async #write(changes: Changes, expects?: Write['expects']): Promise<Written> {
    const manager = this.#manager
    const after = applyChanges(fieldsOf(this.#json), changes)
    let written: Written = 'gone'
    if (manager && !this.#isDiscarded && (this.isStored || after.size > 0)) {
      const { maxSize } = manager.policy
      const owner = manager.userOf(after)
      const user = owner === this.#user ? undefined : owner
      const cookieChanges = this.cookie.changes
      const cookie = this.isStored ? cookieChanges : this.cookie.own
      written = await manager.store.write(this.id, {
        creates: !this.isStored,
        changes,
        maxSize,
        user,
        cookie,
        expects,
      })
      if (written === 'too-large') throw tooLarge(`${maxSize} bytes`)
      // The id is random, so a session that exists already is this one, from a call that was sent twice.
      if (written === 'exists') written = 'written'
      if (written === 'written') {
        if (!this.isStored) this.connection?.noteCreated()
        manager.note(this.isStored ? 'write' : 'create')
        this.isStored = true
        this.#user = owner
        this.cookie.wasWritten ||= cookie !== undefined
      }
      if (typeof written === 'string' && this.cookie.changes === cookieChanges)
        this.cookie.changes = undefined
    }
    if (typeof written === 'string') this.#json = objectOf(after)
    return written
  }

  /**
   * Makes this a new, empty session. Returns a function that ends the old one in the store and gives its last
   * fields: undefined if it had already ended, or `NEVER_STORED`.
   */
  #detach(isReplaced: boolean): () => Promise<string | undefined> {
    const id = this.isStored ? this.id : undefined
    this.isStored = false
    this.#id = undefined
    this.#json = EMPTY
    this.#user = null
    return async () => {
      await this.#loaded?.old?.remove()
      const isLoaded = id === this.#loaded?.id
      const last =
        id === undefined ? NEVER_STORED : await this.#manager?.store.destroy(id, isReplaced && isLoaded)
      if (last && isLoaded) {
        this.endedLoaded = true
        if (isReplaced) this.replacedId = id
      }
      if (last) this.#manager?.note('destroy')
      this.hasEnded = true
      return last
    }
  }
}
