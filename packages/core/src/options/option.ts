import { MillpondError } from '../errors.ts'
import { describe, HIDDEN, nearest } from './describe.ts'
import { replacementOf, sectionsWith } from './replacements.ts'

/** Checks one option and turns it into the form that the request path reads. */
export interface Option<T> {
  /** Completes the sentence "expected …". */
  readonly expected: string
  /** Whether the value has this option's type, right or wrong. It lets `either` pick an alternative. */
  fits(value: unknown): boolean
  parse(value: unknown, path: string): T
  /** Reads an environment variable's text. An option without this has no variable. */
  fromText?(text: string): unknown
}

export type Fields = Record<string, Option<unknown>>
export type Parsed<F extends Fields> = { [Name in keyof F]?: F[Name] extends Option<infer T> ? T : never }

const SECRET_NAME = /secret|token|passw|session$|admin$/i
/** An error for a wrong value names the fields of a small object. One for an unknown field names them all. */
const MOST_FIELDS_NAMED = 8

function shown(value: unknown, ...names: (string | undefined)[]): string {
  const isSecret = names.some((name) => SECRET_NAME.test(name ?? ''))
  // An item of a list or a callback's result was not left out: it is undefined. But a secret comes from a variable.
  if (value === undefined) return /[\])]$/.test(names[0] ?? '') && !isSecret ? 'undefined' : 'unset'
  if (value === '' && isSecret) return 'empty'
  return isSecret ? HIDDEN : describe(value)
}

export function invalid(path: string, given: unknown, expected: string, suggestion?: string): MillpondError {
  const value = given === HIDDEN ? HIDDEN : shown(given, path)
  const advice = suggestion ? ` Did you mean "${suggestion}"?` : ''
  const message = `${path || 'The options argument'} is ${value}; expected ${expected}.${advice}`
  return new MillpondError('MILLPOND_INVALID_OPTION', message, { path, value, expected, suggestion })
}

export function conflict(path: string, explanation: string): MillpondError {
  return new MillpondError('MILLPOND_CONFLICTING_OPTIONS', `${path}: ${explanation}.`, { path })
}

function unknown(path: string, name: string, given: unknown, fields: Fields): MillpondError {
  const valid = Object.keys(fields)
  const replacement = replacementOf(fields, name)
  const sections = sectionsWith(fields, name)
  const [suggestion, advice] = replacement ?? [sections.length > 0 ? undefined : nearest(name, valid)]
  // Nothing says what the text under a strange name is, so it may be a secret.
  const value =
    !replacement && !suggestion && typeof given === 'string' ? HIDDEN : shown(given, name, suggestion)
  const expected = `one of ${valid.join(', ')}`
  const sentences = [
    `${path} (given ${value}) is ${replacement ? "another package's option" : 'not an option'}.`,
    suggestion && `Did you mean "${suggestion}"?`,
    advice,
    sections.length > 0 && `It belongs inside ${sections.join(' or ')}.`,
    !replacement && `Expected ${expected}.`,
  ]
  const message = sentences.filter(Boolean).join(' ')
  return new MillpondError('MILLPOND_UNKNOWN_OPTION', message, { path, value, expected, suggestion })
}

/** The error of one alternative of an option, with the others that it has. */
function withAlternatives(error: unknown, path: string, others: string): unknown {
  if (!(error instanceof MillpondError) || error.code !== 'MILLPOND_INVALID_OPTION' || error.path !== path)
    return error
  const { value, suggestion } = error
  const expected = `${error.expected}, or ${others}`
  return new MillpondError(error.code, `${error.message} It may also be ${others}.`, {
    path,
    value,
    expected,
    suggestion,
  })
}

/** An option whose `read` gives undefined for a value that fits but is wrong. */
export function option<Given, T>(
  expected: string,
  fits: (value: unknown) => value is Given,
  read: (value: Given, path: string) => T | undefined,
  fromText?: (text: string) => unknown,
): Option<T> {
  const parse = (value: unknown, path: string): T => {
    const result = fits(value) ? read(value, path) : undefined
    if (result === undefined) throw invalid(path, value, expected)
    return result
  }
  return { expected, fits, parse, ...(fromText && { fromText }) }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** An object with known fields. Those left out or undefined are absent from the result. */
export function object<F extends Fields>(fields: F): Option<Parsed<F>> {
  const names = Object.keys(fields)
  const expected =
    names.length > MOST_FIELDS_NAMED
      ? `an object with options such as ${names.slice(0, 3).join(', ')}`
      : `an object with ${names.join(', ')}`
  return option(expected, isRecord, (given, path) => {
    const parsed: Record<string, unknown> = {}
    for (const [name, value] of Object.entries(given)) {
      const at = path ? `${path}.${name}` : name
      const field = Object.hasOwn(fields, name) ? fields[name] : undefined
      if (!field) throw unknown(at, name, value, fields)
      if (value !== undefined) parsed[name] = field.parse(value, at)
    }
    return parsed as Parsed<F>
  })
}

/** A list. In the environment its items are separated by commas. */
export function list<T>(item: Option<T>): Option<T[]> {
  const { fromText } = item
  return option(
    `a list, each item ${item.expected}`,
    Array.isArray,
    (given: unknown[], path) => Array.from(given, (value, index) => item.parse(value, `${path}[${index}]`)),
    fromText && ((text) => text.split(',').flatMap((part) => (part.trim() ? [fromText(part.trim())] : []))),
  )
}

/** The first alternative that the value's type fits. */
export function either<T extends unknown[]>(...choices: { [I in keyof T]: Option<T[I]> }): Option<T[number]> {
  const choiceFor = (value: unknown): Option<unknown> | undefined =>
    choices.find((choice) => choice.fits(value))
  const readers = choices.filter((choice) => choice.fromText)
  const fromText = (text: string): unknown => {
    const reader = readers.find((choice) => choice.fits(choice.fromText?.(text)))
    return reader ? reader.fromText?.(text) : text
  }
  const read = (value: unknown, path: string): unknown => {
    const chosen = choiceFor(value)
    try {
      return chosen?.parse(value, path)
    } catch (error) {
      const others = choices.filter((choice) => choice !== chosen).map(({ expected }) => expected)
      throw withAlternatives(error, path, others.join(', or '))
    }
  }
  return option(
    choices.map((choice) => choice.expected).join(', or '),
    (value): value is unknown => choiceFor(value) !== undefined,
    read,
    readers.length > 0 ? fromText : undefined,
  )
}

export function transform<T, U>(inner: Option<T>, change: (value: T, path: string) => U): Option<U> {
  return { ...inner, parse: (value, path) => change(inner.parse(value, path), path) }
}

/** One item or a list of them, as a list. */
export function oneOrMore<T>(item: Option<T>): Option<T[]> {
  return either(
    list(item),
    transform(item, (value) => [value]),
  )
}

/** Checks what a program passed to a method or returned from a callback, by the rules of an option. */
export function argument<T>(check: Option<T>, value: unknown, path: string): T {
  try {
    return check.parse(value, path)
  } catch (error) {
    throw error instanceof MillpondError ? asArgumentError(error) : error
  }
}

export function asArgumentError({
  message,
  path,
  value,
  expected,
  suggestion,
}: MillpondError): MillpondError {
  return new MillpondError('MILLPOND_INVALID_ARGUMENT', message, { path, value, expected, suggestion })
}
