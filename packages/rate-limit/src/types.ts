import type { Callback, Duration, MaybePromise, Size } from '@millpond/core'
import type { RedisSource } from '@millpond/redis'

export type AlgorithmName =
  'fixed-window' | 'sliding-log' | 'token-bucket' | 'sliding-window' | 'leaky-bucket' | 'concurrency'

export interface LimitResult {
  allowed: boolean
  remaining: number
  resetMs: number
  /** 0 where it was allowed. */
  retryAfterMs: number
}

/** What `onLimit` is told of the limit that refused. */
export interface Refusal extends LimitResult {
  name: string
  limit: number
}

/** `request.rateLimit`: the state of the request's tightest limit, with this request counted. */
export interface RateLimitInfo {
  /** The limit's `name`. Without one it is `'default'` for the suite's limit and `'route'` for a route's. */
  name: string
  /** What the limit allows. For a bucket, this is its size. */
  limit: number
  /** How much of `limit` is spent. A refused request spends nothing, so this is never above `limit`. */
  used: number
  /** How much of `limit` is left. */
  remaining: number
  /** When the count resets. For a refused request, when the client may try again. */
  resetTime: Date
}

interface CounterOptions {
  /** How requests are counted. Default: `'fixed-window'`. */
  algorithm?: AlgorithmName
  /**
   * The time that `limit` is for, such as `'1m'`. Required, except for `'concurrency'`: there it is how soon
   * the slots of a dead instance come back, and the default is `'10s'`.
   */
  window?: Duration
  /** How many tokens a token bucket holds, or how many requests a leaky bucket delays. Default: `limit`. */
  burst?: number
  /**
   * Limits with one name share a counter, and need the same algorithm and window. A route's limit replaces the
   * suite's limit of the same name. Default: none.
   */
  name?: string
  /** Shuts a client out for a while once it has been refused too often. Default: no ban. */
  ban?: {
    /** How many refusals bring the ban. */
    after: number
    /** How long the ban lasts. */
    duration: Duration
    /** The time, from the first refusal, in which refusals add up. Default: the limit's `window`. */
    within?: Duration
  }
  /**
   * What to do while Redis is unreachable: count in this process (`'local'`), let all through (`'allow'`), or
   * fail (`'deny'`), which for a request is a 503. Default: `'local'`.
   */
  onStoreError?: 'local' | 'allow' | 'deny'
}

export interface LimiterOptions extends CounterOptions {
  /** How much one key may consume in a `window`, or at once for `'concurrency'`. */
  limit: number
}

/**
 * One rate limit. On a route it inherits the options of the suite's first limit, except `name`, `burst`,
 * `cost`, `count` and `ban`.
 */
export interface LimitOptions<Request = unknown, Reply = unknown> extends CounterOptions {
  /**
   * How many requests a client may make in a `window`, or at once for `'concurrency'`. A function may give
   * `Infinity` for no limit. Required, except where the suite's `rateLimit` only gives defaults to routes.
   */
  limit?: number | Callback<number, Request, Reply>
  /** How much of the limit one request uses, as a whole number. Default: `1`. */
  cost?: number | Callback<number, Request, Reply>
  /** Says who is counted. Where it gives no value, the address is. Default: the client's address. */
  key?: Callback<string | readonly string[] | number | bigint | null | undefined, Request, Reply>
  /** How many leading bits of an IPv6 address name one client. Default: `56`. */
  ipv6Subnet?: number
  /**
   * Requests that are not counted: a predicate, or addresses and networks such as `'10.0.0.0/8'`.
   * Default: none.
   */
  skip?: readonly string[] | Callback<unknown, Request, Reply>
  /**
   * Which requests stay counted once their response is known. A failure is a status of 400 or more. The others
   * are charged first and then refunded. Default: `'all'`.
   */
  count?: 'all' | 'failures' | 'successes' | Callback<unknown, Request, Reply>
  /**
   * Whether to decide after the app's hooks and authentication, still before the cache. A function that reads
   * `request.user` needs it, and one that reads Millpond's session does not. Default: `false`.
   */
  afterHooks?: boolean
  /** Whether a CORS preflight spends the limit, and is refused, as any other request is. Default: `false`. */
  countPreflights?: boolean
  /**
   * Which headers report the limit: `X-RateLimit-*`, the IETF draft's `RateLimit` and `RateLimit-Policy`, both
   * or none. Default: `'x-ratelimit'`.
   */
  headers?: 'x-ratelimit' | 'draft-8' | 'both' | 'none' | false
  /** Sends the refusal itself, or returns its body. Default: a 429 with an `application/problem+json` body. */
  onLimit?: (request: Request, reply: Reply, refusal: Refusal) => MaybePromise<unknown>
}

export interface RateLimitOptions<Request = unknown, Reply = unknown> extends LimitOptions<Request, Reply> {
  /** A Redis for the counters alone. In a list, give it in the first limit. Default: the suite's. */
  redis?: RedisSource
  /**
   * The most memory that counters use in this process. In a list, give it in the first limit.
   * Default: `'64mb'`.
   */
  maxSize?: Size
}

export interface Limiter {
  /** Under a leaky bucket it resolves when the request's turn has come. */
  consume(key: string | number, cost?: number): Promise<LimitResult>
  /** Whether a cost of 1 would be allowed. */
  peek(key: string | number): Promise<LimitResult>
  /** Gives back what `consume` took, once. It also frees a concurrency slot. */
  refund(result: LimitResult): Promise<void>
  reset(key: string | number): Promise<void>
}
