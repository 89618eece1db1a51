import type { Application, Request } from 'express'
import type { Declared } from '../declared.ts'
import {
  declaredIn,
  type ExpressRoute,
  isMountedApp,
  type Layer,
  layersOf,
  matchOf,
  routerIn,
} from './layers.ts'
import { topOf } from './survey.ts'

// A request tells only the text that its mount paths matched. Metrics need the patterns, whose number is bounded, so
// they are read from the private fields of the router's layers.
//
// A mount whose pattern cannot be found is labelled `/*`.

const UNKNOWN = '/*'

/** Where each version of the router keeps a layer's path. */
interface PathFields {
  /** Express 5.3 and later. */
  rawPath?: unknown
  /** Express 4. */
  regexp?: RegExp
  keys?: { name: string | number }[]
  /** Express 5. Before 5.3 there is nothing else. */
  matchers?: { name: string }[]
}

/** A parameter as Express 4 compiles it, with the slash or dot before it. */
const PARAMETER =
  /\(\?:(\\\/|\\\.)?\((?:\[\^\\?\/[^\]]*\]\+\?|\(\?:\(\?!.*?\)(?:\.|\[.*?\])\)\+\?)\)\)|\(\.\*\)/g
const MOUNT_END = '\\/?(?=\\/|$)'

/** Reads a path back from what Express 4 made of it. Parts that are not plain stay regular expressions. */
function fromRegExp(regexp: RegExp, keys: NonNullable<PathFields['keys']>): string {
  // Earlier releases put a list of paths in a group.
  const source = regexp.source.replace(/^\(\?:(\^.*)\)$/, '$1')
  if (!source.endsWith(MOUNT_END)) return String(regexp)
  let index = 0
  return source
    .replace(PARAMETER, (group, lead = '') => {
      const name = keys[index++]?.name
      return group === '(.*)' ? '*' : `${lead}:${name}`
    })
    .replaceAll(`${MOUNT_END}|^`, ',')
    .slice(1, -MOUNT_END.length)
    .replace(/\\([/.-])/g, '$1')
}

const PROBE = '\0'

/** Finds each parameter in the text that a layer matched. What is left is the path's own text, in some letter case. */
function fromMatch(layer: Layer, matched: string): string {
  let rest = matched.replace(/%[\da-f]{2}/gi, '0')
  let probed = ''
  let pattern = ''
  const params = matchOf(layer, rest)?.params
  if (!params) return UNKNOWN
  for (const [name, value = ''] of Object.entries(params)) {
    const text = [value].flat().join('/')
    // The same text may also stand before the parameter, as in /users/users.
    const isAt = (at: number): boolean =>
      String(
        matchOf(layer, probed + rest.slice(0, at) + PROBE + rest.slice(at + text.length))?.params?.[name],
      ) === PROBE
    let at = text ? rest.indexOf(text) : -1
    for (let tries = 0; at !== -1 && !isAt(at); tries++) at = tries < 16 ? rest.indexOf(text, at + 1) : -1
    if (at === -1) return UNKNOWN
    probed += rest.slice(0, at) + PROBE
    pattern += `${rest.slice(0, at).toLowerCase()}${Array.isArray(value) ? '*' : ':'}${name}`
    rest = rest.slice(at + text.length)
  }
  return pattern + rest.toLowerCase()
}

const patterns = new WeakMap<Layer, string>()

function patternOfLayer(layer: Layer, matched: string): string {
  if (matched === '') return ''
  const { rawPath, regexp, keys = [], matchers } = layer as PathFields
  if (rawPath === undefined && !regexp) {
    const isPlain = matchers?.every(({ name }) => name !== 'regexpMatcher')
    return isPlain ? fromMatch(layer, matched.replace(/\/$/, '')) : UNKNOWN
  }
  const pattern =
    patterns.get(layer) ??
    (regexp
      ? fromRegExp(regexp, keys)
      : typeof rawPath === 'string'
        ? rawPath.replace(/\/+$/, '')
        : String(rawPath))
  patterns.set(layer, pattern)
  return pattern
}

/** An Express route, or our middleware where it is mounted with `use`. */
type Target = ExpressRoute | Declared | undefined

/** Looks for the chain of mounts that matches a request's `baseUrl` and leads to its target. */
class MountSearch {
  readonly #app: Application
  readonly #target: Target
  /** The best guess so far, for a target that the router does not show. */
  #guess = UNKNOWN
  #guessRank = 0

  constructor(app: Application, target: Target) {
    this.#app = app
    this.#target = target
  }

  find(baseUrl: string): string {
    return this.#search(topOf(this.#app), baseUrl, '') ?? this.#guess
  }

  #search(owner: object, base: string, prefix: string): string | undefined {
    for (const layer of layersOf(owner)) {
      if (layer.route && base === '' && layer.route === this.#target) return prefix
      const matched = layer.route ? undefined : matchOf(layer, base || '/')?.path
      if (matched === undefined) continue
      const rest = base.slice(matched.replace(/\/$/, '').length)
      const pattern = prefix + patternOfLayer(layer, matched)
      const declared = declaredIn(layer)
      if (rest === '' && declared && declared === this.#target) return pattern
      const router = routerIn(layer) ?? (isMountedApp(layer) ? this.#appBelow(owner) : undefined)
      const found = router && this.#search(router, rest, pattern)
      if (found !== undefined) return found
      if (matched !== '') this.#consider(pattern, rest)
    }
    return undefined
  }

  #consider(pattern: string, rest: string): void {
    const rank = rest === '' ? 2 : 1
    if (rank <= this.#guessRank) return
    this.#guessRank = rank
    this.#guess = rest === '' ? pattern : pattern + UNKNOWN
  }

  /** The app on the request's way that `owner` has mounted. */
  #appBelow(owner: object): object | undefined {
    let app: { parent?: object } | undefined = this.#app as object
    while (app && app.parent !== owner) app = app.parent
    return app
  }
}

/** Most targets are mounted at one fixed path, so the last answer is kept. */
const lastFound = new WeakMap<object, { baseUrl: string; mount: string }>()

function mountOf(app: Application, baseUrl: string, target: Target): string {
  const last = target && lastFound.get(target)
  if (last?.baseUrl === baseUrl) return last.mount
  const mount = new MountSearch(app, target).find(baseUrl)
  if (target) lastFound.set(target, { baseUrl, mount })
  return mount
}

function patternAt(app: Application, baseUrl: string, route?: ExpressRoute, declared?: Declared): string {
  const path = String(route?.path ?? '')
  return baseUrl === '' ? path : mountOf(app, baseUrl, route ?? declared) + (path === '/' ? '' : path)
}

/** The pattern of the route or mount that a request has reached, with its mount paths, or nothing. */
export function patternOf({ app, baseUrl = '', route }: Request): string {
  return patternAt(app, baseUrl, route)
}

/** The cached route that a request has reached. Its pattern is worked out only if metrics ask for it. */
export class ReachedRoute {
  readonly id: string
  readonly app: Application
  readonly #baseUrl: string
  readonly #route: ExpressRoute | undefined
  readonly #declared: Declared

  constructor({ app, baseUrl }: Request, route: ExpressRoute | undefined, declared: Declared, id: string) {
    this.id = id
    this.app = app
    this.#baseUrl = baseUrl
    this.#route = route
    this.#declared = declared
  }

  get pattern(): string {
    return patternAt(this.app, this.#baseUrl, this.#route, this.#declared)
  }
}
