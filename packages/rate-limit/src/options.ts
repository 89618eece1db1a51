import {
  boolean,
  type Callback,
  callback,
  either,
  integer,
  invalid,
  type MaybePromise,
  networksOption,
  object,
  off,
  oneOf,
  type Parsed,
  positiveDuration,
  size,
  text,
  transform,
  withReplacements,
} from '@millpond/core'
import { redisOption } from '@millpond/redis'
import { ALGORITHMS } from './algorithms/index.ts'
import { LIMIT_REPLACEMENTS, SUITE_LIMIT_REPLACEMENTS } from './replacements.ts'
import type { AlgorithmName, Refusal } from './types.ts'

export const MAX_LIMIT = 1e12
/** A log holds an entry for each request. */
export const MAX_LOG_LIMIT = 100_000
export const MAX_LIMITS_IN_A_LIST = 16
/** Requests and calls that leaky buckets hold at once, for all clients together. */
export const MAX_DELAYED = 50_000

export const amount = integer(0, MAX_LIMIT)
const appCallback = callback<Callback<unknown>>()

const ban = transform(
  object({ after: integer(1), duration: positiveDuration, within: positiveDuration }),
  (given, path) => {
    const { after, duration, within } = given
    if (after && duration) return { after, duration, within }
    throw invalid(path, given, "both after and duration, as in { after: 3, duration: '10m' }")
  },
)

export const limiterFields = withReplacements(
  {
    algorithm: oneOf(...(Object.keys(ALGORITHMS) as AlgorithmName[])),
    limit: amount,
    window: positiveDuration,
    burst: amount,
    name: text('up to 64 printable ASCII characters', /^[ -~]{1,64}$/),
    ban,
    onStoreError: oneOf('local', 'allow', 'deny'),
  },
  LIMIT_REPLACEMENTS,
)

export const limitFields = {
  ...limiterFields,
  limit: either(amount, appCallback),
  cost: either(amount, appCallback),
  key: appCallback,
  ipv6Subnet: integer(1, 128),
  skip: either(networksOption, appCallback),
  count: either(oneOf('all', 'failures', 'successes'), appCallback),
  afterHooks: boolean,
  countPreflights: boolean,
  headers: either(off, oneOf('x-ratelimit', 'draft-8', 'both', 'none')),
  onLimit: callback<(request: unknown, reply: unknown, refusal: Refusal) => MaybePromise<unknown>>(),
}

export const rateLimitFields = withReplacements(
  { ...limitFields, redis: redisOption, maxSize: size('16kb', '1024gb') },
  SUITE_LIMIT_REPLACEMENTS,
)

export type LimitSettings = Parsed<typeof limitFields>
export type RateLimitSettings = Parsed<typeof rateLimitFields>
