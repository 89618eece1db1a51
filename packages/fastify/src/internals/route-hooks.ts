import { conflict } from '@millpond/core'
import type { FastifyInstance, RouteOptions } from 'fastify'

// What Millpond needs of Fastify's private parts while a route is being declared.

type RouteHook = (options: RouteOptions) => void

function routeHooksOf(app: FastifyInstance): RouteHook[] {
  const key = Object.getOwnPropertySymbols(app).find((own) => own.description === 'fastify.hooks')
  const hooks = key && (app as unknown as Record<symbol, { onRoute?: RouteHook[] } | undefined>)[key]?.onRoute
  if (Array.isArray(hooks)) return hooks
  throw conflict('millpond', `it cannot find the onRoute hooks of Fastify ${app.version}; upgrade Millpond`)
}

/**
 * Moves an onRoute hook behind all the others of a context. Fastify reads the list as it runs it, so when an
 * earlier hook calls this, it holds for the route that is being declared.
 */
export function runLast(app: FastifyInstance, hook: RouteHook): void {
  const hooks = routeHooksOf(app)
  if (hooks.at(-1) === hook) return
  const index = hooks.indexOf(hook)
  if (index !== -1) hooks.splice(index, 1)
  hooks.push(hook)
}

/** Whether this is the HEAD route that Fastify adds for the GET route declared just before. */
export function isHeadTwin({ method, onSend }: RouteOptions): boolean {
  return method === 'HEAD' && [onSend ?? []].flat().some(({ name }) => name === 'headRouteOnSendHandler')
}
