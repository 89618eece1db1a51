import { DAY, hasAmbiguousUnit, parseDuration, parseSize, YEAR } from '../quantities.ts'
import { TOKEN } from '../text.ts'
import { nearest } from './describe.ts'
import { invalid, type Option, option } from './option.ts'

const isString = (value: unknown): value is string => typeof value === 'string'
const isQuantity = (value: unknown): value is string | number => isString(value) || typeof value === 'number'
const same = <T>(value: T): T => value

const SWITCHES = new Map<string, boolean>([
  ...['on', 'true', '1', 'yes'].map((word) => [word, true] as const),
  ...['off', 'false', '0', 'no'].map((word) => [word, false] as const),
])

const readSwitch = (text: string): unknown => SWITCHES.get(text.toLowerCase()) ?? text

export const boolean: Option<boolean> = option(
  'true or false',
  (value) => typeof value === 'boolean',
  same,
  readSwitch,
)

export const onOrOff: Option<boolean> = option(
  'on or off',
  (value) => typeof value === 'boolean',
  same,
  readSwitch,
)

export const off: Option<false> = option('false', (value) => value === false, same, readSwitch)

export function text(expected: string, pattern: RegExp): Option<string> {
  return option(expected, isString, (value) => (pattern.test(value) ? value : undefined), same)
}

export const token = (expected: string): Option<string> => text(expected, TOKEN)

export const originOption: Option<string> = option(
  "an origin such as 'https://shop.example'",
  isString,
  (value) =>
    /^https?:\/\/[^/?#@]+\/?$/i.test(value) && URL.canParse(value) ? new URL(value).origin : undefined,
)

export function oneOf<const Word extends string>(...words: Word[]): Option<Word> {
  const expected = words.map((word) => `'${word}'`).join(' or ')
  const read = (value: string, path: string): Word => {
    if (words.includes(value as Word)) return value as Word
    throw invalid(path, value, expected, nearest(value, words))
  }
  return option(expected, isString, read, (typed) => words.find((word) => sameWord(word, typed)) ?? typed)
}

const sameWord = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase()

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): Option<number> {
  return option(
    most === Number.MAX_SAFE_INTEGER
      ? `a whole number, ${least} or more`
      : `a whole number from ${least} to ${most}`,
    (value) => typeof value === 'number',
    (value) => (Number.isInteger(value) && value >= least && value <= most ? value : undefined),
    (typed) => (/^\d+$/.test(typed) ? Number(typed) : typed),
  )
}

export function callback<F>(): Option<F> {
  return option('a function', (value): value is F => typeof value === 'function', same)
}

const DURATION = "a duration with a unit, such as '250ms', '10m' or '1h 30m'"

function durationWithin(least: number, most: number, range: string): Option<number> {
  const read = (value: string | number, path: string): number | undefined => {
    const typed = String(value)
    const milliseconds = parseDuration(typed)
    if (milliseconds !== undefined) {
      if (milliseconds < least || milliseconds > most) throw invalid(path, value, `a duration ${range}`)
      return milliseconds
    }
    if (/^[\d.]{1,20}$/.test(typed)) {
      throw invalid(path, value, `a unit: '${typed}s' for seconds or '${typed}ms' for milliseconds`)
    }
    if (hasAmbiguousUnit(typed))
      throw invalid(path, value, "'m' for minutes; for months, give days, as in '180d'")
    return undefined
  }
  return option(DURATION, isQuantity, read, same)
}

/** In milliseconds. */
export const duration: Option<number> = durationWithin(0, 100 * YEAR, 'of 100 years at most')
export const positiveDuration: Option<number> = durationWithin(1, 100 * YEAR, 'from 1ms to 100 years')
/** A duration that a timer waits for. */
export const delay: Option<number> = durationWithin(1, DAY, 'from 1ms to 1 day')

/** In bytes. */
export function size(least: string, most: string): Option<number> {
  const within = (bytes = -1): number | undefined =>
    bytes >= Number(parseSize(least)) && bytes <= Number(parseSize(most)) ? bytes : undefined
  const expected = `a size with a unit, from '${least}' to '${most}'`
  return option(expected, isQuantity, (value) => within(parseSize(String(value))), same)
}
