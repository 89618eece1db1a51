import { Environment, isRecord, onOrOff } from '@millpond/core'
import type { NodeHost, NodeRoute } from '@millpond/node'
import type { RouteSettings } from './routes.ts'
import type { ProxySettings } from './settings.ts'

/** A route with Millpond's steps for it. Its three forms share their counters and their entries. */
export interface CompiledRoute extends RouteSettings {
  readonly usual: NodeRoute
  /** For a request that may come from someone who is logged in, if that makes a difference. */
  readonly loggedIn: NodeRoute | undefined
  /** For a path that could also be read as another route's. It has no cache, and no exemption from limits. */
  readonly ambiguous: NodeRoute
  readonly isCached: boolean
  readonly hasIncludes: boolean
}

function compile(host: NodeHost, route: RouteSettings, hasHeaderPolicy: boolean): CompiledRoute {
  // Unless the configuration says otherwise, validators and lifetimes are the origin's business.
  const { cache = true, headers = hasHeaderPolicy, rateLimit = true } = route.options
  const steps = (options: RouteSettings['options']): NodeRoute =>
    host.route('*', route.name, { cache, headers, rateLimit, session: false, ...options }, route.label)
  // This checks the options as they were written.
  const given = steps({})
  const own = isRecord(cache) ? cache : {}
  const { cookies, ttl, ignoreHeaders, esi } = { ...host.suite.plugins.cache?.settings, ...own }
  const hasCookieRule = cache === false || cookies !== undefined
  // An origin that gave a page no lifetime had no reason to say `Vary: Cookie`.
  const followsOrigin = !ttl && !ignoreHeaders?.length
  const bypassing = hasCookieRule ? given : steps({ cache: { ...own, cookies: 'bypass' } })
  const varies = !hasCookieRule && followsOrigin
  return {
    ...route,
    usual: varies ? steps({ cache: { ...own, cookies: 'vary' } }) : bypassing,
    loggedIn: varies ? bypassing : undefined,
    ambiguous: steps({
      cache: cache === false ? false : { ...own, early: false, bypass: () => true },
      rateLimit: rateLimit || true,
    }),
    isCached: cache !== false,
    hasIncludes: cache !== false && esi === true,
  }
}

export function compileRoutes(host: NodeHost, { routes, suite }: ProxySettings): CompiledRoute[] {
  const hasHeaderPolicy =
    !!suite.headers ||
    Object.keys(host.suite.plugins.headers?.settings ?? {}).length > 0 ||
    new Environment().read(['headers'], onOrOff) === true
  return routes.map((route) => compile(host, route, hasHeaderPolicy))
}
