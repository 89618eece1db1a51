import type { Callback, Duration } from '@millpond/core'

/** The response directives of RFC 9111, RFC 5861 and RFC 8246. */
export interface CacheControlDirectives {
  public?: boolean
  private?: boolean
  noCache?: boolean
  noStore?: boolean
  maxAge?: Duration
  sMaxage?: Duration
  /** Another spelling of `sMaxage`. */
  sMaxAge?: Duration
  mustRevalidate?: boolean
  proxyRevalidate?: boolean
  mustUnderstand?: boolean
  noTransform?: boolean
  immutable?: boolean
  staleWhileRevalidate?: Duration
  staleIfError?: Duration
}

export type CacheControlPreset = 'immutable' | 'revalidate' | 'private' | 'no-store'

/** Directives, a preset, or the header's own text. `false` undoes an inherited one. */
export type CacheControl = CacheControlDirectives | CacheControlPreset | (string & {}) | false

interface HeaderFields {
  cacheControl?: CacheControl
  cdnCacheControl?: CacheControl
  /** How long from now, or when. */
  expires?: Duration | Date | false
  /** Request headers to add to `Vary`. */
  vary?: string | readonly string[]
}

export interface HeaderRule extends HeaderFields {
  /** A path in which `*` is any run of characters, or a regular expression. */
  path?: string | RegExp | readonly (string | RegExp)[]
  /** A media type such as `'text/html'` or `'image/*'`. */
  contentType?: string | readonly string[]
  etag?: boolean | 'weak'
}

type Absent = null | undefined

export interface HeadersOptions<Request = unknown, Reply = unknown> extends HeaderFields {
  /** Hash the body, or give the resource's version: nothing where the resource does not exist. */
  etag?: boolean | 'weak' | Callback<string | number | bigint | Date | Absent, Request, Reply>
  lastModified?: Callback<Date | number | string | Absent, Request, Reply> | false
  /** Answer 428 to a write without a condition: any write, or one with a listed method. */
  requirePrecondition?: boolean | readonly string[]
  /** The first rule that matches overrides the options beside it. */
  rules?: readonly HeaderRule[]
}
