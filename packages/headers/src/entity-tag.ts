import { percentEncoded } from '@millpond/core'
import etag from 'etag'

const COMPLETE = /^(?:W\/)?"[!#-~]*"$/
/** An entity tag has no escapes and may hold commas, so it is not read like other lists. */
const MEMBER = /[\s,]*((?:W\/)?"[^"]*"(?![^\s,])|[^\s,]+)/gy
const CODINGS = ['gzip', 'br', 'deflate', 'zstd']
const CODING_SUFFIX = new RegExp(`\\+(?:${CODINGS.join('|')})"$`)

export const isWeak = (tag: string): boolean => tag.startsWith('W/')

export const weakened = (tag: string): string => (isWeak(tag) ? tag : `W/${tag}`)

export const strengthened = (tag: string): string => (isWeak(tag) ? tag.slice(2) : tag)

/**
 * A tag made of the body's length and hash. Express uses the same package, so both give a body the same tag.
 */
export function bodyTagOf(body: string | Buffer, weak = false): string {
  return etag(body, { weak })
}

export const isBodyTag = (tag: string): boolean => /^(?:W\/)?"[\da-f]+-[\w+/]{27}"$/.test(tag)

export function parseEntityTags(field: string): string[] {
  return Array.from(field.matchAll(MEMBER), ([, member = '']) => member)
}

/** Keeps a complete entity tag, and quotes anything else so that no two versions share a tag. */
export function entityTagOf(version: string): string {
  if (COMPLETE.test(version)) return version
  const escaped = version.replace(/[^!#$&-*,-~]/gu, percentEncoded)
  return `"${escaped}"`
}

/**
 * The tag of the same content under a content coding (RFC 9110 §8.8.3.3). It stays strong, where weakening
 * it would fail every `If-Match` from a client that accepts compression.
 */
export function withCoding(tag: string, coding: string | undefined): string {
  if (!coding || coding === 'identity' || isWeak(tag) || CODING_SUFFIX.test(tag)) return tag
  return CODINGS.includes(coding) && tag.endsWith('"') ? `${tag.slice(0, -1)}+${coding}"` : weakened(tag)
}

const contentOf = (tag: string): string => strengthened(tag).replace(CODING_SUFFIX, '"')

/** The member of a list that names the same content as `tag`, under any coding (RFC 9110 §8.8.3.2). */
export function findMatch(field: string, tag: string, comparison: 'strong' | 'weak'): string | undefined {
  if (comparison === 'strong' && isWeak(tag)) return undefined
  if (field === tag) return tag
  const content = contentOf(tag)
  const matches = parseEntityTags(field).filter(
    (member) => contentOf(member) === content && (comparison === 'weak' || !isWeak(member)),
  )
  return matches.includes(tag) ? tag : matches[0]
}
