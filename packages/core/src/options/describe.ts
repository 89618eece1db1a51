import { types } from 'node:util'
import { closest, distance } from 'fastest-levenshtein'

export const HIDDEN = '(hidden)'
const LONGEST_SHOWN = 80

/** Masks the credentials and the query of a URL, even one too broken to parse. */
export function maskUrl(text: string): string {
  const start = text.includes('://') ? text.indexOf('://') + 3 : 0
  const at = text.lastIndexOf('@')
  const masked = at < start ? text : `${text.slice(0, start)}***${text.slice(at)}`
  return start > 0 ? masked.replace(/\?.*/s, '?***') : masked
}

/** A value as an error may show it. Objects show their keys alone, since any field may be a secret. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(shorten(maskUrl(value)))
  if (typeof value === 'function') return 'a function'
  if (Array.isArray(value)) return `a list of ${value.length}`
  if (types.isDate(value)) return 'a Date'
  if (value instanceof RegExp) return shorten(String(value))
  if (typeof value === 'object' && value !== null) return shorten(`{ ${Object.keys(value).join(', ')} }`)
  return String(value)
}

function shorten(text: string): string {
  return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text
}

/** The valid name that `name` is a near spelling of, or a good part of, if there is one. */
export function nearest(name: string, valid: readonly string[]): string | undefined {
  const typed = name.slice(0, LONGEST_SHOWN).toLowerCase()
  const lowered = valid.map((candidate) => candidate.toLowerCase())
  const best = closest(typed, lowered)
  if (best !== undefined && isTypo(typed, best)) return valid[lowered.indexOf(best)]
  return valid[lowered.findIndex((candidate) => isPartOf(typed, candidate) || isPartOf(candidate, typed))]
}

const lettersOf = (word: string): string => [...word].sort().join('')

/** Two changes turn most short words into another, so those may only have two letters swapped. */
function isTypo(typed: string, name: string): boolean {
  const changes = distance(typed, name)
  return changes <= 1 || (changes === 2 && (name.length > 5 || lettersOf(typed) === lettersOf(name)))
}

const isPartOf = (part: string, whole: string): boolean =>
  part.length >= Math.max(3, whole.length / 3) && (whole.startsWith(part) || whole.endsWith(part))
