import type { FastifyReply, FastifyRequest } from 'fastify'

// The one place that looks inside Fastify. Without what it looks for, hooks run in the order of registration.

interface RouteContext {
  config: object
  onResponse?: unknown[] | null
  onSend?: { name: string }[] | null
}

/** Reads a field that Fastify keeps under a symbol of its own. */
function reader<T>(description: string): (owner: object) => T | undefined {
  let key: symbol | null | undefined
  return (owner) => {
    if (key === undefined)
      key = Object.getOwnPropertySymbols(owner).find((own) => own.description === description) ?? null
    return key ? (owner as Record<symbol, T>)[key] : undefined
  }
}

const contextOf = reader<RouteContext>('fastify.context')
const headersOf = reader<object>('fastify.reply.headers')

/** Whether any header is set, without the copies that `reply.getHeaders` makes. */
export function hasHeaders(reply: FastifyReply): boolean {
  for (const _name in headersOf(reply) ?? reply.getHeaders()) return true
  return reply.raw.getHeaderNames().length > 0
}

/** `request.routeOptions.config`, without the object that `routeOptions` builds on every read. */
export function configOf(request: FastifyRequest): object {
  return contextOf(request)?.config ?? request.routeOptions.config
}

/**
 * Moves a route's onSend hook in front of all others, and says whether it is the only one.
 *
 * The app's onSend hooks run on hits too. If the cache saw a response after them, it would store what they
 * had compressed, wrapped or stamped for one request, and they would do it again to every hit.
 */
export function putOnSendFirst(
  request: FastifyRequest,
  name: string,
): { isAlone: boolean; isUnwatched: boolean } {
  const context = contextOf(request)
  const hooks = context?.onSend ?? []
  const index = hooks.findIndex((hook) => hook.name.endsWith(name))
  if (index > 0) hooks.unshift(...hooks.splice(index, 1))
  const isAlone = hooks.length === 1
  return { isAlone, isUnwatched: isAlone && !context?.onResponse }
}
