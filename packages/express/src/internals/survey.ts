import type { Application } from 'express'
import { Declared, type Source } from '../declared.ts'
import { parentOf } from './app.ts'
import { allLayers, declaredIn, type ExpressRoute, isApp, isMountedApp, routerIn, stepsOf } from './layers.ts'

// Walking the router for every request would cost as much as routing does. So each app's layers are read once, and again
// when middleware is added, to learn where Millpond's middleware stands and what it turns off.
//
// Millpond counts the caching middleware that it has made. If the layers show fewer, any path may be cached.

/** What the router of one app shows of our middleware. */
class Survey {
  readonly changes = Declared.changes
  readonly declared = new Set<Declared>()
  /** Those that are mounted with `use`. */
  readonly mounted = new Set<Declared>()
  readonly routes = new Set<ExpressRoute>()
  /** The plugins that any of them turns off. */
  off = 0
  /** It has mounted an app whose routes cannot be read from here. */
  hasClosedApp = false

  constructor(app: Application) {
    for (const layer of allLayers(app, true)) {
      const router = routerIn(layer)
      if (router && isApp(router) && !isMountedApp(layer) && !isWithin(app, router))
        outerApps.set(router.settings, app)
      if (!router && isMountedApp(layer)) this.hasClosedApp = true
      if (layer.route) this.routes.add(layer.route)
      for (const declared of stepsOf(layer).flatMap((step) => declaredIn(step) ?? [])) {
        this.declared.add(declared)
        this.off |= declared.off
        if (!layer.route) this.mounted.add(declared)
      }
    }
  }
}

const surveys = new WeakMap<object, Survey>()
/** An app that a router has mounted has no `parent`. The key is its `settings`, which a wrapper's copy shares. */
const outerApps = new WeakMap<object, Application>()

export function surveyOf(app: Application): Survey {
  const known = surveys.get(app)
  if (known?.changes === Declared.changes) return known
  const survey = new Survey(app)
  surveys.set(app, survey)
  return survey
}

function outerOf(app: Application): Application | undefined {
  return parentOf(app) ?? outerApps.get(app.settings)
}

function isWithin(app: Application | undefined, outer: Application): boolean {
  return app !== undefined && (app.settings === outer.settings || isWithin(outerOf(app), outer))
}

/** The outermost app that is known to hold this one. */
export function topOf(app: Application): Application {
  const outer = outerOf(app)
  return outer ? topOf(outer) : app
}

/** The sources whose middleware has run in an app or below it, each with the apps where it ran. */
const met = new WeakMap<object, Map<Source, Set<Application>>>()

export function noteSource(app: Application, source: Source): void {
  // Nearly every request repeats the last one's, and nothing has been mounted since.
  if (source.lastNoted?.app === app && source.lastNoted.changes === Declared.changes) return
  source.lastNoted = { app, changes: Declared.changes }
  const top = topOf(app)
  if (met.get(top)?.get(source)?.has(app)) return
  const sources = met.get(top) ?? new Map<Source, Set<Application>>()
  met.set(top, sources.set(source, (sources.get(source) ?? new Set<Application>()).add(app)))
  hidden.delete(surveyOf(top))
}

/** For each survey of an outermost app, whether it lacks middleware that caches. */
const hidden = new WeakMap<Survey, boolean>()

function lacksCached(survey: Survey, source: Source, apps: Set<Application>): boolean {
  // Any path in a mounted app is taken to be cached, so what such an app holds is not missing.
  const inApps = survey.hasClosedApp ? [...apps].flatMap((app) => [...surveyOf(app).declared]) : []
  const found = [...new Set([...survey.declared, ...inApps])].filter(
    (each) => each.source === source && each.route.isCached && !each.isClosed,
  )
  return found.length < source.cachedCount
}

/** Whether the app may have a cached route that its router does not show, such as one in a function of the app's. */
export function hasHiddenCache(app: Application): boolean {
  const top = topOf(app)
  const survey = surveyOf(top)
  const sources = [...(met.get(top) ?? [])]
  if (!hidden.has(survey))
    hidden.set(
      survey,
      sources.some(([source, apps]) => lacksCached(survey, source, apps)),
    )
  return hidden.get(survey) === true || sources.some(([source]) => source.hasHiddenCache)
}
