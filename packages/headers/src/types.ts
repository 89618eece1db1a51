import type { Callback, Duration } from '@millpond/core'

/** The response directives of RFC 9111, RFC 5861 and RFC 8246. */
export interface CacheControlDirectives {
  /** `public`: shared caches may store the response, even for a request with credentials. Default: `false`. */
  public?: boolean
  /** `private`: only the visitor's own browser may store the response. Default: `false`. */
  private?: boolean
  /** `no-cache`: a cache must revalidate its copy before each use. Default: `false`. */
  noCache?: boolean
  /** `no-store`: no cache may store the response. Default: `false`. */
  noStore?: boolean
  /** `max-age`: how long the response stays fresh, in whole seconds. Default: not sent. */
  maxAge?: Duration
  /** `s-maxage`: how long it stays fresh in shared caches, in whole seconds. Default: not sent. */
  sMaxage?: Duration
  /** Another spelling of `sMaxage`. Default: not sent. */
  sMaxAge?: Duration
  /** `must-revalidate`: no cache may serve an expired copy without revalidating it. Default: `false`. */
  mustRevalidate?: boolean
  /** `proxy-revalidate`: like `mustRevalidate`, for shared caches only. Default: `false`. */
  proxyRevalidate?: boolean
  /** `must-understand`: only a cache that knows the rules for the status may store it. Default: `false`. */
  mustUnderstand?: boolean
  /** `no-transform`: proxies must not change the body, say by compressing it. Default: `false`. */
  noTransform?: boolean
  /** `immutable`: the body will not change while it is fresh, so a reload need not ask. Default: `false`. */
  immutable?: boolean
  /**
   * `stale-while-revalidate`: how long after expiry a cache may serve its copy while it refreshes it.
   * Default: not sent.
   */
  staleWhileRevalidate?: Duration
  /**
   * `stale-if-error`: how long after expiry a cache may serve its copy in place of an error. Default: not
   * sent.
   */
  staleIfError?: Duration
}

export type CacheControlPreset = 'immutable' | 'revalidate' | 'private' | 'no-store'

/** Directives, a preset, or the header's own text. `false` undoes an inherited one. */
export type CacheControl = CacheControlDirectives | CacheControlPreset | (string & {}) | false

interface HeaderFields {
  /**
   * The `Cache-Control` to send, unless the handler sets its own. Errors, temporary redirects and writes get
   * only the directives that forbid something. Default: none.
   */
  cacheControl?: CacheControl
  /** The `CDN-Cache-Control` to send, which CDNs obey in place of `Cache-Control`. Default: none. */
  cdnCacheControl?: CacheControl
  /** The `Expires` to send: a duration from now, or a date. `false` undoes an inherited one. Default: none. */
  expires?: Duration | Date | false
  /** Request headers to add to `Vary`. Default: none. */
  vary?: string | readonly string[]
}

/**
 * Headers for the responses that match a `path`, a `contentType`, or both. It needs at least one of the two.
 */
export interface HeaderRule extends HeaderFields {
  /** A path in which `*` is any run of characters, a regular expression, or a list. Default: any path. */
  path?: string | RegExp | readonly (string | RegExp)[]
  /** A media type such as `'text/html'` or `'image/*'`, or a list. Default: any type. */
  contentType?: string | readonly string[]
  /** Whether a hash of the body is sent as a strong or a weak `ETag`. Default: the `etag` beside `rules`. */
  etag?: boolean | 'weak'
}

type Absent = null | undefined

export interface HeadersOptions<Request = unknown, Reply = unknown> extends HeaderFields {
  /**
   * `true` or `'weak'` sends a hash of the body as the `ETag`. A function gives the resource's version, or
   * nothing if it does not exist, so that conditions are answered before the handler runs. Default: `true`, or
   * `false` where `lastModified` is given.
   */
  etag?: boolean | 'weak' | Callback<string | number | bigint | Date | Absent, Request, Reply>
  /**
   * Gives the time of the resource's last change, for `Last-Modified` and conditions on dates. `false` undoes
   * an inherited one. Default: none.
   */
  lastModified?: Callback<Date | number | string | Absent, Request, Reply> | false
  /**
   * Answers 428 to a write that has no condition such as `If-Match`. `true` covers PUT, PATCH, DELETE and
   * POST, and a list names the methods. Default: `false`.
   */
  requirePrecondition?: boolean | readonly string[]
  /**
   * Headers by path or content type. The first rule that matches overrides the options beside it.
   * Default: none.
   */
  rules?: readonly HeaderRule[]
}
