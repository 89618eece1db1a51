import { types } from 'node:util'
import { describe, MillpondError, messageOf } from '@millpond/core'

/** Each field's new value as JSON, or undefined to delete it. */
export type Changes = Map<string, string | undefined>

export const MAX_FIELDS = 1000
const MAX_DEPTH = 100

function invalidValue(field: string, why: string): MillpondError {
  const path = `session[${describe(field)}]`
  return new MillpondError('MILLPOND_SESSION_INVALID_VALUE', `${path} cannot be stored: ${why}.`, { path })
}

/** What JSON would drop or turn into something else. An object with `toJSON` has said what it wants. */
function whyNotJson(original: unknown, value: unknown, isItem: boolean): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value)
  if (value === undefined) return isItem ? 'undefined in a list' : undefined
  if (typeof value !== 'object')
    return typeof value === 'string' || typeof value === 'boolean' ? undefined : `a ${typeof value}`
  if (Buffer.isBuffer(original)) return 'a Buffer'
  if (value === null && types.isDate(original)) return 'an invalid Date'
  const kind = Object.prototype.toString.call(value).slice(8, -1)
  return kind === 'Object' || kind === 'Array' || kind === 'Null' ? undefined : `a ${kind}`
}

export function jsonOf(field: string, value: unknown): string | undefined {
  const depths = new Map<unknown, number>()
  function strictly(this: Record<string, unknown>, name: string, part: unknown): unknown {
    const flaw = whyNotJson(this[name], part, Array.isArray(this))
    if (flaw) throw new TypeError(`JSON cannot hold ${flaw}`)
    const depth = (depths.get(this) ?? 0) + 1
    if (depth > MAX_DEPTH) throw new TypeError(`it is nested more than ${MAX_DEPTH} deep`)
    if (typeof part === 'object') depths.set(part, depth)
    return part
  }
  try {
    return JSON.stringify(value, strictly)
  } catch (error) {
    throw invalidValue(field, messageOf(error).split('\n', 1)[0] ?? '')
  }
}

export const fieldsOf = (json: string): Map<string, string> =>
  new Map(Object.entries(JSON.parse(json)).map(([field, value]) => [field, JSON.stringify(value)]))

export const objectOf = (fields: Iterable<[string, string]>): string =>
  `{${Array.from(fields, ([field, json]) => `${JSON.stringify(field)}:${json}`).join()}}`

export function changesBetween(before: ReadonlyMap<string, string>, after: [string, unknown][]): Changes {
  if (after.length > MAX_FIELDS) throw tooLarge(`${MAX_FIELDS} fields`)
  const changes: Changes = new Map(Array.from(before.keys(), (field) => [field, undefined]))
  for (const [field, value] of after) {
    const json = jsonOf(field, value)
    if (json === before.get(field)) changes.delete(field)
    else changes.set(field, json)
  }
  return changes
}

export function applyChanges(fields: Map<string, string>, changes: Changes): Map<string, string> {
  for (const [field, json] of changes) {
    if (json === undefined) fields.delete(field)
    else fields.set(field, json)
  }
  return fields
}

/** The bytes that a field counts for. */
export const sizeOf = (field: string, json: string | undefined): number =>
  json === undefined ? 0 : Buffer.byteLength(JSON.stringify(field)) + Buffer.byteLength(json)

export function tooLarge(limit: string): MillpondError {
  return new MillpondError(
    'MILLPOND_SESSION_TOO_LARGE',
    `The session would be over its limit of ${limit}, and was left as it was.`,
  )
}
