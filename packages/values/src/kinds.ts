import { types } from 'node:util'

// How V8's serialisation treats each kind of object.

interface WithToJson {
  toJSON(key: string): unknown
}

/** Objects with these prototypes have them again when they are read, and with them any `toJSON`. */
const RESTORED = new Set<unknown>(
  [Object, Array, Date, Buffer, Map, Set, RegExp, Error].map(({ prototype }) => prototype),
)

/** Whether it would serialise to other JSON once it has lost its class. */
export function needsToJson(value: object): value is WithToJson {
  const { toJSON } = value as Partial<WithToJson>
  if (typeof toJSON !== 'function') return false
  if (RESTORED.has(Object.getPrototypeOf(value))) return Object.hasOwn(value, 'toJSON')
  // A Date of a subclass or of another realm stays a Date, unless it writes itself differently.
  if (types.isDate(value)) return toJSON.call(value, '') !== new Date(value.getTime()).toJSON()
  return toJSON !== Buffer.prototype.toJSON
}

/** V8 stores it in one piece, and not field by field. */
export function isStoredWhole(value: object): boolean {
  return (
    types.isDate(value) ||
    ArrayBuffer.isView(value) ||
    types.isArrayBuffer(value) ||
    types.isRegExp(value) ||
    types.isNativeError(value) ||
    (types.isBoxedPrimitive(value) && !types.isSymbolObject(value))
  )
}

/** Whether it is of a class that it does not have when it is read. */
export function losesClass(value: object): boolean {
  const prototype: object | null = Object.getPrototypeOf(value)
  if (prototype === null || RESTORED.has(prototype)) return false
  // An object literal of another realm, as under Jest, has another `Object.prototype`.
  return Object.getPrototypeOf(prototype) !== null
}

interface ClassTraits {
  /** A built-in class, such as `WeakRef` or an iterator, keeps its data in internal slots. */
  isBuiltIn: boolean
  hasGetters: boolean
  hasPrivateFields: boolean
}

/**
 * Reflection does not show private fields, so a class's source is searched for a use of one: `this.#name`, a
 * WeakMap's `get(this)`, or the helper that TypeScript, Babel, SWC or esbuild compiles `#name` into.
 */
const PRIVATE_FIELD =
  /\bthis\.#[\p{ID_Continue}$]+(?![\p{ID_Continue}$(])|\.get\(this\)|(?:PrivateFieldGet|private_field_get|__privateGet)\b/u
const NATIVE_CODE = /^function [^(]*\(\) \{\s*\[native code\]\s*\}$/
const traitsByPrototype = new WeakMap<object, ClassTraits>()

function traitsOf(prototype: object): ClassTraits {
  const known = traitsByPrototype.get(prototype)
  if (known) return known
  const traits = { isBuiltIn: false, hasGetters: false, hasPrivateFields: false }
  for (let level = prototype; Object.getPrototypeOf(level) !== null; level = Object.getPrototypeOf(level)) {
    for (const key of Reflect.ownKeys(level)) {
      const { get, value } = Object.getOwnPropertyDescriptor(level, key) ?? {}
      const member: unknown = get ?? value
      const source = typeof member === 'function' ? Function.prototype.toString.call(member) : ''
      traits.isBuiltIn ||= NATIVE_CODE.test(source)
      traits.hasPrivateFields ||= PRIVATE_FIELD.test(source)
      traits.hasGetters ||= get !== undefined && typeof key === 'string'
    }
  }
  traitsByPrototype.set(prototype, traits)
  return traits
}

/**
 * What a copy of an instance's public fields is known to lack.
 * - `'data'`: all that it holds, or private fields that callers read through getters. The copy is of no use.
 * - `'private fields'`: private fields that only its methods use. The copy still has the same JSON.
 */
export function lossOf(value: object): 'data' | 'private fields' | undefined {
  if (!losesClass(value)) return undefined
  if (types.isPromise(value) || types.isWeakMap(value) || types.isWeakSet(value)) return 'data'
  const { isBuiltIn, hasGetters, hasPrivateFields } = traitsOf(Object.getPrototypeOf(value))
  if (Object.keys(value).length === 0)
    return isBuiltIn || hasPrivateFields || Reflect.ownKeys(value).length > 0 ? 'data' : undefined
  if (!hasPrivateFields) return undefined
  return hasGetters ? 'data' : 'private fields'
}
