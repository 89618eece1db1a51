import type { IncomingHttpHeaders } from 'node:http'
import { inspect } from 'node:util'
import { type Entry, headerOf, MAX_KEY_LENGTH } from '@millpond/cache-store'
import { fieldOf, type HostRequest, splitList, splitNames, withoutAnalytics } from '@millpond/core'
import { MAX_VARY_HEADERS } from '../limits.ts'
import { favouriteOf, languagesOf } from './languages.ts'

const LANGUAGE = 'accept-language'

/** Spellings that mean the same select the same variant (RFC 9111 §4.1). */
function normalise(name: string, field: string): string {
  if (name === LANGUAGE) return languagesOf(field).sort().join()
  if (name === 'accept-encoding') return splitNames(field.replace(/[ \t]/g, '')).sort().join()
  if (name === 'cookie' || name === 'authorization' || !field.includes(',')) return field
  return splitList(field).join()
}

export function requestField(request: IncomingHttpHeaders, name: string): string | undefined {
  return Object.hasOwn(request, name) ? fieldOf(request[name]) : undefined
}

/**
 * The headers that keys and variants are made of. Where Fastify's validator or a hook has laid a value over the one
 * that was sent, both count: the handler may read either, and the new one may be anything, such as a Set.
 */
export function selectingHeadersOf(request: HostRequest): IncomingHttpHeaders {
  const { headers, appHeaders } = request
  // Origins such as Django say `Vary: Cookie` of every page that looks for a user.
  if (request.isProxied && headers.cookie !== undefined)
    return { ...headers, cookie: withoutAnalytics(headers.cookie) }
  if (appHeaders === headers) return headers
  const both = { ...headers }
  for (const [name, value] of Object.entries(appHeaders)) {
    const sent = headers[name]
    if (value !== sent)
      both[name] = JSON.stringify([sent, inspect(value, { depth: 4, breakLength: Number.POSITIVE_INFINITY })])
  }
  return both
}

/**
 * Names the variant that a request selects. An absent header differs from an empty one. With `language`,
 * it names the variant that is in that language, whoever asked for it.
 */
export function variantOf(
  variesBy: readonly string[],
  request: IncomingHttpHeaders,
  language?: string,
): string {
  let variant = ''
  for (const name of variesBy) {
    const field = requestField(request, name)
    if (name === LANGUAGE && language) variant += `${name}=${language}\n`
    else variant += field === undefined ? `${name}\n` : `${name}:${normalise(name, field)}\n`
  }
  return variant
}

export function withinVariantLimits(variesBy: readonly string[], request: IncomingHttpHeaders): boolean {
  return variesBy.length <= MAX_VARY_HEADERS && variantOf(variesBy, request).length <= MAX_KEY_LENGTH
}

/** The variant in the client's favourite language, which suits it whatever else it would accept. */
export function favouriteVariantOf(
  variesBy: readonly string[],
  request: IncomingHttpHeaders,
): string | undefined {
  const favourite = variesBy.includes(LANGUAGE) ? favouriteOf(request[LANGUAGE]) : undefined
  return favourite && variantOf(variesBy, request, favourite)
}

/** Under header rules, a response that declares its one language is also stored under that language. */
export function declaredLanguageOf(entry: Entry): string | undefined {
  const declared =
    entry.asOrigin || !entry.variesBy.includes(LANGUAGE)
      ? []
      : splitNames(headerOf(entry, 'content-language'))
  return declared.length === 1 ? declared[0] : undefined
}

/**
 * The order of equally weighted languages means nothing in HTTP (RFC 9110 §12.5.4), but many apps take the
 * first. So an entry is bound to its request's order under `ttl`, and wherever it declares a language.
 */
export function languageOrderOf(entry: Entry, request: IncomingHttpHeaders): string | undefined {
  const matters = entry.variesBy.includes(LANGUAGE) && (entry.asOrigin || headerOf(entry, 'content-language'))
  return matters ? languagesOf(request[LANGUAGE]).join() : undefined
}

export function suitsLanguageOrder({ languageOrder }: Entry, request: IncomingHttpHeaders): boolean {
  return languageOrder === undefined || languageOrder === languagesOf(request[LANGUAGE]).join()
}
