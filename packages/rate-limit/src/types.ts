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

interface CounterOptions {
  algorithm?: AlgorithmName
  /** For `concurrency`: how soon a dead instance's slots come back. */
  window?: Duration
  /** How many tokens a token bucket holds, or how many requests a leaky bucket delays. */
  burst?: number
  /** Limits with one name share a counter. */
  name?: string
  /** Refuse a client for `duration`, once it has been refused `after` times `within` a time. */
  ban?: { after: number; duration: Duration; within?: Duration }
  onStoreError?: 'local' | 'allow' | 'deny'
}

export interface LimiterOptions extends CounterOptions {
  limit: number
}

export interface LimitOptions<Request = unknown, Reply = unknown> extends CounterOptions {
  limit?: number | Callback<number, Request, Reply>
  cost?: number | Callback<number, Request, Reply>
  /** Who is counted. Without it, or without a value, the client's address. */
  key?: Callback<string | readonly string[] | number | bigint | null | undefined, Request, Reply>
  /** How many leading bits of an IPv6 address name one client. */
  ipv6Subnet?: number
  /** A predicate, or addresses and networks that are not counted. */
  skip?: readonly string[] | Callback<unknown, Request, Reply>
  /** Which requests stay counted once their response is known. */
  count?: 'all' | 'failures' | 'successes' | Callback<unknown, Request, Reply>
  /** Decide after the session and the app's authentication, still before the cache. */
  afterHooks?: boolean
  headers?: 'x-ratelimit' | 'draft-8' | 'both' | 'none' | false
  /** Sends its own refusal, or gives the body of one. */
  onLimit?: (request: Request, reply: Reply, refusal: Refusal) => MaybePromise<unknown>
}

export interface RateLimitOptions<Request = unknown, Reply = unknown> extends LimitOptions<Request, Reply> {
  redis?: RedisSource
  /** The bound on this process's memory for counters. */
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
