// When Nest first builds a request-scoped provider for a request, it leaves a context id there under a private symbol.
// Request-scoped middleware does that before the route is reached, and the controller then gets the same providers.
//
// If the symbol is renamed, providers that were built for middleware go unnoticed, like the middleware's own reads.

const hasId = (holder: object): boolean =>
  Object.getOwnPropertySymbols(holder).some(({ description }) => description === 'REQUEST_CONTEXT_ID')

/** On Fastify, middleware gets the raw request. */
export const hasProviders = (request: { raw?: object }): boolean => hasId(request) || hasId(request.raw ?? {})
