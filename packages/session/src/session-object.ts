import { asArgumentError, invalid } from '@millpond/core'
import { holderOf } from './cookie-object.ts'
import { copyOf, hasSameFields } from './json-values.ts'
import type { OwnCookie } from './stores/store.ts'
import type { Session } from './types.ts'

/** What the methods of `request.session` do. */
export interface Operations {
  readonly id: string
  /** `cookie`, as this object shows it. */
  cookieOf(session: SessionObject): object
  changeCookie(attributes: OwnCookie): void
  regenerate(keep: readonly string[]): Promise<void>
  destroy(): Promise<void>
  save(): Promise<void>
  reload(): Promise<void>
  touch(): Promise<void>
  update(field: string, change: (current: unknown) => unknown): Promise<unknown>
}

const METHODS = ['regenerate', 'destroy', 'save', 'reload', 'touch'] as const
const RESERVED = new Set<string>([...METHODS, 'id', 'update', 'get', 'set', 'toJSON', '__proto__'])

type Fields = Record<string, unknown>

const NO_FIELDS: Fields = {}

/** The `cookie` accessor. It is made inside the class, where it can use private fields. */
let COOKIE: PropertyDescriptor

/**
 * `request.session`. Its own properties are exactly the app's fields, so that it can be spread and serialised.
 * A field that has the name of a method would hide that method, so it is kept in `#reservedFields`. A field
 * named `cookie` is the exception: it is an own property like any other, and hides the session's cookie.
 */
export class SessionObject {
  readonly #operations: Operations
  #reservedFields: Map<string, unknown> | undefined
  /** The JSON that it was last filled from, and what that parsed to. The app has a copy of the latter. */
  #json = ''
  #parsed: Fields = NO_FIELDS

  constructor(operations: Operations, json: string) {
    this.#operations = operations
    this.#assign(json)
  }

  static fill(session: SessionObject, json: string): void {
    for (const field of Object.keys(session)) delete (session as unknown as Fields)[field]
    session.#reservedFields = undefined
    session.#assign(json)
  }

  #assign(json: string): void {
    const parsed: Fields = JSON.parse(json)
    this.#json = json
    this.#parsed = parsed
    for (const field of Object.keys(parsed)) (this as unknown as Fields)[field] = copyOf(parsed[field])
  }

  static entriesOf(session: SessionObject): [string, unknown][] {
    return session.#reservedFields
      ? [...Object.entries(session), ...session.#reservedFields]
      : Object.entries(session)
  }

  /**
   * After `regenerate`, code such as Passport still holds the old object. It expects to read the old values
   * there, and that what it writes there reaches the new session. This turns each of the old object's fields
   * into an accessor that does both. With `withValues`, fields that were added since the last call are copied
   * over too.
   */
  static forward(retired: SessionObject, successor: () => SessionObject, withValues: boolean): void {
    for (const [field, own] of Object.entries(Object.getOwnPropertyDescriptors(retired))) {
      if (own.get) continue
      let { value } = own
      const set = (next: unknown): void => {
        value = next
        Reflect.set(successor(), field, next)
      }
      Object.defineProperty(retired, field, { get: () => value, set })
      if (withValues) set(value)
    }
  }

  /** Passport's `keepSessionInfo` copies each enumerable property of the old object, and so takes the cookie along. */
  static showCookie(retired: SessionObject): void {
    if (!Object.hasOwn(retired, 'cookie'))
      Object.defineProperty(retired, 'cookie', { ...COOKIE, enumerable: true })
  }

  /** A quick way to see that nothing has changed. It may say no though nothing has. */
  static holds(session: SessionObject, json: string): boolean {
    if (session.#reservedFields) return false
    return hasSameFields(session, json === session.#json ? session.#parsed : JSON.parse(json))
  }

  static {
    COOKIE = {
      configurable: true,
      get(this: SessionObject) {
        return this.#operations.cookieOf(this)
      },
      set(this: SessionObject, value: unknown) {
        const holder = holderOf(value)
        if (holder) this.#operations.changeCookie(holder.own() ?? {})
        else
          Object.defineProperty(this, 'cookie', {
            value,
            writable: true,
            enumerable: true,
            configurable: true,
          })
      },
    }
    Object.defineProperty(SessionObject.prototype, 'cookie', COOKIE)

    const members: Record<string, (session: SessionObject) => unknown> = {
      id: (session) => session.#operations.id,
      toJSON: () => undefined,
      ['__proto__']: () => undefined,
      get: (session) => (field: string) =>
        RESERVED.has(field)
          ? session.#reservedFields?.get(field)
          : Object.hasOwn(session, field)
            ? (session as unknown as Fields)[field]
            : undefined,
      set: (session) => (field: string, value: unknown) => void Reflect.set(session, field, value),
      update: (session) => (field: string, change: (current: unknown) => unknown) =>
        session.#operations.update(field, change),
    }
    for (const name of METHODS)
      members[name] = (session) => withCallback((keep) => session.#operations[name](keep))
    for (const [name, get] of Object.entries(members)) {
      Object.defineProperty(SessionObject.prototype, name, {
        get(this: SessionObject) {
          return get(this)
        },
        set(this: SessionObject, value: unknown) {
          this.#reservedFields = (this.#reservedFields ?? new Map()).set(name, value)
        },
      })
    }
  }
}

function withCallback(
  run: (keep: readonly string[]) => Promise<void>,
): (...args: unknown[]) => Promise<void> | undefined {
  return (...args) => {
    const done = args.find((arg) => typeof arg === 'function') as ((error?: unknown) => void) | undefined
    const [keep = []] = args.filter((arg) => arg !== done)
    if (!Array.isArray(keep))
      throw asArgumentError(invalid("a session method's argument", keep, 'a callback, or a list of fields'))
    const result = run(keep)
    if (done) {
      result.then(() => done(), done)
      return undefined
    }
    // Apps written for express-session do not await these. If the store fails, the response reports it.
    result.catch(() => {})
    return result
  }
}

export const asSession = (session: SessionObject): Session => session as unknown as Session
