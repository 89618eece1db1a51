import type { IncomingHttpHeaders } from 'node:http'

interface Reply {
  getHeader(name: string): unknown
}

/** A page made for a visitor with cookies is shared only if the origin has said that this is safe. */
function isSafeToShare({ headers }: { headers: IncomingHttpHeaders }, reply: Reply): boolean {
  const says = (name: string, word: RegExp): boolean => word.test(String(reply.getHeader(name)))
  return !headers.cookie || says('cache-control', /\b(?:public|s-maxage)\b/i) || says('vary', /\bcookie\b/i)
}

/** The `MILLPOND_` variables override these. */
export const options = {
  prefix: 'gateway',
  // Validators and lifetimes are the origin's business.
  headers: false,
  cache: {
    clientDirectives: true,
    targets: ['CDN-Cache-Control'],
    // For when the origin fails, unless its response forbade stale answers or gave its own window.
    staleIfError: '1h',
    // As in any shared cache, it is the origin's `Vary: Cookie` that says when a page depends on cookies.
    cookies: 'ignore',
    storeIf: isSafeToShare,
  },
} as const
