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
  if (value instanceof RegExp) return shorten(String(value))
  if (typeof value === 'object' && value !== null) return shorten(`{ ${Object.keys(value).join(', ')} }`)
  return String(value)
}

function shorten(text: string): string {
  return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text
}

/** Other packages' names for our options, where no spelling would lead from one to the other. */
const OTHER_PACKAGES = new Map([
  ['max', 'limit'],
  ['allowlist', 'skip'],
])

/** The valid name that `name` most likely meant. */
export function nearest(name: string, valid: readonly string[]): string | undefined {
  const typed = name.slice(0, LONGEST_SHOWN).toLowerCase()
  const ours = OTHER_PACKAGES.get(typed)
  if (ours && valid.includes(ours)) return ours
  const lowered = valid.map((candidate) => candidate.toLowerCase())
  const best = closest(typed, lowered)
  const isTypo = best !== undefined && distance(typed, best) <= 2
  const related = lowered.find((candidate) => candidate.includes(typed) || typed.includes(candidate))
  return valid[lowered.indexOf(isTypo ? best : (related ?? best))]
}
