/** A length of time with its unit: `'250ms'`, `'10m'`, `'1h 30m'`, `'7d'`, `'1y'`. */
export type Duration = string | 0
/** A number of bytes with its unit: `'512kb'`, `'64mb'`. A kilobyte is 1,024 bytes. */
export type Size = string | 0

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR
export const YEAR = 365 * DAY
export const KB = 1024
export const MB = 1024 * KB

function units(table: Record<string, number>): Map<string, number> {
  return new Map(
    Object.entries(table).flatMap(([names, factor]) => names.split(' ').map((name) => [name, factor])),
  )
}

const TIME_UNITS = units({
  'ms msec msecs millisecond milliseconds': 1,
  's sec secs second seconds': SECOND,
  'm min mins minute minutes': MINUTE,
  'h hr hrs hour hours': HOUR,
  'd day days': DAY,
  'w wk wks week weeks': 7 * DAY,
  'y yr yrs year years': YEAR,
})

const SIZE_UNITS = units({
  'b byte bytes': 1,
  'k kb kib kilobyte kilobytes': KB,
  'm mb mib megabyte megabytes': MB,
  'g gb gib gigabyte gigabytes': 1024 * MB,
})

const LONGEST_TEXT = 100
const TERM = /\s*(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*/giy

function sum(text: string, factors: Map<string, number>): number | undefined {
  if (text.length > LONGEST_TEXT) return undefined
  if (text.trim() === '0') return 0
  let total = 0
  let read = 0
  for (const [term, amount, unit = ''] of text.matchAll(TERM)) {
    total += Number(amount) * (factors.get(unit.toLowerCase()) ?? Number.NaN)
    read += term.length
  }
  return read > 0 && read === text.length && Number.isSafeInteger(Math.round(total))
    ? Math.round(total)
    : undefined
}

/** A capital M is months to nginx and minutes to most Node packages. */
export function hasAmbiguousUnit(text: string): boolean {
  return /\d\s*M(?![a-zA-Z])/.test(text)
}

/** Milliseconds, or undefined where the text is not a duration. */
export function parseDuration(text: string): number | undefined {
  return hasAmbiguousUnit(text) ? undefined : sum(text, TIME_UNITS)
}

/** Bytes, or undefined where the text is not a size. */
export function parseSize(text: string): number | undefined {
  return sum(text, SIZE_UNITS)
}
