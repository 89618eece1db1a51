import { createHash } from 'node:crypto'
import { unescape as decode } from 'node:querystring'
import { matchesGlob } from '@millpond/core'

/** Past this, parsers start to drop parameters, and a key made of the rest could name the wrong page. */
const MOST_PARAMETERS = 256

/** Reduces a URL's query to the part that counts. */
export interface QueryRule {
  /** The same in every process that has the same options. */
  readonly id: string
  apply(url: string): string
}

interface QueryOptions {
  query?: boolean | string[] | { ignore?: string[] }
  sortQuery?: boolean
}

/** The name as the app's parser will see it. */
function nameOf(parameter: string): string {
  const equals = parameter.indexOf('=')
  return decode((equals === -1 ? parameter : parameter.slice(0, equals)).replaceAll('+', ' '))
}

/** `filter` of `filter[colour]` and of `[filter]`, which Express's extended parser reads as one parameter. */
const baseOf = (name: string): string => /[^[\]]+/.exec(name)?.[0] ?? name

function rewrite(url: string, keeps: (name: string) => boolean, sorted: boolean): string {
  const start = url.indexOf('?')
  // Frameworks disagree on whether a # ends the query.
  if (start === -1 || url.includes('#')) return url
  const parameters = url.slice(start + 1).split('&')
  if (parameters.length > MOST_PARAMETERS) return url

  const kept = parameters
    .map((text) => ({ text, name: nameOf(text) }))
    .filter(({ text, name }) => text && keeps(name))
    .map(({ text, name }) => ({ text, base: baseOf(name) }))
  // The sort is stable, so the values of one parameter stay in their order.
  if (sorted) kept.sort((a, b) => Number(a.base > b.base) - Number(a.base < b.base))
  const path = url.slice(0, start)
  return kept.length === 0 ? path : `${path}?${kept.map(({ text }) => text).join('&')}`
}

export const sortQuery = (url: string): string => rewrite(url, () => true, true)

export const NO_QUERY: QueryRule = { id: 'no-query', apply: (url) => url.split('?', 1)[0] ?? url }

export function queryRuleOf({
  query = true,
  sortQuery: sorted = false,
}: QueryOptions): QueryRule | undefined {
  if (query === false) return NO_QUERY
  if (query === true && !sorted) return undefined
  const among = (patterns: string[] = [], name: string): boolean =>
    patterns.some((pattern) => matchesGlob(pattern, name))
  const keeps = (name: string): boolean => {
    if (query === true) return true
    return Array.isArray(query)
      ? among(query, name) || among(query, baseOf(name))
      : !among(query.ignore, name)
  }
  const id = createHash('sha256').update(JSON.stringify(query)).digest('base64url').slice(0, 8)
  return { id, apply: (url) => rewrite(url, keeps, sorted) }
}
