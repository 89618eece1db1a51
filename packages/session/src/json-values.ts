// Most requests change nothing in their session. To see that quickly, the JSON is parsed once, the app is given a
// copy, and the two are compared.

type Fields = Record<string, unknown>

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null

/** A deep copy of parsed JSON. */
export function copyOf(parsed: unknown): unknown {
  if (!isObject(parsed)) return parsed
  if (Array.isArray(parsed)) return parsed.map(copyOf)
  // A spread makes `__proto__` an own field, as JSON.parse does, so assigning to it cannot set the prototype.
  const copy = { ...parsed }
  for (const field of Object.keys(copy)) if (isObject(copy[field])) copy[field] = copyOf(copy[field])
  return copy
}

/** Whether an object has just the fields of the parsed JSON beside it, whatever its class. */
export function hasSameFields(value: object, parsed: object): boolean {
  const fields = Object.keys(parsed)
  if (fields.length !== Object.keys(value).length) return false
  for (const field of fields) if (!isSame((value as Fields)[field], (parsed as Fields)[field])) return false
  return true
}

function hasSameItems(value: unknown[], parsed: unknown[]): boolean {
  if (value.length !== parsed.length) return false
  for (let index = 0; index < parsed.length; index++) if (!isSame(value[index], parsed[index])) return false
  return true
}

function isSame(value: unknown, parsed: unknown): boolean {
  if (!isObject(parsed) || !isObject(value)) return value === parsed
  if (value.constructor !== parsed.constructor) return false
  return Array.isArray(parsed)
    ? Array.isArray(value) && hasSameItems(value, parsed)
    : hasSameFields(value, parsed)
}
