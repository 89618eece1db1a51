import { RequestMethod } from '@nestjs/common'
import type { AbstractHttpAdapter } from '@nestjs/core'

// Nest has no hook for the routes that it declares. It calls its adapter's `get`, `post` and so on, with a function
// that carries the metadata of the controller's method. So while the app starts, those methods are replaced on the one
// adapter, and so is `applyVersionFilter`, which is told each route's version.
//
// If a route is declared in another way, or without its metadata, Millpond warns that its options do nothing.

export type Handler = (...args: unknown[]) => unknown

/** A route that Nest is about to give to its platform. */
export interface Registration {
  /** In upper case. */
  readonly method: string
  readonly path: string
  readonly handler: Handler
  /** Set where a header or an extractor chooses the version. In other cases it is part of the path. */
  readonly version: Version | undefined
  /** Declares the route, with these functions before its handler. */
  register(...before: unknown[]): unknown
}

export interface Version {
  readonly name: string
  /** Asks Nest's own filter. Only Express has one; on Fastify the router chooses. */
  accepts(request: object): boolean
}

const METHODS = Object.keys(RequestMethod).filter((name) => Number.isNaN(Number(name)))

/** Lets `declare` declare each of Nest's routes. The function that this gives puts the adapter back as it was. */
export function watchRoutes(
  adapter: AbstractHttpAdapter,
  declare: (route: Registration) => unknown,
): () => void {
  const methods = adapter as unknown as Record<string, Handler | undefined>
  const versions = new WeakMap<object, Version>()
  const undo: (() => void)[] = []

  function replace(name: string, replacement: (original: Handler, ...args: unknown[]) => unknown): void {
    const original = methods[name]
    if (typeof original !== 'function') return
    const wasOwn = Object.hasOwn(methods, name)
    methods[name] = (...args) => replacement(original.bind(adapter), ...args)
    undo.push(() => (wasOwn ? Reflect.set(methods, name, original) : Reflect.deleteProperty(methods, name)))
  }

  replace('applyVersionFilter', (applyFilter, handler, version, options) => {
    const filtered = applyFilter(handler, version, options) as Handler
    const probe = applyFilter(() => true, version, options) as Handler
    const name = [version].flat().map(String).join()
    versions.set(filtered, { name, accepts: (request) => probe(request, undefined, () => false) === true })
    return filtered
  })
  for (const method of METHODS) {
    replace(method.toLowerCase(), (register, ...args) => {
      const [path, handler] = args
      if (args.length !== 2 || typeof path !== 'string' || typeof handler !== 'function')
        return register(...args)
      return declare({
        method,
        path,
        handler: handler as Handler,
        version: versions.get(handler),
        register: (...before) => register(path, ...before, handler),
      })
    })
  }
  return () => {
    for (const restore of undo) restore()
  }
}

/**
 * Calls `listener` with the request when Express cannot send a handler's result, such as one that JSON has no form for.
 * That happens after the interceptors, and only the exception filters hear of it. Fastify has a hook for it.
 */
export function watchReplies(adapter: AbstractHttpAdapter, listener: (request: object) => void): void {
  const reply = adapter.reply.bind(adapter)
  adapter.reply = (response, ...rest) => {
    try {
      return reply(response, ...rest)
    } catch (error) {
      if (response.req) listener(response.req)
      throw error
    }
  }
}
