import type { FastifyRequest } from 'fastify'

// The one place that looks inside Fastify. Without what it looks for, hooks run in the order of registration.

interface RouteContext {
  config: object
  onSend?: { name: string }[] | null
}

let contextKey: symbol | null | undefined

function contextOf(request: FastifyRequest): RouteContext | undefined {
  if (contextKey === undefined) {
    contextKey =
      Object.getOwnPropertySymbols(request).find((key) => key.description === 'fastify.context') ?? null
  }
  return contextKey ? (request as unknown as Record<symbol, RouteContext>)[contextKey] : undefined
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
export function putOnSendFirst(request: FastifyRequest, name: string): { isAlone: boolean } {
  const hooks = contextOf(request)?.onSend ?? []
  const index = hooks.findIndex((hook) => hook.name.endsWith(name))
  if (index > 0) hooks.unshift(...hooks.splice(index, 1))
  return { isAlone: hooks.length === 1 }
}
