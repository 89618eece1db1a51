import { argument, callback, isOutage, MillpondError, noop, text } from '@millpond/core'
import { newId } from './cookie.ts'
import { applyChanges, type Changes, changesBetween, fieldsOf, jsonOf, objectOf, tooLarge } from './fields.ts'
import type { Arrival, Keeper } from './keeper.ts'
import { type Operations, SessionObject } from './session-object.ts'
import type { Write, Written } from './stores/store.ts'

const MOST_UPDATE_ATTEMPTS = 1000
const EMPTY = '{}'

const fieldName = text('the name of a field', /^/)

/** One request's session: what is stored, what the app has made of it, and the operations between the two. */
export class SessionState implements Operations {
  /** Without a keeper, sessions are off and nothing is stored. */
  readonly #keeper: Keeper | undefined
  readonly #old: Arrival['old']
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
  #retired: { object: SessionObject; fields: Map<string, string> } | undefined
  #queue: Promise<unknown> | undefined

  constructor(keeper: Keeper | undefined, arrival: Arrival | undefined, failure?: unknown) {
    this.#keeper = keeper
    this.#old = arrival?.old
    this.#id = arrival?.id
    this.#json = arrival?.stored.json ?? EMPTY
    this.isStored = arrival !== undefined
    this.failure = failure
    this.object = new SessionObject(this, this.#json)
  }

  get id(): string {
    this.#id ??= newId()
    return this.#id
  }

  /** Nothing is under way, and nothing has changed. */
  get isSettled(): boolean {
    return !this.#queue && !this.#retired && SessionObject.holds(this.object, this.#json)
  }

  save(): Promise<void> {
    return this.#inTurn(() => this.#commit())
  }

  /** The session is emptied at once, so that what the app writes next belongs to the new one. */
  regenerate(keep: readonly string[]): Promise<void> {
    const previous = this.object
    const entries = SessionObject.entriesOf(previous)
    const fresh = new SessionObject(this, EMPTY)
    const kept = entries.filter(([field]) => keep.includes(field))
    Object.assign(fresh, Object.fromEntries(kept))
    this.object = fresh
    this.#retired = { object: previous, fields: applyChanges(new Map(), changesBetween(new Map(), entries)) }
    return this.#inTurn(async () => {
      // If the visitor has logged out meanwhile, the new session must not carry the login on.
      if (!(await this.#end())) for (const [field] of kept) Reflect.set(fresh, field, undefined)
    })
  }

  destroy(): Promise<void> {
    SessionObject.fill(this.object, EMPTY)
    this.#retired = undefined
    return this.#inTurn(async () => void (await this.#end()))
  }

  reload(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.isStored) this.#json = (await this.#keeper?.store.load(this.id))?.json ?? EMPTY
      this.#retired = undefined
      SessionObject.fill(this.object, this.#json)
    })
  }

  touch(): Promise<void> {
    return this.#inTurn(async () => {
      const stored = this.isStored ? await this.#keeper?.store.load(this.id) : undefined
      if (stored) await this.#keeper?.store.touch(this.id, stored.user)
    })
  }

  async update(field: string, change: (current: unknown) => unknown): Promise<unknown> {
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
    if (!this.#keeper) return
    this.#carryOver()
    const changes = changesBetween(fieldsOf(this.#json), SessionObject.entriesOf(this.object))
    if (changes.size > 0) await this.#write(changes)
  }

  #carryOver(): void {
    if (!this.#retired) return
    const { object, fields } = this.#retired
    const changes = changesBetween(fields, SessionObject.entriesOf(object))
    for (const [field, json] of changes) Reflect.set(this.object, field, json && JSON.parse(json))
    applyChanges(fields, changes)
  }

  /** A write to a session that has ended is dropped, as if it had come just before the end. */
  async #write(changes: Changes, expects?: Write['expects']): Promise<Written> {
    const keeper = this.#keeper
    const before = fieldsOf(this.#json)
    const after = applyChanges(new Map(before), changes)
    let written: Written = 'gone'
    if (keeper && (this.isStored || after.size > 0)) {
      const { maxSize } = keeper.policy
      const now = keeper.userOf(after)
      const user = now === (this.isStored ? keeper.userOf(before) : null) ? undefined : now
      written = await keeper.store.write(this.id, {
        creates: !this.isStored,
        changes,
        maxSize,
        user,
        expects,
      })
      if (written === 'too-large') throw tooLarge(`${maxSize} bytes`)
      if (written === 'written') this.isStored = true
    }
    if (typeof written === 'string') this.#json = objectOf(after)
    return written
  }

  /** Gives false if the stored session had already ended. */
  async #end(): Promise<boolean> {
    await this.#old?.remove()
    const wasLive = !this.isStored || (await this.#keeper?.store.destroy(this.id)) === true
    this.hasEnded = true
    this.isStored = false
    this.#id = undefined
    this.#json = EMPTY
    return wasLive
  }
}
