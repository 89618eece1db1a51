import type { IncomingMessage, Server } from 'node:http'
import type { Application } from 'express'
import type { Declared } from '../declared.ts'
import { parentOf } from './app.ts'
import { declaredIn, isApp, isMountedApp, type Layer, layersOf, routerIn, stepsOf } from './layers.ts'

// Express does not tell middleware where it is mounted, so this reads the router's private layers. Nothing is taken
// from a request's URL, or a client could choose the name of an instance's counters.
//
// Where a layer does not show its path, order tells its middleware apart. Middleware that the layers do not show has
// no place.

/** One place where a middleware stands. */
interface Place {
  readonly declared: Declared
  /** As in `/api post /login`. It is empty for middleware that covers the whole app. */
  readonly name: string
}

interface MountLayer extends Layer {
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean }
  /** Express 5. Its earlier routers have no `rawPath`. */
  slash?: boolean
  rawPath?: unknown
}

function mountPathOf({ regexp, slash, rawPath }: MountLayer): string {
  return slash || regexp?.fast_slash ? '' : String(rawPath ?? regexp?.source ?? '/?')
}

function* placesIn(owner: object, path = '', entered: object[] = [owner]): Generator<Place> {
  for (const layer of layersOf(owner)) {
    const router = routerIn(layer)
    if (router && !entered.includes(router))
      yield* placesIn(router, path + mountPathOf(layer), [...entered, router])
    const steps = stepsOf(layer)
    for (const declared of new Set(steps.flatMap((step) => declaredIn(step) ?? []))) {
      const methods = steps.filter((step) => declaredIn(step) === declared).map(({ method }) => method)
      const method = methods.length > 1 ? 'all' : (methods[0] ?? 'all')
      yield { declared, name: path + (layer.route ? ` ${method} ${layer.route.path}` : mountPathOf(layer)) }
    }
  }
}

/** The app that the request's server was given. There is none if the server was given some other function. */
export function servedApp({ socket }: IncomingMessage): Application | undefined {
  const { server } = (socket ?? {}) as { server?: Server }
  return server?.listeners('request').find(isApp) as Application | undefined
}

/** Whether `app.use` has mounted this app below `top`, at paths that lead to no other app. */
export function hasOwnPathIn(top: Application, app: Application): boolean {
  if (app.settings === top.settings) return true
  const parent = parentOf(app)
  if (!parent) return false
  const paths = layersOf(parent).filter(isMountedApp).map(mountPathOf)
  return new Set(paths).size === paths.length && hasOwnPathIn(top, parent)
}

/**
 * Names where a middleware stands in an app, so that none of its `peers` gets the same name. Their order decides only
 * between those that paths cannot tell apart. The name is empty for the first that covers the whole app.
 */
export function placeNameIn(app: Application, declared: Declared, peers: Set<Declared>): string | undefined {
  const places = [...placesIn(app, app.path())].filter((place) => peers.has(place.declared))
  const [name] = places.flatMap((place) => (place.declared === declared ? place.name : [])).sort()
  if (name === undefined) return undefined
  const rank = [...new Set(places.flatMap((place) => (place.name === name ? place.declared : [])))].indexOf(
    declared,
  )
  return rank > 0 ? `${name} #${rank}` : name
}

/** Those of the middleware that the app's layers do not show. */
export function hiddenAmong(app: Application, middleware: readonly Declared[]): Declared[] {
  const shown = new Set([...placesIn(app)].map(({ declared }) => declared))
  return middleware.filter((declared) => !shown.has(declared))
}
