import type { CacheStore, Tag } from '@millpond/cache-store'
import type { CdnOptions } from '@millpond/cdn'
import type { Callback, Duration, MaybePromise, Size } from '@millpond/core'
import type { RedisSource } from '@millpond/redis'
import type { Outcome } from '../outcomes.ts'

/** Which parts of a request tell one cached response from another, besides its scheme, host and path. */
export interface CacheKeyOptions {
  /**
   * Which query parameters count: all (`true`), none (`false`), those listed, or all but those in `ignore`.
   * Names may hold `*`. Default: `true`.
   */
  query?:
    | boolean
    | readonly string[]
    | {
        /** The parameters that do not count, such as `'utm_*'`. */
        ignore: readonly string[]
      }
  /** Whether URLs that differ only in the order of their parameters share an entry. Default: `false`. */
  sortQuery?: boolean
  /** Request headers whose values join the key. Default: none. */
  headers?: readonly string[]
}

type Tags<Request, Reply> = readonly Tag[] | Callback<readonly Tag[] | Tag | null | undefined, Request, Reply>
type Predicate<Request, Reply> = Callback<unknown, Request, Reply>

/** A route's `cache` options. One that is left out takes the suite's value, or else the default given here. */
export interface CacheRouteOptions<Request = unknown, Reply = unknown> {
  /**
   * How long a stored response stays fresh. One duration covers the statuses 200, 203, 204, 301 and 308; an
   * object gives one for each status. A function is asked once the status and headers are known, and gives a
   * duration, or `false` to keep that response out. It is not asked about a 5xx, 401, 403, 408 or 429, which are
   * then not stored. `ttl: false` undoes the suite's `ttl`. Default: the response's headers decide.
   */
  ttl?:
    | Duration
    | {
        [status: number]: Duration
        /** The lifetime for every status that is not listed. Default: those are not stored. */
        any?: Duration
      }
    | Callback<Duration | false, Request, Reply>
    | false
  /**
   * How long after expiry a copy is still served while it is refreshed in the background. Without `ttl`, the
   * response's own directive wins. Default: `0`.
   */
  staleWhileRevalidate?: Duration
  /**
   * How long after expiry a copy is served in place of a 5xx, thrown or sent. Without `ttl`, the response's
   * own directive wins. Default: `0`.
   */
  staleIfError?: Duration
  /**
   * How long a request waits for the handler before it takes an expired copy. The copy may be used for the
   * `staleIfError` window, or for 5 minutes without one. Default: `false`, which waits for the handler.
   */
  timeout?: Duration | false
  /** Without `ttl`: how long an expired copy is kept for revalidation or `max-stale`. Default: `'10m'`. */
  keep?: Duration
  /** Tags by which the stored response can be purged, or a function that gives them. Default: none. */
  tags?: Tags<Request, Reply>
  /** Tags to purge before a successful response leaves, or a function that gives them. Default: none. */
  invalidates?: Tags<Request, Reply>
  /**
   * What tells this route's entries apart. A function's result takes the place of the query. Scheme, host and
   * path always count. Default: the whole URL.
   */
  key?: CacheKeyOptions | Callback<string | number, Request, Reply>
  /**
   * What happens to a request with cookies, other than well-known analytics and CDN ones. `'bypass'` skips the
   * cache, `'ignore'` shares one copy among all, and `'vary'` lets the response's `Vary: Cookie` decide. With
   * a list, those cookies join the key and the rest are ignored. Default: `'bypass'`.
   */
  cookies?: 'bypass' | 'ignore' | 'vary' | readonly string[]
  /**
   * More request headers, or a predicate, that mark a request as someone's own, as `Authorization` does. A
   * route's are added to the suite's. Default: only the built-in ones.
   */
  credentials?: readonly string[] | Predicate<Request, Reply>
  /** Whether the request headers that the handler reads by name pick the variant. Default: `true`. */
  autoVary?:
    | boolean
    | {
        /** Request headers that never pick the variant, even if the handler reads them. */
        ignore: readonly string[]
      }
  /** Keeps a private copy for each value that it gives, such as a user's id or role. Default: none. */
  scope?: Callback<string | readonly string[] | number | bigint | false | null | undefined, Request, Reply>
  /** A request for which this is true neither reads the cache nor is stored in it. Default: none. */
  bypass?: Predicate<Request, Reply>
  /** A request for which this is true runs the handler, and its response replaces the copy. Default: none. */
  refresh?: Predicate<Request, Reply>
  /** Asked once the body is known. A false result keeps the response out of the cache. Default: none. */
  storeIf?: (request: Request, reply: Reply, body: Buffer) => MaybePromise<unknown>
  /**
   * A response that sets a cookie is not stored (`'skip'`), or is stored without the cookie (`'strip'`).
   * Default: `'skip'`.
   */
  setCookie?: 'skip' | 'strip'
  /**
   * Response headers that get no say in caching, such as `['cache-control', 'expires']`. They are still sent.
   * Default: none.
   */
  ignoreHeaders?: readonly string[]
  /** Whether to obey the request's `Cache-Control`, which lets any client force a miss. Default: `false`. */
  clientDirectives?: boolean
  /**
   * Response headers to obey in place of `Cache-Control` (RFC 9213), such as `['CDN-Cache-Control']`.
   * Default: none.
   */
  targets?: readonly string[]
  /**
   * A response is stored from this many requests for its key on. Each process counts for itself. Default: `1`.
   */
  minUses?: number
  /** The methods that are cached. A POST is keyed by its body too. Default: `['GET', 'HEAD']`. */
  methods?: readonly ('GET' | 'HEAD' | 'POST')[]
  /**
   * How long a request waits for another request's run of the handler, in place of starting its own. With
   * `false` it does not wait. Default: `true`, which is `'10s'`.
   */
  lock?: boolean | Duration
  /** A larger body is sent, but not stored. At most `'256mb'`. Default: `'8mb'`. */
  maxBodySize?: Size
  /**
   * With `true`, Millpond makes gzip and Brotli copies of text bodies itself, stores them, and picks one by
   * `Accept-Encoding`; that has no effect with `esi`. With `false`, no compressed copy is kept. Default: what the
   * app's own compression makes of an entry is kept in memory, so that it runs once for each coding.
   */
  compress?: boolean
  /**
   * Whether to answer hits before the hooks and middleware that were added after Millpond. That skips
   * authentication, so use it on public routes only. Default: `false`.
   */
  early?: boolean
  /** Whether to assemble the Edge Side Includes in the response. Default: `false`. */
  esi?: boolean
}

