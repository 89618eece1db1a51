import { types } from 'node:util'
import { deserialize, serialize } from 'node:v8'
import { ownedCopy } from '@millpond/cache-store'
import { messageOf } from '@millpond/core'
import { isStoredWhole, losesClass, lossOf, needsToJson } from './kinds.ts'
import { MAX_VALUE_SIZE } from './limits.ts'
import { deserializeHere } from './realm.ts'

/** V8 runs out of stack well before this. It stops a `toJSON` or a getter that makes new objects for ever. */
const MAX_DEPTH = 10_000
/** V8 can write deeper values than it can read. One that may be deeper than this is read once as a trial. */
const SAFE_DEPTH = 500
const LONGEST_PATH = 200

/** An object, array, Map, Set or error whose members have yet to be copied. */
interface Container {
  readonly source: object
  readonly copy: object
  readonly parent: Container | undefined
  /** Where it is in its parent. */
  readonly key: string
  readonly depth: number
}

function stepTo(key: string, { source }: Container): string {
  if (types.isMap(source) || types.isSet(source)) return key
  if (/^\d+$/.test(key)) return `[${key}]`
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`
}

function pathTo(parent: Container | undefined, key: string): string {
  let path = parent ? stepTo(key, parent) : ''
  for (let at = parent; at?.parent; at = at.parent) path = stepTo(at.key, at.parent) + path
  const shown = path.length > LONGEST_PATH ? `…${path.slice(-LONGEST_PATH)}` : path.replace(/^\./, '')
  return shown || 'it'
}

const refusal = (why: string, parent: Container | undefined, key: string): Error =>
  new Error(`${pathTo(parent, key)} ${why}.`)

function emptyCopyOf(source: object): object {
  if (Array.isArray(source)) return []
  if (types.isMap(source)) return new Map()
  if (types.isSet(source)) return new Set()
  if (!types.isNativeError(source)) return {}
  // Besides the cause, these are all that V8 keeps of an error. It picks the class by the name.
  const { name, message, stack } = source
  return Object.assign(new Error(message), { name, stack })
}

export type Warn = (message: string) => void

/** The prototypes of the classes whose private fields have been warned of. */
const warnedOf = new WeakSet<object>()

function fieldOf(source: Record<string, unknown>, key: string, container: Container): unknown {
  try {
    return source[key]
  } catch (error) {
    throw refusal(`has a getter that threw: ${messageOf(error).slice(0, 200)}`, container, key)
  }
}

const isPrimitiveData = (value: unknown): boolean =>
  value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol')

/** Copies a value without recursion. Each object is copied once, so cycles and shared references are kept. */
abstract class Copier {
  protected readonly copies = new Map<object, unknown>()
  readonly #unfilled: Container[] = []
  #containers = 0
  #members = 0
  #deepest = 0
  #hasShared = false
  #hasCause = false

  /** Whether V8 might write the copy and then fail to read it. */
  get mayBeUnreadable(): boolean {
    if (!this.#hasShared) return this.#deepest > SAFE_DEPTH
    // V8 follows shared references in another order, so it may nest every container inside the one before.
    // Some versions also cannot read an error whose cause leads back to it.
    return this.#containers > SAFE_DEPTH || this.#hasCause
  }

  run(value: unknown): unknown {
    const copy = this.#copyOf(value, undefined, '')
    for (let next = this.#unfilled.pop(); next; next = this.#unfilled.pop()) this.#fill(next)
    return copy
  }

  /** What stands in the copy for an object that has none yet. */
  protected abstract convert(value: object, parent: Container | undefined, key: string): unknown

  /** Gives an empty container, which `run` fills later. */
  protected open(source: object, parent: Container | undefined, key: string): object {
    const depth = (parent?.depth ?? 0) + 1
    if (depth > MAX_DEPTH) throw refusal('is nested too deeply', parent, key)
    const copy = emptyCopyOf(source)
    this.#hasCause ||= copy instanceof Error
    this.#containers++
    this.#deepest = Math.max(this.#deepest, depth)
    this.#unfilled.push({ source, copy, parent, key, depth })
    return copy
  }

  protected remember<T>(value: object, copy: T): T {
    this.copies.set(value, copy)
    return copy
  }

  /** Notes that a copy is used in a second place. */
  protected shared(copy: unknown): unknown {
    this.#hasShared ||= typeof copy === 'object'
    return copy
  }

  #copyOf(value: unknown, parent: Container | undefined, key: string): unknown {
    // Each member takes a byte at least.
    if (++this.#members > MAX_VALUE_SIZE) throw new Error(`it has over ${MAX_VALUE_SIZE} bytes.`)
    if (isPrimitiveData(value)) return value
    if (typeof value !== 'object') throw refusal(`is a ${typeof value}`, parent, key)
    const known = this.copies.get(value as object)
    return known === undefined ? this.convert(value as object, parent, key) : this.shared(known)
  }

  #fill(container: Container): void {
    const { source, copy } = container
    if (copy instanceof Map) this.#fillMap(source as Map<unknown, unknown>, copy, container)
    else if (copy instanceof Set) this.#fillSet(source as Set<unknown>, copy, container)
    else if (copy instanceof Error)
      copy.cause = this.#copyOf(
        fieldOf(source as Record<string, unknown>, 'cause', container),
        container,
        'cause',
      )
    else this.#fillFields(source as Record<string, unknown>, copy as Record<string, unknown>, container)
  }

  #fillMap(source: Map<unknown, unknown>, copy: Map<unknown, unknown>, container: Container): void {
    for (const [key, member] of Map.prototype.entries.call(source)) {
      const step = `.keys()[${copy.size}]`
      const copiedKey = this.#copyOf(key, container, step)
      if (copy.has(copiedKey)) throw refusal('has the same JSON as an earlier key', container, step)
      const place = typeof key === 'string' ? `.get('${key}')` : `.values()[${copy.size}]`
      copy.set(copiedKey, this.#copyOf(member, container, place))
    }
  }

  #fillSet(source: Set<unknown>, copy: Set<unknown>, container: Container): void {
    for (const member of Set.prototype.values.call(source)) {
      const step = `.values()[${copy.size}]`
      const copied = this.#copyOf(member, container, step)
      if (copy.has(copied)) throw refusal('has the same JSON as an earlier member', container, step)
      copy.add(copied)
    }
  }

  #fillFields(source: Record<string, unknown>, copy: Record<string, unknown>, container: Container): void {
    for (const key of Object.keys(source)) {
      const member = fieldOf(source, key, container)
      // The source is what a `toJSON` gave, and JSON calls no second one.
      if (key === 'toJSON' && typeof member === 'function') continue
      const value = this.#copyOf(member, container, key)
      if (key !== '__proto__') copy[key] = value
      else Object.defineProperty(copy, key, { value, enumerable: true, writable: true, configurable: true })
    }
    if (Array.isArray(source)) copy.length = source.length
  }
}

/** Makes the copy that is stored: it calls each `toJSON`, and refuses what V8 could not give back. */
class StorableCopier extends Copier {
  /** A `toJSON` that takes its key may give something else for each. */
  readonly #copiesByKey = new Map<object, Map<string, unknown>>()
  readonly #warn: Warn | undefined

  constructor(warn: Warn | undefined) {
    super()
    this.#warn = warn
  }

  protected convert(value: object, parent: Container | undefined, key: string): unknown {
    if (!needsToJson(value)) return this.remember(value, this.#withoutToJson(value, parent, key))
    if (value.toJSON.length === 0) return this.remember(value, this.#asJson(value, parent, key))
    const copies = this.#copiesByKey.get(value) ?? new Map<string, unknown>()
    this.#copiesByKey.set(value, copies)
    if (copies.has(key)) return this.shared(copies.get(key))
    copies.set(key, this.#asJson(value, parent, key))
    return copies.get(key)
  }

  #asJson(value: { toJSON(key: string): unknown }, parent: Container | undefined, key: string): unknown {
    let json: unknown
    try {
      json = value.toJSON(key)
    } catch (error) {
      throw refusal(`has a toJSON that threw: ${messageOf(error).slice(0, 200)}`, parent, key)
    }
    if (json === undefined && !parent) throw refusal('has a toJSON that gives undefined', parent, key)
    if (isPrimitiveData(json)) return json
    if (typeof json !== 'object') throw refusal(`has a toJSON that gives a ${typeof json}`, parent, key)
    // JSON calls no second `toJSON`, and would write `{}` for the one and a list of fields for the other.
    if (types.isDate(json) || Buffer.isBuffer(json))
      throw refusal('has a toJSON that gives a Date or a Buffer, and not its JSON', parent, key)
    const source = json as object
    if (needsToJson(source)) return this.#withoutToJson(source, parent, key)
    return (
      this.shared(this.copies.get(source)) ?? this.remember(source, this.#withoutToJson(source, parent, key))
    )
  }

  #withoutToJson(value: object, parent: Container | undefined, key: string): object {
    if (types.isProxy(value) && !Array.isArray(value)) throw refusal('is a Proxy with no toJSON', parent, key)
    if (Object.getPrototypeOf(value) === Object.prototype) return this.open(value, parent, key)
    if (Array.isArray(value)) {
      // Listing the keys of a long array of numbers would cost many times what storing it does.
      const isFlat = !types.isProxy(value) && Object.values(value).every(isPrimitiveData)
      return isFlat ? value : this.open(value, parent, key)
    }
    if (types.isNativeError(value) && Object.hasOwn(value, 'cause')) return this.open(value, parent, key)
    if (isStoredWhole(value)) return value
    if (!types.isMap(value) && !types.isSet(value)) this.#checkInstance(value, parent, key)
    return this.open(value, parent, key)
  }

  #checkInstance(value: object, parent: Container | undefined, key: string): void {
    const loss = lossOf(value)
    if (!loss) return
    const what = `is an instance of ${value.constructor?.name || 'a class'}, which has no toJSON`
    if (loss === 'data') throw refusal(`${what} and does not keep its data in public fields`, parent, key)
    const prototype: object = Object.getPrototypeOf(value)
    if (!this.#warn || warnedOf.has(prototype)) return
    warnedOf.add(prototype)
    this.#warn(
      `A value is cached without its private fields: ${pathTo(parent, key)} ${what}. Give the class a toJSON that returns what should be kept.`,
    )
  }
}

/** Makes the copy for `writeThrough`'s `persist`, in which class instances stay as they are. */
class SnapshotCopier extends Copier {
  protected convert(value: object, parent: Container | undefined, key: string): unknown {
    if (needsToJson(value) || types.isProxy(value) || types.isNativeError(value)) return value
    if (isStoredWhole(value)) return this.remember(value, deserializeHere(ownedCopy(serialize(value))))
    const isCollection = Array.isArray(value) || types.isMap(value) || types.isSet(value)
    return isCollection || !losesClass(value) ? this.remember(value, this.open(value, parent, key)) : value
  }
}

/**
 * A value in V8's format, with each instance that has `toJSON` replaced by what that gives. It throws for a
 * part that cannot be kept, with the path to that part.
 */
export function bytesOf(value: unknown, warn?: Warn): Buffer {
  const copier = new StorableCopier(warn)
  const copy = copier.run(value)
  try {
    const bytes = serialize(copy)
    if (copier.mayBeUnreadable) deserialize(bytes)
    return bytes
  } catch (error) {
    // Under Jest, V8's own RangeError is not an instance of ours.
    const isTooDeep = types.isNativeError(error) && error.name === 'RangeError'
    throw isTooDeep ? refusal('is nested too deeply', undefined, '') : error
  }
}

/** A copy of a storable value that shares only its class instances with it, since those cannot be rebuilt. */
export const snapshotOf = <T>(value: T): T => new SnapshotCopier().run(value) as T
