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
  hasMembers: boolean
  hasGetters: boolean
  hasPrivateFields: boolean
}

/** Reflection does not show private fields, so a class's source is searched for a use of one. */
const PRIVATE_FIELD = /\bthis\.#[\p{ID_Continue}$]+(?![\p{ID_Continue}$(])/u
const traitsByPrototype = new WeakMap<object, ClassTraits>()

function traitsOf(prototype: object): ClassTraits {
  const known = traitsByPrototype.get(prototype)
  if (known) return known
  const traits = { hasMembers: false, hasGetters: false, hasPrivateFields: false }
  for (let level = prototype; Object.getPrototypeOf(level) !== null; level = Object.getPrototypeOf(level)) {
    for (const key of Reflect.ownKeys(level)) {
      const { get, value } = Object.getOwnPropertyDescriptor(level, key) ?? {}
      if (key !== 'constructor') traits.hasMembers = true
      else if (typeof value === 'function' && PRIVATE_FIELD.test(Function.prototype.toString.call(value)))
        traits.hasPrivateFields = true
      if (get && typeof key === 'string') traits.hasGetters = true
    }
  }
  traitsByPrototype.set(prototype, traits)
  return traits
}

/** Whether a copy of its public fields would lack its data. */
export function hidesState(value: object): boolean {
  if (!losesClass(value)) return false
  if (types.isPromise(value) || types.isWeakMap(value) || types.isWeakSet(value)) return true
  const { hasMembers, hasGetters, hasPrivateFields } = traitsOf(Object.getPrototypeOf(value))
  if (Object.keys(value).length > 0) return hasPrivateFields && hasGetters
  return hasMembers || hasPrivateFields || Reflect.ownKeys(value).length > 0
}