export interface CacheOptions<Request = unknown, Reply = unknown> extends CacheRouteOptions<Request, Reply> {
  /** A Redis for the cache alone. Default: the suite's. */
  redis?: RedisSource
  /** Part of every key. Change it to start afresh, say with each deployment. Default: none. */
  version?: string | number
  /** The most memory that the cache's entries use in this process, bookkeeping included. Default: `'64mb'`. */
  maxSize?: Size
  /**
   * The most memory for all bodies that are being captured or sent to the store. Beyond it, responses pass through
   * and are not stored. Large hits that clients have yet to read may take twice as much again. Default: `'64mb'`.
   */
  maxBufferSize?: Size
  /**
   * With Redis: whether hot entries are also kept in this process, and served with no call. Default: `true`.
   */
  memoryTier?: boolean
  /** Another place for entries, such as `diskStore(…)`. Default: Redis if there is one, or else memory. */
  store?: CacheStore
  /**
   * Which entries go when memory is full. Under `'slru'` those that were never read go first, and under
   * `'lru'` the least recently used. `'lfu'` (W-TinyLFU) keeps what is asked for most often, and `'fifo'`
   * (S3-FIFO) soon drops what is asked for only once. Default: `'slru'`.
   */
  eviction?: 'slru' | 'lru' | 'lfu' | 'fifo'
  /** An entry in memory is dropped once it has gone unread for this long. Default: no limit. */
  inactive?: Duration
  /** The CDNs and proxies in front of the app that purges should reach too, innermost first. Default: none. */
  cdn?: CdnOptions | readonly CdnOptions[]
}

