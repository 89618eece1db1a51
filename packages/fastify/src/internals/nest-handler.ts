import type { Handler } from './handler-slot.ts'

// Nest runs its guards inside the handler that it gives to Fastify. An app that registers this plugin by hand, without
// `millpond/nest`, would serve hits before them. To warn of that, Millpond knows Nest's handlers by their private
// metadata, or by the name `Controller.method`, which is all that Nest 12 leaves on a route with parameters.
//
// If Nest gives its handlers neither, there is no warning.

export function isNestHandler(handler: Handler): boolean {
  const { getMetadata } = Reflect as { getMetadata?(key: string, target: object): unknown }
  if (!getMetadata) return false
  return getMetadata('path', handler) !== undefined || /^[A-Z]\w*\.\w+$/.test(handler.name)
}
