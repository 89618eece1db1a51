import { percentEncoded } from '../text.ts'

/** A URL, or the start or pattern of some. The app may not know the public scheme, so that is left out. */
export interface Place {
  /** Empty for every host. */
  readonly host: string
  readonly target: string
  /** The target as the caller wrote it, which is how a CDN has it. */
  readonly spelling?: string
}

const ABSOLUTE = /^https?:\/\/[^/?#]*/i
const NEEDS_NORMALISING = /%[\dA-Fa-f]{2}|[^\w!$%&(-/:;=?@~]/gu
const UNRESERVED = /[\w.~-]/

/** The path and query of a request target, which a client may send in absolute form (RFC 9112 §3.2.2). */
export function targetOf(url: string): string {
  const fragment = url.indexOf('#')
  const sent = fragment === -1 ? url : url.slice(0, fragment)
  if (sent.startsWith('/')) return sent
  const rest = sent.replace(ABSOLUTE, '')
  return rest.startsWith('/') ? rest : `/${rest}`
}

export function pathOf(url: string): string {
  const target = targetOf(url)
  const query = target.indexOf('?')
  return query === -1 ? target : target.slice(0, query)
}

/** One ASCII spelling for all that mean the same (RFC 3986 §6.2.2): `/café`, `/caf%c3%a9`, `/c%61f%C3%A9`. */
export function normaliseTarget(target: string): string {
  if (target.search(NEEDS_NORMALISING) === -1) return target
  return target.replace(NEEDS_NORMALISING, (found) => {
    if (found[0] !== '%') return percentEncoded(found)
    const character = String.fromCharCode(Number.parseInt(found.slice(1), 16))
    return UNRESERVED.test(character) ? character : found.toUpperCase()
  })
}

export function normaliseHost(host: string): string {
  return normaliseTarget(host.toLowerCase().replace(/:(?:80|443)?$/, ''))
}

/** Node reads a request line as Latin-1, though a client that sends raw bytes means UTF-8. */
export function normalisedTargetOf(url: string): string {
  return normaliseTarget(targetOf(/[^ -~]/.test(url) ? Buffer.from(url, 'latin1').toString() : url))
}
