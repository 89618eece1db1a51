import { conflict } from '@millpond/core'
import type { FastifyInstance, RouteOptions } from 'fastify'

// A route's options have to be read after every onRoute hook has had its turn, and Fastify runs hooks only in the
// order in which they were added. So Millpond moves one of its own to the end of Fastify's private list.
//
// Without that list, a limit that a hook adds would be silently absent, so declaring a route throws.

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

/** The onSend hook with which Fastify drops the body of a HEAD route that it has added. */
export const HEAD_HOOK = 'headRouteOnSendHandler'

/**
 * Whether this is the HEAD route that Fastify adds for the GET route declared just before. Its hook is known by name.
 * Should the name change, the hook is the last on a route that Fastify marks as generated, and gets the old name back.
 */
export function isHeadTwin(options: RouteOptions): boolean {
  if (options.method !== 'HEAD') return false
  const hooks = [options.onSend ?? []].flat()
  if (hooks.some(({ name }) => name === HEAD_HOOK)) return true
  const last = (options as { isGeneratedHeadRoute?: boolean }).isGeneratedHeadRoute && hooks.at(-1)
  if (last) Object.defineProperty(last, 'name', { value: HEAD_HOOK })
  return Boolean(last)
}
