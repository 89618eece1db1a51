import { argument, callback, isOutage, MillpondError, noop, text } from '@millpond/core'
import { newId } from './cookie.ts'
import { applyChanges, type Changes, changesBetween, fieldsOf, jsonOf, objectOf, tooLarge } from './fields.ts'
import type { FoundSession, SessionManager } from './manager.ts'
import { type Operations, SessionObject } from './session-object.ts'
import type { Write, Written } from './stores/store.ts'

const MOST_UPDATE_ATTEMPTS = 1000
const EMPTY = '{}'
const NEVER_STORED = ''

const fieldName = text('the name of a field', /^/)

/** One request's session: what is stored, what the app has made of it, and the operations between the two. */
export class SessionState implements Operations {
  /** Without a keeper, sessions are off and nothing is stored. */
  readonly #manager: SessionManager | undefined
  readonly #old: FoundSession['old']
  object: SessionObject
  isStored: boolean
  /** A session has been ended in this request. */
  hasEnded = false
  /** Why the store could not be read, or an operation could not be carried out. */
  failure: unknown
  #id: string | undefined
  /** What this request believes to be stored. */
  #json: string
  /** The app may still hold the object from before `regenerate`, and what it writes there counts too. */
  #retired: SessionObject | undefined
  /** The user that the store has for it. */
  #user: string | null
  readonly #updates = new Set<Promise<unknown>>()
  #queue: Promise<unknown> | undefined

  constructor(manager: SessionManager | undefined, found: FoundSession | undefined, failure?: unknown) {
    this.#manager = manager
    this.#old = found?.old
    this.#id = found?.id
    this.#json = found?.stored.json ?? EMPTY
    this.#user = found?.stored.user ?? null
    this.isStored = found !== undefined
    this.failure = failure
    this.object = new SessionObject(this, this.#json)
  }

  get id(): string {
    this.#id ??= newId()
    return this.#id
  }

  /** Nothing is under way, and nothing has changed. */
  get isSettled(): boolean {
    return (
      !this.#queue &&
      !this.#retired &&
      this.#updates.size === 0 &&
      SessionObject.holds(this.object, this.#json)
    )
  }

  save(): Promise<void> {
    return this.#inTurn(() => this.#commit())
  }

  /** The session is emptied at once, so that what the app writes next belongs to the new one. */
  regenerate(keep: readonly string[]): Promise<void> {
    const previous = this.object
    const kept = SessionObject.entriesOf(previous).filter(([field]) => keep.includes(field))
    this.object = Object.assign(new SessionObject(this, EMPTY), Object.fromEntries(kept))
    this.#retired = previous
    SessionObject.forward(previous, () => this.object, false)
    return this.#inTurn(() => this.#succeed(keep, changesBetween(new Map(), kept)))
  }

  /** The successor is written before the old session ends, so that a revoke always finds one of the two. */
  async #succeed(keep: readonly string[], kept: Changes): Promise<void> {
    const manager = this.#manager
    const loaded = fieldsOf(this.#json)
    const endOld = this.#detach()
    await this.#write(kept)
    const last = await endOld()
    if (!manager || last === NEVER_STORED) return

    // Other requests may have changed the kept fields. If the visitor has logged out, no login may carry on.
    const mayHoldLogin = !manager.policy.user || this.#user !== null
    const latest = last === undefined ? (mayHoldLogin ? new Map() : loaded) : fieldsOf(last)
    const outdated = keep.filter(
      (field) => kept.get(field) === loaded.get(field) && latest.get(field) !== loaded.get(field),
    )
    const changes: Changes = new Map(outdated.map((field) => [field, latest.get(field)]))
    for (const [field, json] of changes) Reflect.set(this.object, field, json && JSON.parse(json))
    if (changes.size > 0) await this.#write(changes)
  }

  destroy(): Promise<void> {
    SessionObject.fill(this.object, EMPTY)
    this.#retired = undefined
    return this.#inTurn(async () => void (await this.#detach()()))
  }

  reload(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.isStored) this.#json = (await this.#manager?.store.load(this.id))?.json ?? EMPTY
      this.#retired = undefined
      SessionObject.fill(this.object, this.#json)
    })
  }

  touch(): Promise<void> {
    return this.#inTurn(async () => {
      const stored = this.isStored ? await this.#manager?.store.load(this.id) : undefined
      if (stored) await this.#manager?.store.touch(this.id, stored.user)
    })
  }

  /** The last commit, after any update that the app did not wait for. */
  async finish(): Promise<void> {
    await Promise.allSettled(this.#updates)
    await this.save()
  }

  update(field: string, change: (current: unknown) => unknown): Promise<unknown> {
    const result = this.#update(field, change)
    const over = (): unknown => this.#updates.delete(result)
    this.#updates.add(result)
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
      const written = await this.#inTurn(async () => {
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
  #inTurn<T>(operation: () => Promise<T>): Promise<T> {
    const result = (this.#queue ?? Promise.resolve()).then(async () => {
      if (this.failure) throw this.failure
      try {
        return await operation()
      } catch (error) {
        if (isOutage(error)) this.failure = Object.assign(error, { statusCode: 503 })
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
    if (this.#retired) SessionObject.forward(this.#retired, () => this.object, true)
    const changes = changesBetween(fieldsOf(this.#json), SessionObject.entriesOf(this.object))
    if (changes.size > 0) await this.#write(changes)
  }

  /** A write to a session that has ended is dropped, as if it had come just before the end. */
  async #write(changes: Changes, expects?: Write['expects']): Promise<Written> {
    const manager = this.#manager
    const after = applyChanges(fieldsOf(this.#json), changes)
    let written: Written = 'gone'
    if (manager && (this.isStored || after.size > 0)) {
      const { maxSize } = manager.policy
      const now = manager.userOf(after)
      const user = now === this.#user ? undefined : now
      written = await manager.store.write(this.id, {
        creates: !this.isStored,
        changes,
        maxSize,
        user,
        expects,
      })
      if (written === 'too-large') throw tooLarge(`${maxSize} bytes`)
      if (written === 'written') {
        manager.note(this.isStored ? 'write' : 'create')
        this.isStored = true
        this.#user = now
      }
    }
    if (typeof written === 'string') this.#json = objectOf(after)
    return written
  }

  /** Makes this a new, empty session. The function that it gives ends the old one, and gives its last fields. */
  #detach(): () => Promise<string | undefined> {
    const id = this.isStored ? this.id : undefined
    this.isStored = false
    this.#id = undefined
    this.#json = EMPTY
    this.#user = null
    return async () => {
      await this.#old?.remove()
      const last = id === undefined ? NEVER_STORED : await this.#manager?.store.destroy(id)
      if (last) this.#manager?.note('destroy')
      this.hasEnded = true
      return last
    }
  }
}
