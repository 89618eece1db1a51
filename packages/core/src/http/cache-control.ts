import { TOKEN } from '../text.ts'
import { splitList } from './lists.ts'

/** Directives by lower-case name. One without an argument maps to `true`. */
export type Directives = Map<string, string | true>

/** Reads a response header as one string. */
export type FieldReader = (name: string) => string | undefined

/** Fields that a CDN obeys in place of Cache-Control. */
export const CDN_FIELDS = ['cdn-cache-control', 'cloudflare-cdn-cache-control', 'surrogate-control']

/** RFC 9111 §1.2.2: a larger count of seconds is read as this one. */
const MOST_SECONDS = 2 ** 31

function unquote(text: string): string {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"')
    ? text.slice(1, -1).replace(/\\(.)/gs, '$1')
    : text
}

/** Of a repeated directive the first counts (RFC 9111 §4.2.1), but a later one can withhold more fields. */
export function parseCacheControl(field: string | undefined): Directives {
  const directives: Directives = new Map()
  for (const member of splitList(field)) {
    const equals = member.indexOf('=')
    const name = (equals === -1 ? member : member.slice(0, equals)).toLowerCase()
    const argument = equals === -1 || unquote(member.slice(equals + 1))
    const namesFields = name === 'private' || name === 'no-cache'
    const widens = argument === true && namesFields
    const earlier = directives.get(name)
    if (namesFields && typeof earlier === 'string' && argument !== true)
      directives.set(name, `${earlier}, ${argument}`)
    else if (TOKEN.test(name) && (widens || !directives.has(name))) directives.set(name, argument)
  }
  return directives
}

export function formatCacheControl(directives: Directives): string {
  return Array.from(directives, ([name, argument]) => {
    if (argument === true) return name
    // RFC 9111 §5.2.2.4 and §5.2.2.7 want a list of field names quoted even when it has one member.
    const bare = TOKEN.test(argument) && name !== 'private' && name !== 'no-cache'
    return bare ? `${name}=${argument}` : `${name}="${argument.replace(/["\\]/g, '\\$&')}"`
  }).join(', ')
}

/** Milliseconds of a count of seconds, or undefined where it is not one. */
export function parseSeconds(argument: string | true | undefined): number | undefined {
  if (typeof argument !== 'string' || !/^\d+$/.test(argument)) return undefined
  return Math.min(Number(argument), MOST_SECONDS) * 1000
}

/** What express.static, res.sendFile and @fastify/static send when nobody has chosen anything. */
export function isFileServerDefault(read: FieldReader): boolean {
  return (
    read('cache-control') === 'public, max-age=0' &&
    (read('accept-ranges') ?? read('last-modified')) !== undefined
  )
}

export function invitesSharing(directives: Directives): boolean {
  return directives.has('public') || directives.has('s-maxage')
}

/** The same policy for the browser, with shared caches shut out. */
export function madePrivate(directives: Directives): Directives {
  const kept = [...directives].filter(([name]) => !['public', 's-maxage', 'private'].includes(name))
  return new Map([['private', true], ...kept])
}

/** The part of a policy that forbids, which errors and writes may inherit. */
export function restrictionsOf(directives: Directives): Directives {
  return new Map(
    [...directives].filter(([name]) => ['private', 'no-store', 'no-cache', 'no-transform'].includes(name)),
  )
}
