import {
  andThen,
  argument,
  type Callback,
  type Exchange,
  invalid,
  type MaybePromise,
  type Option,
  option,
  splitList,
} from '@millpond/core'
import { parseList } from 'structured-headers'
import { MAX_TAG_LENGTH, MAX_TAGS } from '../limits.ts'

const NONE: readonly string[] = []

const isTag = (value: unknown): boolean =>
  (typeof value === 'string' && value !== '') || Number.isFinite(value)

function tagsIn(given: unknown[], path: string, longest = Number.POSITIVE_INFINITY): string[] {
  const wrong = given.findIndex((tag) => !isTag(tag) || String(tag).length > longest)
  if (wrong === -1) return [...new Set(given.map(String))]
  throw invalid(`${path}[${wrong}]`, given[wrong], `a tag of 1 to ${MAX_TAG_LENGTH} characters`)
}

export function tagList(most: number): Option<string[]> {
  return option(
    `a list of at most ${most} tags`,
    Array.isArray,
    (given: unknown[], path) => (given.length > most ? undefined : tagsIn(given, path, MAX_TAG_LENGTH)),
    splitList,
  )
}

const returnedTags = option('tags', Array.isArray, tagsIn)

/**
 * The tags of a `tags` or `invalidates` option for this request. Their length is not checked here: tags are
 * often made of a visitor's input, and a long URL should go uncached rather than fail.
 */
export function tagsFor(
  exchange: Exchange,
  tags: readonly string[] | Callback<unknown> | undefined,
  path: string,
): MaybePromise<readonly string[]> {
  if (typeof tags !== 'function') return tags ?? NONE
  return andThen(exchange.call(tags), (given) => argument(returnedTags, [given ?? []].flat(), path))
}

export function withinTagLimits(tags: readonly string[]): boolean {
  return tags.length <= MAX_TAGS && tags.every((tag) => tag.length <= MAX_TAG_LENGTH)
}

/** RFC 9875 §2: a list of strings. Names without their quotes are taken too, since dropping one would miss a purge. */
export function parseGroups(field: string | undefined): string[] {
  try {
    return parseList(field ?? '').flatMap(([value]) => (Array.isArray(value) ? [] : [String(value)]))
  } catch {
    return splitList(field)
  }
}

const TAG_FIELDS: [name: string, parse: (field: string) => string[]][] = [
  ['cache-tag', (field) => field.split(',').map((tag) => tag.trim())],
  ['surrogate-key', (field) => field.split(/[\s,]+/)],
  ['cache-groups', parseGroups],
]

/** Reads the tags that a handler gave in headers, and takes those headers off the response. */
export function takeTags(response: Pick<Exchange, 'getField' | 'removeHeader'>): string[] {
  return TAG_FIELDS.flatMap(([name, parse]) => {
    const field = response.getField(name)
    if (field === undefined) return []
    response.removeHeader(name)
    return parse(field).filter(Boolean)
  })
}
