import { pathOf } from '@millpond/core'
import type { Route } from '@millpond/suite'
import type { Request } from 'express'
import { type Declared, Off, type Source } from './declared.ts'
import {
  declaredIn,
  type ExpressRoute,
  isGuard,
  isMountedApp,
  type Layer,
  layersOf,
  layersOn,
  routerIn,
  stepsFor,
} from './internals/layers.ts'
import type { Position } from './internals/position.ts'
import { surveyOf } from './internals/survey.ts'

// Middleware that is mounted with `use` runs before the request's route, whose options it has to respect.

type Walk = Generator<[layer: Layer, rest: string]>

/** It may answer before any route that we can see. */
const isClosedApp = (layer: Layer): boolean => isMountedApp(layer) && !routerIn(layer)

/** Its path begins with fixed text and has no wildcard, so it is not there for what others leave unanswered. */
const isSpecific = ({ route }: Layer): boolean =>
  typeof route?.path === 'string' && /^\/(?![:{(])[^*]*$/.test(route.path)

const takesEveryPath = (layer: Layer, { app }: Request): boolean =>
  /^[/{]*\*/.test(String(layer.route?.path)) && layersOf(app).includes(layer)

/**
 * The plugins that the rest of a walk turns off, up to the end of its first route. Any `cache: false` wins, and
 * for the other plugins the last middleware of the same pond decides.
 *
 * The app's own middleware on the way may answer by itself, as a proxy or `express.static` does. Beyond it, a
 * catch-all route turns nothing off, and only a specific route turns off more than the cache.
 */
function offOn(walk: Walk, req: Request, source: Source): number {
  let cache = 0
  let others = 0
  let mayBeAnswered = false
  for (const [layer] of walk) {
    if (isClosedApp(layer)) break
    const steps = layer.route ? stepsFor(layer.route, req.method) : routerIn(layer) ? [] : [layer]
    const found = steps.flatMap((step) => declaredIn(step) ?? [])
    for (const declared of found) {
      if (!mayBeAnswered || !takesEveryPath(layer, req)) cache |= declared.off & Off.cache
      if (declared.source !== source) continue
      others = !mayBeAnswered || isSpecific(layer) ? declared.off : others & declared.off
    }
    if (layer.route && steps.length > 0 && !isGuard(layer.route)) break
    mayBeAnswered ||= found.length < steps.length
  }
  return cache | others
}

const depthOf = (path: string): number => path.split('/').filter(Boolean).length

/** The layers of the request's app that it meets, if the app is mounted `depth` segments down. */
function walkOf({ app, baseUrl, path, originalUrl }: Request, depth = depthOf(app.path())): Walk {
  const base = depth === 0 ? baseUrl : baseUrl.split('/').toSpliced(1, depth).join('/')
  const isAtMount = path === '/' && pathOf(originalUrl) === baseUrl
  return layersOn(app, (isAtMount ? base : base + path) || '/')
}

/** A pond's first middleware that a request will reach, less what later ones turn off. */
export function routeAhead(req: Request, source: Source): Route | undefined {
  const walk = walkOf(req)
  for (const [layer] of walk) {
    if (isClosedApp(layer)) return undefined
    const steps = layer.route ? stepsFor(layer.route, req.method) : [layer]
    const first = steps.map(declaredIn).find((declared) => declared?.source === source)
    if (layer.route && (source.middlewareRoutes.has(layer.route) || first?.accepts(req) === false)) continue
    if (layer.route && steps.length > 0) return first?.route
    if (first) return first.without(offOn(walk, req, source))
  }
  return undefined
}

/** What is turned off after the layer that is running. An app that a router mounted does not know its depth. */
function offAfter(req: Request, source: Source, isRunning: (layer: Layer, rest: string) => boolean): number {
  for (let depth = depthOf(req.app.path()); depth <= depthOf(req.baseUrl); depth++) {
    const walk = walkOf(req, depth)
    for (const [layer, rest] of walk) if (isRunning(layer, rest)) return offOn(walk, req, source)
  }
  return 0
}

/** The plugins that the request's way turns off once it has left this route. */
export function offBeyond(req: Request, source: Source, route: ExpressRoute): number {
  return offAfter(req, source, (layer) => layer.route === route)
}

/** The plugins that the rest of the request's way turns off, for the middleware that is running. */
export function offAhead(req: Request, declared: Declared, { route, index, isWrapped }: Position): number {
  const { source } = declared
  // Within a route, only a cache looks ahead.
  const relevant = (declared.route.isCached ? Off.cache : 0) | (route ? 0 : ~Off.cache)
  // Looking ahead costs as much as routing does, so it is done only where some route would differ.
  if (relevant === 0 || (surveyOf(req.app).off & relevant) === 0) return 0
  if (isWrapped) return route ? 0 : offOn(walkOf(req), req, source) & Off.cache
  if (!route)
    return offAfter(req, source, (layer, rest) => declaredIn(layer) === declared && rest === req.path)
  const later = stepsFor(route, req.method, index + 1)
  if (later.length === 0) return offBeyond(req, source, route) & Off.cache
  return later.some((step) => declaredIn(step)?.route.declinesCache) ? Off.cache : 0
}
