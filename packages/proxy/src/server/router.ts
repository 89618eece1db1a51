import { matchesGlob, pathOf } from '@millpond/core'
import { matchesPath, type RouteSettings } from '../config/routes.ts'
import { loosely, readingsOf, scriptReadingsOf } from './spellings.ts'

export interface Match<Route> {
  readonly route: Route
  /** The routes that the request would take if its path were read in another way. */
  readonly others: readonly Route[]
}

interface Row<Route> extends Match<Route> {
  readonly loosePath: string
}

const nameOf = (host: string): string => host.replace(/\.?(?::\d*)?$/, '')

/** Finds the first route that takes a request. */
export class Router<Route extends Pick<RouteSettings, 'host' | 'path'>> {
  readonly #rows: Row<Route>[]
  readonly #hasHosts: boolean

  constructor(routes: readonly Route[]) {
    this.#rows = routes.map((route) => ({ route, others: [], loosePath: loosely(route.path) }))
    this.#hasHosts = routes.some(({ host }) => host !== '*')
  }

  /** There is no match if any reading of the path lies outside all routes: they may be all that is meant to be public. */
  match(host: string, target: string): Match<Route> | undefined {
    const rows = this.#hasHosts ? this.#rowsFor(nameOf(host)) : this.#rows
    if (rows[0]?.route.path === '*') return rows[0]
    const found = new Set<Row<Route>>()
    for (const path of readingsOf(pathOf(target))) {
      const exact = rows.find(({ route }) => matchesPath(route.path, path))
      if (!exact) return undefined
      found.add(exact)
      for (const reading of [path, ...scriptReadingsOf(path)].map(loosely)) {
        const loose = rows.find(({ loosePath }) => matchesPath(loosePath, reading))
        if (loose) found.add(loose)
      }
    }
    const [first, ...others] = found
    return first && others.length > 0
      ? { route: first.route, others: others.map(({ route }) => route) }
      : first
  }

  #rowsFor(name: string): Row<Route>[] {
    return this.#rows.filter(({ route }) => matchesGlob(route.host, name))
  }
}
