import { asArgumentError, invalid } from '@millpond/core'
import type { Session } from './types.ts'

/** What the methods of `request.session` do. */
export interface Operations {
  readonly id: string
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

/** Its own properties are the fields, and nothing else. Fields with a method's name are kept aside. */
export class SessionObject {
  readonly #operations: Operations
  #aside: Map<string, unknown> | undefined

  constructor(operations: Operations, json: string) {
    this.#operations = operations
    SessionObject.fill(this, json)
  }

  static fill(session: SessionObject, json: string): void {
    for (const field of Object.keys(session)) delete (session as unknown as Fields)[field]
    session.#aside = undefined
    Object.assign(session, JSON.parse(json))
  }

  static entriesOf(session: SessionObject): [string, unknown][] {
    return session.#aside ? [...Object.entries(session), ...session.#aside] : Object.entries(session)
  }

  /**
   * Makes writes to a retired object go to its successor, while it goes on showing its own values, as Passport
   * expects. With `withValues`, the fields that it has gained since the last call are passed on too.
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

  /** A quick way to see that nothing has changed. It may say no though nothing has. */
  static holds(session: SessionObject, json: string): boolean {
    return !session.#aside && isSame(session, JSON.parse(json))
  }

  static {
    const members: Record<string, (session: SessionObject) => unknown> = {
      id: (session) => session.#operations.id,
      toJSON: () => undefined,
      ['__proto__']: () => undefined,
      get: (session) => (field: string) =>
        RESERVED.has(field)
          ? session.#aside?.get(field)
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
          this.#aside = (this.#aside ?? new Map()).set(name, value)
        },
      })
    }
  }
}

/** Whether a value is just the parsed JSON beside it. */
function isSame(value: unknown, parsed: unknown): boolean {
  if (typeof parsed !== 'object' || parsed === null || typeof value !== 'object' || value === null)
    return value === parsed
  if (value.constructor !== parsed.constructor && !(value instanceof SessionObject)) return false
  const fields = Object.keys(parsed)
  return (
    fields.length === Object.keys(value).length &&
    fields.every((field) => isSame((value as Fields)[field], (parsed as Fields)[field]))
  )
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
    // Apps written for express-session call these and walk away. The response reports a failure for them.
    result.catch(() => {})
    return result
  }
}

export const asSession = (session: SessionObject): Session => session as unknown as Session
