import type { CacheStore, Tag } from '@millpond/cache-store'
import type { CdnOptions } from '@millpond/cdn'
import type { Callback, Duration, MaybePromise, Size } from '@millpond/core'
import type { RedisSource } from '@millpond/redis'
import type { Outcome } from '../outcomes.ts'

export interface CacheKeyOptions {
  /** Which parameters count: none, those named, or all but those ignored. Names may hold `*`. */
  query?: boolean | readonly string[] | { ignore: readonly string[] }
  sortQuery?: boolean
  /** Request headers that join the key. */
  headers?: readonly string[]
}
type Tags<Request, Reply> = readonly Tag[] | Callback<readonly Tag[] | Tag | null | undefined, Request, Reply>
type Predicate<Request, Reply> = Callback<unknown, Request, Reply>

export interface CacheRouteOptions<Request = unknown, Reply = unknown> {
  /** The server's lifetime for the response. Without it, or with `false`, the response's headers decide. */
  ttl?: Duration | { [status: number]: Duration; any?: Duration } | false
  staleWhileRevalidate?: Duration
  staleIfError?: Duration
  /** How long a request that has a stale copy waits for the handler. */
  timeout?: Duration | false
  /** How long an expired copy is kept for revalidation, where the response's headers decide. */
  keep?: Duration
  tags?: Tags<Request, Reply>
  /** Tags to purge before a successful response leaves. */
  invalidates?: Tags<Request, Reply>
  /** A function's result takes the place of the query. Scheme, host and path always count. */
  key?: CacheKeyOptions | Callback<string | number, Request, Reply>
  cookies?: 'bypass' | 'ignore' | 'vary' | readonly string[]
  /**
   * More request headers, or a predicate, that mark a request as someone's own, as `Authorization` does.
   * A route's are added to the suite's.
   */
  credentials?: readonly string[] | Predicate<Request, Reply>
  /** Whether the request headers that the handler reads by name pick the variant. Default: `true`. */
  autoVary?: boolean | { ignore: readonly string[] }
  /** One private copy for each value, such as a user's id or role. */
  scope?: Callback<string | readonly string[] | number | bigint | false | null | undefined, Request, Reply>
  bypass?: Predicate<Request, Reply>
  refresh?: Predicate<Request, Reply>
  storeIf?: (request: Request, reply: Reply, body: Buffer) => MaybePromise<unknown>
  setCookie?: 'skip' | 'strip'
  ignoreHeaders?: readonly string[]
  clientDirectives?: boolean
  targets?: readonly string[]
  minUses?: number
  methods?: readonly ('GET' | 'HEAD' | 'POST')[]
  /** Whether requests wait for a fill that is under way, or for how long. */
  lock?: boolean | Duration
  maxBodySize?: Size
  compress?: boolean
  early?: boolean
  /** Assembles Edge Side Includes. */
  esi?: boolean
}

export interface CacheOptions<Request = unknown, Reply = unknown> extends CacheRouteOptions<Request, Reply> {
  redis?: RedisSource
  /** Part of every key. Change it to start afresh, say with each deployment. */
  version?: string | number
  /** The bound on this process's memory for the cache. */
  maxSize?: Size
  /** With Redis: whether hot entries are also kept in this process, and served with no call. */
  memoryTier?: boolean
  /** Where entries are kept, in place of memory or Redis. */
  store?: CacheStore
  /** What gives way when memory is full. Under `'slru'`, entries that were never read go first. */
  eviction?: 'slru' | 'lru'
  /** How long an entry may go unread in memory. */
  inactive?: Duration
  /** The layers in front that a purge should reach too, innermost first. */
  cdn?: CdnOptions | readonly CdnOptions[]
}

/** `url`, `prefix` and `pattern` take a path, which covers every host, or an absolute URL. */
export type PurgeTarget =
  { url: string } | { prefix: string } | { pattern: string } | { tags: readonly Tag[] } | { all: true }

export interface PurgeOptions {
  /** Marks entries as expired, so that they can still be served stale. */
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
  status?: number
  headers?: Record<string, string | number | readonly string[]>
  body?: string | Uint8Array
}

export interface PutOptions {
  /** Without it, the response's headers decide. */
  ttl?: Duration
  staleWhileRevalidate?: Duration
  staleIfError?: Duration
  tags?: readonly Tag[]
  /** The request headers that this variant answers, for a response with `Vary`. */
  requestHeaders?: Record<string, string>
}

export interface WarmOptions {
  /** Where paths are requested, as in `'https://shop.example'`. */
  origin?: string
  headers?: Record<string, string>
  concurrency?: number
}

export interface WarmResult {
  url: string
  status?: number
  outcome?: Outcome
  /** Why the response was not cached. */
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
