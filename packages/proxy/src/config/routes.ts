import type { IncomingMessage, ServerResponse } from 'node:http'
import { domainToASCII } from 'node:url'
import {
  invalid,
  matchesGlob,
  normaliseTarget,
  type Option,
  object,
  oneOf,
  option,
  size,
  text,
  transform,
} from '@millpond/core'
import type { SuiteRouteOptions } from '@millpond/suite'

export interface RouteSettings {
  /** Names it in metrics, counters and stored entries. It does not depend on the route's place in the list. */
  readonly name: string
  /** Names it in errors. */
  readonly label: string
  readonly host: string
  readonly path: string
  readonly upstream: string
  readonly maxRequestSize: number
  readonly options: SuiteRouteOptions<IncomingMessage, ServerResponse>
}

/** An option of the suite's, which is passed on as it is. */
export const checkedBySuite: Option<unknown> = {
  expected: 'any value',
  fits: () => true,
  parse: (value) => value,
}

export const requestSize: Option<number> = size('1b', '1024gb')

const hostOption = option(
  "a host name without a scheme or port, such as 'shop.example' or '*.shop.example'",
  (value) => typeof value === 'string',
  (given) => {
    const name = (/[^ -~]/.test(given) ? domainToASCII(given) : given).toLowerCase().replace(/\.$/, '')
    // nginx's `.shop.example` and `_` would be taken as they are written, and never match.
    return /^(?!\.|_$)(?:[\w.*-]+|\[[\da-f:.]+\])$/.test(name) ? name : undefined
  },
)

const pathOption = transform(
  text(
    "a path without a query, in which only * is special, such as '/admin/*' or '*.css'",
    // A parameter such as `/:id` would be taken as it is written, and never match.
    /^(?!.*(?:;$|\/\/|\/:|\/\.\.?(?:\/|$)))[/*][^?#\\\p{Cc}]*$/u,
  ),
  normaliseTarget,
)

export const routeOption = object({
  host: hostOption,
  path: pathOption,
  upstream: text('the name of an upstream', /./),
  maxRequestSize: requestSize,
  cache: checkedBySuite,
  headers: checkedBySuite,
  rateLimit: checkedBySuite,
})

/** `/admin/*` takes `/admin` too. */
export const matchesPath = (pattern: string, path: string): boolean =>
  pattern === '*' || matchesGlob(pattern, path) || (pattern.endsWith('/*') && path === pattern.slice(0, -2))

/** A `*` of the later route is taken as text here, which only a `*` of the earlier one can match. */
const hides = (earlier: RouteSettings, later: RouteSettings): boolean =>
  matchesGlob(earlier.host, later.host) && (earlier.path === '/*' || matchesPath(earlier.path, later.path))

export function routesOf(
  given: ReturnType<typeof routeOption.parse>[],
  upstreams: string[],
  defaultSize: number,
): RouteSettings[] {
  if (given.length === 0) throw invalid('routes', given, 'one route or more')
  const upstreamOption = oneOf(...upstreams)
  return given.map((each, index) => {
    const { host = '*', path = '*', upstream, maxRequestSize = defaultSize, ...options } = each
    const label = `routes[${index}]`
    return {
      name: host === '*' ? path : `${host}${path.startsWith('/') ? '' : '/'}${path}`,
      label,
      host,
      path,
      upstream: upstreamOption.parse(
        upstream ?? (upstreams.length > 1 ? undefined : upstreams[0]),
        `${label}.upstream`,
      ),
      maxRequestSize,
      options: options as RouteSettings['options'],
    }
  })
}

/** A warning for each route that no request can reach, or that takes fewer than it seems to. */
export function doubtsAbout(routes: readonly RouteSettings[]): string[] {
  return routes.flatMap((route, index) => {
    const { label, path } = route
    const earlier = routes.slice(0, index).find((other) => hides(other, route))
    if (earlier) return `${label} is never used, as ${earlier.label} takes all its requests. Put it first.`
    if (path === '/' || !path.endsWith('/') || path.includes('*')) return []
    return `${label} takes ${path} alone, and nothing beneath it. For all of that, write ${path}*. For that page alone, write ${path.slice(0, -1)}.`
  })
}
