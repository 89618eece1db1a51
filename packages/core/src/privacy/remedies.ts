import type { Visitor } from './rules.ts'

const PER_USER = 'To keep a copy for each user, set cache.scope.'

/** Why a response was not cached and which option would let it be, where the reason is one of privacy. */
export function remedyFor(
  reason: string,
  { credential, lacksScope }: Visitor & { readonly lacksScope: boolean },
): string | undefined {
  if (lacksScope && reason === 'credentials')
    return `the request has credentials (${credential}), and cache.scope gave no value for it. Make it give one.`
  switch (reason) {
    case 'credentials':
      return (
        `the request has credentials (${credential}). ${PER_USER} If all users get the same response, give the ` +
        'route itself headers: { cacheControl: { public: true } }, or let its handler send Cache-Control: public.'
      )
    case 'cookies':
      return (
        "the request has cookies. Set cache.cookies to the names of those that change the page, or to 'ignore' " +
        `if none does. ${PER_USER}`
      )
    case 'session':
      return `the app looked at request.session, and the visitor has one. Guests still share a copy. ${PER_USER}`
    case 'set-cookie':
      return "the response sets a cookie. If the page is the same without it, set cache.setCookie to 'strip'."
    default:
      return undefined
  }
}
