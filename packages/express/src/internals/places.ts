import { pathOf } from '@millpond/core'
import type { Application, Request } from 'express'
import type { Declared } from '../declared.ts'
import { declaredIn, type Layer, layersOf, matchOf, routerIn, stepsOf } from './layers.ts'
import { topOf } from './survey.ts'

// Express does not tell middleware where it is mounted, so this reads the router's private layers. A route's layer
// shows its path. A layer from `use` shows only whether it matches a path, so its path is taken from a request, and
// only where every request would give the same.
//
// Middleware that the layers do not show has no place.

/** One place where a middleware stands. */
interface Place {
  readonly declared: Declared
  /** The layers from `use` that lead to it, outermost first. */
  readonly mounts: readonly Layer[]
  /** As in `post /login`. It is empty for middleware that is mounted with `use`. */
  readonly route: string
}

interface MountLayer extends Layer {
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean }
  /** Express 5. */
  matchers?: { name: string }[]
}

/** What Express 4 compiles a path of fixed text to. */
const FIXED_SOURCE = /^\^(?:\\\W|[\w~@-])*\\\/\?\(\?=\\\/\|\$\)$/

function* placesIn(owner: object, mounts: Layer[] = [], entered: object[] = [owner]): Generator<Place> {
  for (const layer of layersOf(owner)) {
    const router = routerIn(layer)
    if (router && !entered.includes(router)) yield* placesIn(router, [...mounts, layer], [...entered, router])
    const steps = stepsOf(layer)
    for (const declared of new Set(steps.flatMap((step) => declaredIn(step) ?? []))) {
      const methods = steps.filter((step) => declaredIn(step) === declared).map(({ method }) => method)
      yield layer.route
        ? {
            declared,
            mounts,
            route: `${methods.length > 1 ? 'all' : (methods[0] ?? 'all')} ${layer.route.path}`,
          }
        : { declared, mounts: [...mounts, layer], route: '' }
    }
  }
}

/** Whether the layer was given one path as text, and not a list or a regular expression. */
function hasOnePath({ regexp, matchers }: MountLayer): boolean {
  if (matchers) return matchers.length === 1 && matchers[0]?.name === 'match'
  return regexp !== undefined && (regexp.fast_slash === true || FIXED_SOURCE.test(regexp.source))
}

/** The path that a place is mounted at, if that is fixed text and `path` lies beneath it. */
function mountPathOf({ mounts }: Place, path: string): string | undefined {
  let length = 0
  for (const layer of mounts) {
    const match = hasOnePath(layer) ? matchOf(layer, path.slice(length) || '/') : undefined
    if (!match || Object.keys(match.params ?? {}).length > 0) return undefined
    length += (match.path ?? '').replace(/\/$/, '').length
  }
  return path.slice(0, length).toLowerCase()
}

/** A request's path as this app's router sees it, without the path that the app is mounted at. */
export function pathIn(app: Application, { originalUrl }: Request): string {
  const depth = app.path().split('/').filter(Boolean).length
  return pathOf(originalUrl).split('/').toSpliced(1, depth).join('/') || '/'
}

const rankIn = (places: Place[], declared: Declared): number =>
  [...new Set(places.map((place) => place.declared))].indexOf(declared)

function nameIn(
  app: Application,
  req: Request,
  declared: Declared,
  peers: Set<Declared>,
): string | undefined {
  const places = [...placesIn(app)].filter((place) => peers.has(place.declared))
  const own = places.filter((place) => place.declared === declared)
  const [route] = own.map((place) => place.route).sort()
  if (route === undefined) return undefined
  const alike = places.filter((place) => place.route === route)
  const path = pathIn(app, req)
  const mountPath = own.length === 1 ? mountPathOf(own[0] as Place, path) : undefined
  if (mountPath === undefined) return `${app.path()} ${route} ~${rankIn(alike, declared)}`
  const together = alike.filter((place) => mountPathOf(place, path) === mountPath)
  const rank = rankIn(together, declared)
  return `${app.path()}${mountPath} ${route} ${rank > 0 ? `#${rank}` : ''}`.trim()
}

/**
 * Names where a middleware stands, so that none of its `peers` gets the same name. Their order decides only between
 * those that paths cannot tell apart. The name is empty for the first that covers the whole app.
 */
export function placeNameOf(req: Request, declared: Declared, peers: Set<Declared>): string | undefined {
  return nameIn(topOf(req.app), req, declared, peers) ?? nameIn(req.app, req, declared, peers)
}

/** Those of the middleware that the app's layers do not show. */
export function hiddenAmong(req: Request, middleware: Iterable<Declared>): Declared[] {
  const shown = new Set([...placesIn(topOf(req.app)), ...placesIn(req.app)].map(({ declared }) => declared))
  return [...middleware].filter((declared) => !shown.has(declared))
}
