import { tagsIn } from '@millpond/cache-store'
import {
  andThen,
  argument,
  type Callback,
  type Exchange,
  type HostResponse,
  type MaybePromise,
  option,
  splitList,
} from '@millpond/core'
import { parseList } from 'structured-headers'

const NONE: readonly string[] = []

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
export function takeTags(response: Pick<HostResponse, 'getField' | 'removeHeader'>): string[] {
  let tags: string[] = []
  for (const [name, parse] of TAG_FIELDS) {
    const field = response.getField(name)
    if (field === undefined) continue
    response.removeHeader(name)
    tags = tags.concat(parse(field).filter(Boolean))
  }
  return tags
}
