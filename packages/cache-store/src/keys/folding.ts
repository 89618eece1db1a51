import { normaliseTarget } from '@millpond/core'

// Routers take many spellings of a URL for one resource, and which ones depends on their settings. To fold
// a URL is to reduce it to a text that all those spellings share. Every function here takes normalised text.

/** The escapes of one character beyond ASCII, any other escape, or capital letters. */
const CASED = /%[C-F][\dA-F](?:%[89AB][\dA-F]){1,3}|%[\dA-F]{2}|[A-Z]+/g
const LONE_PERCENT = /%(?![\dA-F]{2})/g
/** A space, and `! $ % & ( ) + , / : ; = ? @`. */
const ENCODED_MARK = /%(?:2[0145689BCF]|3[ABDF]|40)/g

function lowerCased(found: string): string {
  if (found[0] !== '%') return found.toLowerCase()
  if (found.length === 3) return found
  try {
    // A capital sigma has two lower-case forms, depending on the letters around it.
    return normaliseTarget(decodeURIComponent(found).toLowerCase().replace('ς', 'σ'))
  } catch {
    // The bytes are not UTF-8.
    return found
  }
}

/** The path, and the query with its `?`. */
export function splitTarget(target: string): [path: string, query: string] {
  const at = target.indexOf('?')
  return at === -1 ? [target, ''] : [target.slice(0, at), target.slice(at)]
}

/** In lower case, with no doubled or trailing slash. */
export function foldPath(path: string): string {
  if (!/[A-Z%]|\/\/|.\/$/.test(path)) return path
  const folded = path.replace(CASED, lowerCased).replace(/\/{2,}/g, '/')
  return folded.length > 1 && folded.endsWith('/') ? folded.slice(0, -1) : folded
}

/** The path as a wildcard parameter reads it, which is with `%2F` for a slash. */
export const foldWildcardPath = (path: string): string => foldPath(path.replaceAll('%2F', '/'))

/** For a purge of one URL. The query keeps its letter case, and `?a` becomes `?a=`. */
export function foldTarget(target: string): string {
  const [path, query] = splitTarget(target)
  if (!query) return foldPath(path)
  const parameters = query.slice(1).replace(LONE_PERCENT, '%25').split('&')
  return `${foldPath(path)}?${parameters.map((text) => (!text || text.includes('=') ? text : `${text}=`)).join('&')}`
}

/**
 * With Fastify's `useSemicolonDelimiter`, a `;` in the path begins the query. A target that has one is read
 * in three ways: as it is, with that query, and without the part that the `;` begins.
 */
export function readingsOf(target: string): string[] {
  const [path, query] = splitTarget(target)
  const at = path.indexOf(';')
  if (at === -1) return [target]
  const before = path.slice(0, at)
  return [target, `${before}?${target.slice(at + 1)}`, before + query]
}

/**
 * For prefixes and patterns. A piece of a pattern may lie in the path or in the query, so this folds both
 * alike, and so more than `foldTarget` does. The result has no `*`, and keeps a trailing slash.
 */
export function foldText(text: string): string {
  if (!/[A-Z%;*]|\/\//.test(text)) return text
  return text
    .replace(CASED, lowerCased)
    .replace(ENCODED_MARK, (mark) => (mark === '%20' ? '+' : decodeURIComponent(mark)))
    .replaceAll(';', '?')
    .replaceAll('*', '%2A')
    .replace(/\/{2,}/g, '/')
}

/**
 * Query parsers read `a` and `a=` alike, and skip empty parameters. A piece of a pattern does not show whether
 * the text before an `&` is a name or a value, so this ends every parameter with `=&`: both `?&a&b=1&` and
 * `?a=&b=1&&` become `?a=&b=1=&`. It takes the result of `foldText`.
 */
export function foldSeparators(text: string): string {
  if (!text.includes('&')) return text
  return text
    .replace(/[=&]+/g, (run) => (run.includes('&') ? `=${run.slice(run.lastIndexOf('&'))}` : run))
    .replaceAll('?=&', '?')
}

/** The forms of a pattern to try on `foldedTextsOf`. Its end may lie in the path or in the query. */
export function foldedPatternsOf(pattern: string): string[] {
  const folded = pattern.split('*').map(foldText).join('*')
  const ended = folded.endsWith('*') ? [folded] : [`${folded}?`, `${folded}&`]
  return [folded, ...ended.map(foldSeparators)]
}

/**
 * Each reading of a target through `foldText`, with a slash at the end of its path and without. Each is also
 * given through `foldSeparators`, with its last parameter ended like the others, or with `?` if it has no query.
 */
export function foldedTextsOf(target: string): string[] {
  return readingsOf(target).flatMap((reading) => {
    const [path, query] = splitTarget(reading).map(foldText) as [string, string]
    const bare = path.endsWith('/') ? path.slice(0, -1) : path
    const texts = [bare + query, `${bare}/${query}`]
    return [...texts, ...texts.map((text) => foldSeparators(text + (query ? '&' : '?')))]
  })
}
