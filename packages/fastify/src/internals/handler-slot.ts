import type { RouteOptions } from 'fastify'

// A later onRoute hook that sets `handler` either wraps ours or replaces it. A wrapper may be a guard, which has to run
// on hits, so it stays outside ours. A replacement has to be wrapped again, or the route would lose its cache. To tell
// them apart, `handler` is an accessor while the hooks run: a hook cannot wrap a function that nobody has read.
//
// If Fastify gives an options object that cannot take an accessor, every new handler counts as a wrapper, and
// `declaration.ts` warns of one that never calls ours.

export type Handler = RouteOptions['handler']

/** Gives a wrapper the name, length and properties of its handler, which other plugins read for docs and traces. */
export function named(wrapper: Handler, handler: Handler): Handler {
  const { prototype: _, arguments: _a, caller: _c, ...properties } = Object.getOwnPropertyDescriptors(handler)
  return Object.defineProperties(wrapper, properties as PropertyDescriptorMap)
}

/** `onReplace` gives the wrapper for a new handler. The function that this gives makes `handler` plain again. */
export function watchHandler(options: RouteOptions, onReplace: (handler: Handler) => Handler): () => void {
  if (!Object.getOwnPropertyDescriptor(options, 'handler')?.configurable) return () => {}
  let current = options.handler
  let wasRead = false
  Object.defineProperty(options, 'handler', {
    get() {
      wasRead = true
      return current
    },
    set(handler: Handler) {
      current = wasRead || typeof handler !== 'function' ? handler : onReplace(handler)
    },
  })
  return () => void Object.defineProperty(options, 'handler', { value: options.handler, writable: true })
}
