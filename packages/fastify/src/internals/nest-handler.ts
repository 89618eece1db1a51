import type { Handler } from './handler-slot.ts'

// Nest runs its guards inside the handler that it gives to Fastify. An app that registers this plugin by hand, without
// `millpond/nest`, would serve hits before them. To warn of that, Millpond knows Nest's handlers by their private
// metadata. The handler of a route with parameters has none, so the call stack is searched for Nest's adapter too.
//
// If neither shows, there is no warning.

/** For a route that is being declared. */
export function isNestHandler(handler: Handler): boolean {
  const { getMetadata } = Reflect as { getMetadata?(key: string, target: object): unknown }
  if (!getMetadata) return false
  return getMetadata('path', handler) !== undefined || /\.injectRouteOptions /.test(new Error().stack ?? '')
}
