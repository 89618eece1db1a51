// Jest runs an app with globals of its own, while `node:v8` makes objects with those of the process. A Date that was
// read would then not be `instanceof Date`, so each object is given the prototype that the app knows.

import { types } from 'node:util'
import { deserialize } from 'node:v8'

const IS_SANDBOXED = !(deserialize instanceof Object)

function membersOf(value: object): unknown[] {
  if (ArrayBuffer.isView(value)) return []
  if (types.isMap(value)) return [...value.keys(), ...value.values()]
  if (types.isSet(value)) return [...value]
  return types.isNativeError(value) ? [value.cause] : Object.values(value)
}

/** V8 makes only built-in classes, and each of those is a global by its name. */
function adopt(root: unknown): void {
  const globals = globalThis as unknown as Record<string, { prototype: object } | undefined>
  // A Set's loop also visits what is added on the way, and visits it once.
  const values = new Set([root])
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue
    for (const member of membersOf(value)) values.add(member)
    const own = globals[Object.getPrototypeOf(value).constructor.name]
    if (own) Object.setPrototypeOf(value, own.prototype)
  }
}

/** Reads a value in V8's format, as objects of the app's own built-in classes. */
export function deserializeHere<T>(bytes: Buffer): T {
  const value: T = deserialize(bytes)
  if (IS_SANDBOXED) adopt(value)
  return value
}
