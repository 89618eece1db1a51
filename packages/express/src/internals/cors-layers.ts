import { type CorsMiddleware, type HostRequest, pathOf } from '@millpond/core'
import type { Application, Request } from 'express'
import { type ExpressRoute, isGuard, isMountedApp, layersOn, routerIn, stepsFor } from './layers.ts'

// Millpond calls the middleware of the `cors` package before an answer that would otherwise skip it. It finds that
// middleware by its name, among the router's private layers that the request would meet.
//
// If it is not found, a refusal leaves without CORS headers, and Millpond warns.

const NAME = 'corsMiddleware'

/** A request's path as this app's router sees it, without the path that the app is mounted at. */
export function pathIn(app: Application, { originalUrl }: Request): string {
  const depth = app.path().split('/').filter(Boolean).length
  return pathOf(originalUrl).split('/').toSpliced(1, depth).join('/') || '/'
}

/** What kind of route an OPTIONS request has reached. A guard, or a route with `cors`, stands for middleware. */
export function optionsHandlerIn(route: ExpressRoute | undefined): HostRequest['optionsHandler'] {
  if (!route?.methods || isGuard(route)) return undefined
  if (!route.methods._all && !route.methods.trace) return 'own'
  return stepsFor(route, 'OPTIONS').some(({ name }) => name === NAME) ? undefined : 'shared'
}

/** The `cors` middleware on a request's way, up to the end of the route that would answer it. */
export function corsLayersOn(app: Application, method: string, path: string): CorsMiddleware[] {
  const found: CorsMiddleware[] = []
  for (const [layer] of layersOn(app, path)) {
    // An app whose routes cannot be read may answer before any later middleware.
    if (isMountedApp(layer) && !routerIn(layer)) break
    const steps = layer.route ? stepsFor(layer.route, method) : [layer]
    for (const { name, handle } of steps) if (name === NAME) found.push(handle as CorsMiddleware)
    if (layer.route && steps.length > 0 && !isGuard(layer.route)) break
  }
  return found
}
