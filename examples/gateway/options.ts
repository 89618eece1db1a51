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
    cookies: 'vary',
    // The handler only forwards the request's headers, and the origin's `Vary` says which of them matter.
    autoVary: false,
  },
} as const
