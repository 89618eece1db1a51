import { fieldOf, type HostRequest, pathOf } from '@millpond/core'

// Where a browser sends a cookie, and from where it takes one.

const FORWARDING_HEADERS = [
  'forwarded',
  'via',
  'x-forwarded-for',
  'x-forwarded-host',
  'x-forwarded-proto',
  'x-real-ip',
]

/** RFC 6265 §5.1.4. It compares the text as it is, so case and escapes matter. */
export function pathMatches(path: string, cookiePath: string): boolean {
  if (!path.startsWith(cookiePath)) return false
  return path.length === cookiePath.length || cookiePath.endsWith('/') || path[cookiePath.length] === '/'
}

/** RFC 6265 §5.1.3. `host` may have a port. */
export function domainMatches(host: string, domain: string): boolean {
  return `.${host.replace(/:\d*$/, '')}`.toLowerCase().endsWith(domain.replace(/^\.?/, '.').toLowerCase())
}

/**
 * Whether the URL that the browser asked for is beneath the cookie's path. `X-Forwarded-Prefix` is believed
 * from anyone, since a client that forges it affects only its own cookie.
 */
export function isInPath({ url, headers }: HostRequest, cookiePath: string): boolean {
  if (cookiePath === '/') return true
  const prefix = fieldOf(headers['x-forwarded-prefix'])?.replace(/\/?\s*(?:,\s*|$)/g, '') ?? ''
  return pathMatches(pathOf(url), cookiePath) || pathMatches(prefix + pathOf(url), cookiePath)
}

/** A proxy has passed the request on, and has not said whether it took a prefix off the path. */
export const mayHaveLostPrefix = ({ headers }: HostRequest): boolean =>
  headers['x-forwarded-prefix'] === undefined && FORWARDING_HEADERS.some((name) => name in headers)