/** `url`, `prefix` and `pattern` take a path, which covers every host, or an absolute URL. */
export type PurgeTarget =
  | {
      /** One URL, with all its variants and scopes. */
      url: string
    }
  | {
      /** Every URL that starts with this text. */
      prefix: string
    }
  | {
      /** Every URL that matches, where `*` is any run of characters. */
      pattern: string
    }
  | {
      /** Every entry that has one of these tags. */
      tags: readonly Tag[]
    }
  | {
      /** Everything in the cache. */
      all: true
    }

export interface PurgeOptions {
  /**
   * Marks entries as expired in place of removing them, so that they can still be served stale.
   * Default: `false`.
   */
  soft?: boolean
}

export interface EntryInfo {
  /** Null for an entry that serves every host. */
  host: string | null
  /** The path and query. */
  url: string
  status: number
  state: 'fresh' | 'stale' | 'expired'
  /** Bytes of the body and its compressed copies. */
  size: number
  ageMs: number
  expiresAt: Date
  tags: string[]
  /** The request headers that select this variant, whether `Vary` named them or the handler read them. Their values are never shown. */
  vary: string[]
  scoped: boolean
  tier: string
}

export interface PutResponse {
  /** The status, from 200 to 599. Default: `200`. */
  status?: number
  /** The response's headers. Default: a `Content-Type` that suits the body, and for a 200 an `ETag`. */
  headers?: Record<string, string | number | readonly string[]>
  /** The response's body. Default: empty. */
  body?: string | Uint8Array
}

export interface PutOptions {
  /**
   * How long the response stays fresh. Default: the suite's `ttl`, unless that is a function, for which there is no
   * request here. Otherwise the response's headers decide.
   */
  ttl?: Duration
  /** How long after expiry it is still served while it is refreshed. Default: the suite's, or else `0`. */
  staleWhileRevalidate?: Duration
  /** How long after expiry it is served in place of a 5xx. Default: the suite's, or else `0`. */
  staleIfError?: Duration
  /** Tags by which it can be purged, besides any in its headers. Default: none. */
  tags?: readonly Tag[]
  /** For a response with `Vary`: the request headers that this variant answers. Default: none. */
  requestHeaders?: Record<string, string>
}

export interface WarmOptions {
  /**
   * Where paths are requested, as in `'https://shop.example'`. Default: each origin that the app has served.
   */
  origin?: string
  /** Headers to send with each request. Default: none. */
  headers?: Record<string, string>
  /** How many requests run at once, from 1 to 64. Default: `4`. */
  concurrency?: number
}

export interface WarmResult {
  url: string
  status?: number
  outcome?: Outcome
  /** Why the response was not cached, or `'deferred'` if the URL will be requested once Fastify is ready. */
  detail?: string
  /** Why there was no response. */
  error?: string
}

/** This process's counts since it started. */
export interface CacheStats {
  outcomes: Record<Outcome, number>
  /** The share of requests answered from the cache, bypasses left out. */
  hitRatio: number
  /** What this process holds in memory. */
  entries: number
  bytes: number
  evictions: number
  /** The part of `maxBufferSize` that bodies on their way into the cache have taken. `bytes` does not include it. */
  bufferedBytes: number
}

export interface Cache {
  purge(target: PurgeTarget, options?: PurgeOptions): Promise<void>
  /** Every variant and scope stored for a URL. */
  inspect(url: string): Promise<EntryInfo[]>
  /** Sets how much longer a URL's entries stay fresh, and gives their number. */
  expire(url: string, duration: Duration): Promise<number>
  put(url: string, response: PutResponse | Response, options?: PutOptions): Promise<void>
  warm(urls: readonly string[], options?: WarmOptions): Promise<WarmResult[]>
  stats(): CacheStats
}
