import type { Application } from 'express'
import type { Declared } from './declared.ts'
import { allLayers, declaredIn, isMountedApp, type Layer, layersOn, stepsOf } from './internals/layers.ts'
import type { Position } from './internals/position.ts'
import { hasHiddenCache } from './internals/survey.ts'

const isCached = (layer: Layer): boolean => stepsOf(layer).some((step) => declaredIn(step)?.route.isCached)

/** Express has no way to ask which route a path would reach, so this walks its router. It errs towards yes. */
export function mayReachCache(app: Application, path: string): boolean {
  for (const [layer] of layersOn(app, path)) {
    if (isMountedApp(layer) || isCached(layer)) return true
  }
  return hasHiddenCache(app)
}

/** Names a route by its path, and by its rank among the app's cached routes with that path. */
export function idOf(app: Application, { route, isWrapped }: Position, declared: Declared): string {
  let id = declared.ids.get(route ?? declared)
  if (id === undefined) {
    const path = String(route?.path ?? '')
    // Nothing shows which routes have a wrapped cache, so such a route is ranked among all with its path.
    const isUnmarked = isWrapped && route !== undefined
    const peers = [...allLayers(app, false)].filter(
      (layer) => String(layer.route?.path ?? '') === path && (isUnmarked || isCached(layer)),
    )
    const rank = peers.findIndex((layer) => (route ? layer.route === route : declaredIn(layer) === declared))
    id = `${app.path()}${path}${isUnmarked ? ` ~${rank}` : rank > 0 ? ` #${rank}` : ''}`
    declared.ids.set(route ?? declared, id)
  }
  return id
}
