import type { IncomingMessage, ServerResponse } from 'node:http'
import {
  boolean,
  callback,
  conflict,
  delay,
  duration,
  invalid,
  isRecord,
  KB,
  list,
  MB,
  type Networks,
  networksOption,
  type Option,
  object,
  option,
  SECOND,
  size,
} from '@millpond/core'
import type { SuiteOptions } from '@millpond/suite'
import type { Access } from '../types.ts'
import { DEFAULT_LISTEN, type ListenAddress, listenOption } from './listen.ts'
import { checkedBySuite, type RouteSettings, requestSize, routeOption, routesOf } from './routes.ts'
import { type Certificate, tlsOption } from './tls.ts'
import { timeoutsOption, upstreamOption } from './upstreams.ts'

type UpstreamSettings = ReturnType<typeof upstreamOption.parse>

/** A configuration that has been checked, with its defaults. Times are milliseconds, and sizes bytes. */
export interface ProxySettings {
  readonly listen: ListenAddress
  readonly upstreams: ReadonlyMap<string, UpstreamSettings>
  readonly routes: readonly RouteSettings[]
  readonly tls: Certificate | undefined
  readonly trustedProxies: Networks | undefined
  readonly trustForwardedHost: boolean | undefined
  readonly timeouts: ReturnType<typeof timeoutsOption.parse> | undefined
  readonly clientTimeouts: { readonly headers: number; readonly idle: number; readonly keepAlive: number }
  readonly drainTimeout: number
  readonly maxHeaderSize: number
  readonly socketHits: boolean
  readonly onAccess: ((access: Access) => void) | undefined
  /** Not checked yet: the suite does that. */
  readonly suite: SuiteOptions<IncomingMessage, ServerResponse>
}

const CLIENT_TIMEOUTS = { headers: 30 * SECOND, idle: 60 * SECOND, keepAlive: 75 * SECOND }
const LONGEST_DRAIN = 86_400 * SECOND

const CACHE_DEFAULTS = {
  clientDirectives: true,
  targets: ['CDN-Cache-Control'],
  // For when the origin fails, unless its response forbade stale answers or gave its own window.
  staleIfError: '1h',
  // The proxy only forwards the request's headers, and the origin's `Vary` says which of them matter.
  autoVary: false,
} as const

const UPSTREAMS = "one upstream or more by name, as in { app: { servers: ['http://127.0.0.1:8000'] } }"

const upstreamsOption: Option<Map<string, UpstreamSettings>> = option(UPSTREAMS, isRecord, (given, path) => {
  const entries = Object.entries(given).map(([name, upstream]) => {
    if (!/^[\w.-]{1,64}$/.test(name))
      throw conflict(`${path}.${name}`, 'a name may have up to 64 letters, digits and the marks _ . -')
    return [name, upstreamOption.parse(upstream, `${path}.${name}`)] as const
  })
  return entries.length > 0 ? new Map(entries) : undefined
})

const configOption = object({
  listen: listenOption,
  upstreams: upstreamsOption,
  routes: list(routeOption),
  tls: tlsOption,
  trustedProxies: networksOption,
  trustForwardedHost: boolean,
  timeouts: timeoutsOption,
  clientTimeouts: object({ headers: delay, idle: delay, keepAlive: delay }),
  drainTimeout: duration,
  maxHeaderSize: size('1kb', '1mb'),
  maxRequestSize: requestSize,
  socketHits: boolean,
  onAccess: callback<(access: Access) => void>(),
  redis: checkedBySuite,
  prefix: checkedBySuite,
  redisTimeout: checkedBySuite,
  logger: checkedBySuite,
  cache: checkedBySuite,
  headers: checkedBySuite,
  rateLimit: checkedBySuite,
  admin: checkedBySuite,
})

function withCacheDefaults(cache: unknown): unknown {
  if (cache === undefined || cache === true) return CACHE_DEFAULTS
  if (!isRecord(cache)) return cache
  return {
    ...CACHE_DEFAULTS,
    ...Object.fromEntries(Object.entries(cache).filter(([, value]) => value !== undefined)),
  }
}

export function readConfig(config: unknown): ProxySettings {
  const {
    listen = DEFAULT_LISTEN,
    upstreams,
    routes = [{}],
    tls,
    trustedProxies,
    trustForwardedHost,
    timeouts,
    clientTimeouts,
    drainTimeout = 30 * SECOND,
    maxHeaderSize = 16 * KB,
    maxRequestSize = 1024 * MB,
    socketHits = true,
    onAccess,
    ...suite
  } = configOption.parse(config, '')
  if (!upstreams) throw invalid('upstreams', upstreams, UPSTREAMS)
  if (trustForwardedHost && !trustedProxies)
    throw conflict('trustForwardedHost', 'it needs trustedProxies, which says whose header to believe')
  if (drainTimeout > LONGEST_DRAIN)
    throw invalid(
      'drainTimeout',
      (config as { drainTimeout: unknown }).drainTimeout,
      'a duration of 1 day at most',
    )
  return {
    listen,
    upstreams,
    routes: routesOf(routes, [...upstreams.keys()], maxRequestSize),
    tls,
    trustedProxies,
    trustForwardedHost,
    timeouts,
    clientTimeouts: { ...CLIENT_TIMEOUTS, ...clientTimeouts },
    drainTimeout,
    maxHeaderSize,
    socketHits,
    onAccess,
    suite: { ...suite, cache: withCacheDefaults(suite.cache) } as ProxySettings['suite'],
  }
}
