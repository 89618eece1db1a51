import type { Application, NextFunction, Request } from 'express'
import { Declared } from '../declared.ts'
import { declaredBy } from './marks.ts'
import { warnOfMissing } from './missing.ts'

// Express cannot be asked which route a path would reach. Millpond has to know, to honour a route's `false` before the
// route is reached and to purge a URL on a write. So it reads the router's private `stack` of layers, in Express 4
// and 5, through whatever instrumentation has wrapped them in. It also wraps `app.use`, to see mounted apps.
//
// A stack that is missing, or whose layers cannot match a path, counts as empty, and Millpond warns. Every route is
// then out of sight: a write purges its URL whatever the path, and a `false` holds only once its route is reached.

export interface Layer {
  name: string
  method?: string
  handle: Handle
  route?: ExpressRoute
  /** Older routers give true, and leave the rest of the match on the layer. */
  match(path: string): boolean | Match | undefined
}

export interface Match {
  path?: string
  params?: Record<string, string | string[] | undefined>
}

export interface ExpressRoute {
  path: unknown
  stack?: Layer[]
  methods: Record<string, boolean | undefined>
}

interface Handle {
  (req: Request, res: unknown, next: NextFunction): unknown
  stack?: Layer[]
  set?: unknown
  _router?: Handle
  router?: Handle
  lazyrouter?: unknown
  /** Where shimmer, and so OpenTelemetry, keeps the function that it has wrapped. */
  __original?: Handle
}

/** The router, app or middleware of ours that each layer was last seen to hold. */
const contents = new WeakMap<Layer, Handle | Declared>()
/** The layers that hold the suite itself, which Express takes for a mounted app. */
const suiteLayers = new WeakSet<Layer>()
const watchedApps = new WeakSet<object>()

export const isApp = (handle: object): handle is Application => 'set' in handle && 'settings' in handle

const readable = (stack: Layer[] | undefined): Layer[] =>
  typeof stack?.[0]?.match === 'function' ? stack : []

export function layersOf(owner: object): Layer[] {
  const handle = owner as Handle
  if (handle.stack || !handle.set) return readable(handle.stack)
  // Express 4 throws on reading `router`.
  return readable((handle.lazyrouter ? handle._router : handle.router)?.stack)
}

/** The steps of a layer's route, or the layer itself if it is middleware. */
export const stepsOf = (layer: Layer): Layer[] => layer.route?.stack ?? [layer]

/** The steps of a route, from index `from` on, that a request with this method goes through. */
export function stepsFor({ stack = [] }: ExpressRoute, requestMethod: string, from = 0): Layer[] {
  const method = requestMethod.toLowerCase()
  const wanted = method === 'head' && !stack.some((step) => step.method === 'head') ? 'get' : method
  return stack.filter((step, index) => index >= from && (step.method === undefined || step.method === wanted))
}

/** A route such as `app.all('/api/*', authenticate)` usually passes its requests on, as middleware does. */
export function isGuard({ path, methods }: ExpressRoute): boolean {
  return Boolean(methods._all || (methods.get && methods.trace)) && String(path).includes('*')
}

function contentOfHandle(handle: Handle, name: string): Handle | Declared | undefined {
  const inner = handle.__original && contentOfHandle(handle.__original, name)
  return inner ?? declaredBy(handle, name) ?? (Array.isArray(handle.stack) || handle.set ? handle : undefined)
}

function contentOf(layer: Layer): Handle | Declared | undefined {
  const content = contentOfHandle(layer.handle, layer.name)
  return content ?? contents.get(layer)
}

/** Our middleware in a layer. */
export function declaredIn(layer: Layer): Declared | undefined {
  const content = contentOf(layer)
  return content instanceof Declared ? content : undefined
}

/** The router or app in a layer. */
export function routerIn(layer: Layer): object | undefined {
  const content = layer.route || suiteLayers.has(layer) ? undefined : contentOf(layer)
  return content instanceof Declared ? undefined : content
}

/** Whether `app.use` mounted an app here. Express keeps it in a closure, so `routerIn` may not know it. */
export function isMountedApp(layer: Layer): boolean {
  if (suiteLayers.has(layer)) return false
  const content = contents.get(layer)
  return layer.name === 'mounted_app' || (content !== undefined && 'parent' in content)
}

export function matchOf(layer: Layer, path: string): Match | undefined {
  try {
    const match = layer.match(path)
    return match === true ? (layer as Match) : match || undefined
  } catch {
    // A parameter that cannot be decoded.
    return undefined
  }
}

/** The layers that a path would meet, in order, each with the path that it would be left with. */
export function* layersOn(owner: object, path: string): Generator<[layer: Layer, rest: string]> {
  for (const layer of layersOf(owner)) {
    const match = matchOf(layer, path)
    if (!match) continue
    const tail = path.slice(match.path?.length)
    const rest = tail.startsWith('/') ? tail : `/${tail}`
    yield [layer, rest]
    const router = routerIn(layer)
    if (router) yield* layersOn(router, rest)
  }
}

/** Every layer of an app, in order. A router may be mounted inside itself, and is not entered again there. */
export function* allLayers(owner: object, entersApps: boolean, outer: object[] = []): Generator<Layer> {
  const entered = [...outer, owner]
  for (const layer of layersOf(owner)) {
    yield layer
    const router = entersApps || !isMountedApp(layer) ? routerIn(layer) : undefined
    if (router && !entered.includes(router)) yield* allLayers(router, entersApps, entered)
  }
}

/** Notes what a layer holds, and all that is below it, in case their functions are replaced later. */
function remember(layer: Layer, given: Handle = layer.handle): void {
  const content = contentOfHandle(given, layer.name)
  if (!content) return
  contents.set(layer, content)
  const router = routerIn(layer)
  for (const inner of router ? allLayers(router, true) : []) {
    const found = contentOf(inner)
    if (found) contents.set(inner, found)
  }
}

/** Called as `app.use` mounts the suite. From then on, notes what the app is given to `use`. */
export function watchMounts(app: Application): void {
  const own = layersOf(app).at(-1)
  if (own) suiteLayers.add(own)
  else warnOfMissing('router.stack', 'what a route turns off applies until a request reaches that route')
  if (watchedApps.has(app)) return
  watchedApps.add(app)
  for (const layer of layersOf(app)) remember(layer)
  const use = app.use as (...args: unknown[]) => Application
  app.use = function (this: Application, ...args: unknown[]): Application {
    const before = layersOf(this).length
    const result = use.apply(this, args)
    const given = args.flat(Number.POSITIVE_INFINITY).filter((each) => typeof each === 'function')
    const added = layersOf(this).slice(before)
    for (const [index, layer] of added.entries())
      remember(layer, added.length === given.length ? (given[index] as Handle) : undefined)
    Declared.changes++
    return result
  } as Application['use']
}
