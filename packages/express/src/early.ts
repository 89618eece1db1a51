import { detached, pathOf } from '@millpond/core'
import type { Route } from '@millpond/suite'
import type { Request } from 'express'
import type { Declared } from './declared.ts'

const MOST_PATHS = 10_000
const LONGEST_PATH = 512

interface Known {
  readonly route: Route
  readonly place: { pattern: string; id: string }
  readonly params: Request['params']
  /** Given where other routes may share the path. */
  readonly declared: Declared | undefined
}

/** The paths that have reached an `early` route. At the top of the app, Express cannot yet tell us the route. */
export class EarlyPaths {
  readonly #known = new Map<string, Known>()

  /** The app at whose top Millpond stands, or null if it is ever met below a path or in another. */
  root: Request['app'] | null | undefined

  noteEntry({ app, baseUrl }: Request): void {
    this.root = baseUrl === '' && (this.root === undefined || this.root === app) ? app : null
  }

  learn(
    { originalUrl, params }: Request,
    route: Route,
    { pattern, id }: Known['place'],
    declared?: Declared,
  ): void {
    const path = pathOf(originalUrl)
    if (path.length > LONGEST_PATH) return
    this.#known.delete(path)
    this.#known.set(detached(path), {
      route,
      place: { pattern, id },
      params: structuredClone({ ...params }),
      declared,
    })
    if (this.#known.size > MOST_PATHS) this.#known.delete(this.#known.keys().next().value as string)
  }

  forget({ originalUrl }: Request): void {
    if (this.#known.size > 0) this.#known.delete(pathOf(originalUrl))
  }

  find(req: Request): Known | undefined {
    if (this.#known.size === 0 || (req.method !== 'GET' && req.method !== 'HEAD')) return undefined
    const known = this.#known.get(pathOf(req.originalUrl))
    return known?.declared?.accepts(req) === false ? undefined : known
  }
}
