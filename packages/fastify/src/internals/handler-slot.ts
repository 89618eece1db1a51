import type { RouteOptions } from 'fastify'

export type Handler = RouteOptions['handler']

/** Gives a wrapper the name, length and properties of its handler, which other plugins read for docs and traces. */
export function named(wrapper: Handler, handler: Handler): Handler {
  const { prototype: _, arguments: _a, caller: _c, ...properties } = Object.getOwnPropertyDescriptors(handler)
  return Object.defineProperties(wrapper, properties as PropertyDescriptorMap)
}

/**
 * Stands in for a route's `handler` while the app's onRoute hooks run, and gives the function that ends this.
 *
 * A hook that sets `handler` either wraps ours or replaces it. What it wraps around ours may be a guard, which has
 * to run on hits, so that is left as it is. A hook cannot wrap what nobody has read, so a function that is set
 * before any read is a replacement, and `onReplace` gives the wrapper to use in its place.
 */
export function watchHandler(options: RouteOptions, onReplace: (handler: Handler) => Handler): () => void {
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
