import type { Application } from 'express'

// Express has no way to ask which route a path would reach, so this walks its router, in both 4 and 5.

interface Layer {
  name: string
  path?: string
  handle: Handle
  route?: { stack: Layer[] }
  match(path: string): boolean
}

interface Handle {
  stack?: Layer[]
  set?: unknown
  parent?: Handle
  _router?: Handle
  router?: Handle
  lazyrouter?: unknown
}

/** The middleware that look responses up. */
export const cachingMiddleware = new WeakSet<object>()
/** The layers that hold the suite itself, which Express takes for a mounted app. */
const ownLayers = new WeakSet<object>()

function layersOf(handle: Handle): Layer[] {
  if (handle.stack || !handle.set) return handle.stack ?? []
  // Express 4 throws on reading `router`.
  return (handle.lazyrouter ? handle._router : handle.router)?.stack ?? []
}

export function markOwnLayer(app: Application): void {
  const layer = layersOf(app as unknown as Handle).at(-1)
  if (layer) ownLayers.add(layer)
}

export function rootOf(app: Application): Application {
  const { parent } = app as { parent?: Application }
  return parent ? rootOf(parent) : app
}

function reaches(handle: Handle, path: string): boolean {
  return layersOf(handle).some((layer) => {
    if (ownLayers.has(layer) || !layer.match(path)) return false
    if (layer.route) return layer.route.stack.some((step) => cachingMiddleware.has(step.handle))
    // A mounted app is hidden in a closure.
    if (layer.name === 'mounted_app' || cachingMiddleware.has(layer.handle)) return true
    const rest = path.slice(layer.path?.length ?? 0)
    return reaches(layer.handle, rest.startsWith('/') ? rest : `/${rest}`)
  })
}

export function mayReachCache(app: Application, path: string): boolean {
  try {
    return reaches(app as unknown as Handle, path)
  } catch {
    // A parameter that cannot be decoded.
    return true
  }
}
