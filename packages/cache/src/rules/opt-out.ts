import { type FieldReader, fieldOf, parseSeconds } from '@millpond/core'
import { parseHttpDate } from '@millpond/headers'
import type { CachePolicy } from '../options/policy.ts'
import type { Candidate } from './admission.ts'
import { instructionsOf } from './directives.ts'

/**
 * Whether an origin says that its response may not be reused without asking. An app with the middleware sets `ttl`
 * beside its handler and means such headers for browsers. Behind a proxy, they are how a page opts out.
 */
export function optsOut(
  { after, receivedAt }: Pick<Candidate, 'after' | 'receivedAt'>,
  { ignoreHeaders, targets }: CachePolicy,
  hasPolicyCacheControl = false,
): boolean {
  const skipped = hasPolicyCacheControl ? [...ignoreHeaders, 'cache-control'] : ignoreHeaders
  const read: FieldReader = (name) => (skipped.includes(name) ? undefined : fieldOf(after.get(name)))
  const { directives, targeted } = instructionsOf(read, targets)
  if (directives.get('no-cache') === true) return true
  const lifetime = directives.get('s-maxage') ?? directives.get('max-age')
  if (lifetime !== undefined) return !parseSeconds(lifetime)
  // Frameworks send a past Expires along with their Cache-Control, so ignoring that one covers both.
  const expires = targeted || ignoreHeaders.includes('cache-control') ? undefined : read('expires')
  if (expires === undefined) return false
  return (parseHttpDate(expires, receivedAt) ?? 0) <= (parseHttpDate(read('date'), receivedAt) ?? receivedAt)
}
