import { randomBytes } from 'node:crypto'
import { conflict, digest, invalid, SECOND } from '@millpond/core'
import type { BanTerms } from './algorithms/ban.ts'
import { ALGORITHMS, usesLog } from './algorithms/index.ts'
import { type LimitSettings, limitFields, MAX_LOG_LIMIT } from './options.ts'
import type { Charge } from './stores/store.ts'
import type { AlgorithmName } from './types.ts'

const DEFAULT_CONCURRENCY_WINDOW = 10 * SECOND
const SHORTEST_CONCURRENCY_WINDOW = SECOND
const PLAIN = /^[\w.:/@-]{1,64}$/

/**
 * Text for use in a key. Long or unusual text becomes `#` and its hash, which no plain text can be mistaken
 * for.
 */
export const safe = (text: string): string => (PLAIN.test(text) ? text : `#${digest(text)}`)

/** One limit, with every default filled in. */
export interface Limit extends Readonly<Pick<LimitSettings, 'burst' | 'key' | 'skip' | 'onLimit'>> {
  /** As clients, logs and metrics see it. */
  readonly name: string
  readonly isNamed: boolean
  /** The part of a counter's key that says which limit it belongs to. */
  counter: string
  readonly algorithm: AlgorithmName
  readonly limit: NonNullable<LimitSettings['limit']>
  readonly window: number
  readonly cost: NonNullable<LimitSettings['cost']>
  readonly count: NonNullable<LimitSettings['count']>
  readonly ban: BanTerms | undefined
  readonly ipv6Subnet: number
  readonly afterHooks: boolean
  readonly countPreflights: boolean
  /** Set on the two limits that stand in for another when the request is a preflight. See preflights.ts. */
  readonly preflightPart: 'deposit' | 'ceiling' | undefined
  readonly headers: 'x-ratelimit' | 'draft-8' | 'both' | 'none'
  readonly onStoreError: 'local' | 'allow' | 'deny'
}

/**
 * A route's limit, with the options that it inherits from the suite's. Those that only make sense for one
 * particular limit are left out. So is `window` when just one of the two limits is `'concurrency'`, since it
 * means something else there.
 */
export function inheritedFrom(suite: LimitSettings, own: LimitSettings): LimitSettings {
  const { name, burst, cost, count, ban, window, ...shared } = suite
  const sameMeaning =
    (own.algorithm ?? suite.algorithm) === suite.algorithm ||
    ![own.algorithm, suite.algorithm].includes('concurrency')
  return { ...shared, ...(sameMeaning && { window }), ...own }
}

/** The counter of a limit without a name. A name cannot hold a line break, so no named limit has the same. */
export const counterAt = (
  place: string,
  { algorithm, window }: Pick<Limit, 'algorithm' | 'window'>,
): string => `${ALGORITHMS[algorithm].code}:${safe(`\n${place} ${window}`)}`

export const unsetLimit = (path: string, { expected }: { expected: string } = limitFields.limit): Error =>
  invalid(`${path}.limit`, undefined, `the number of requests to allow: ${expected}`)

/** Without a name, a limit is known by `place`: where it was declared. */
export function limitOf(settings: LimitSettings, path: string, label: string, place: string): Limit {
  const {
    algorithm = 'fixed-window',
    limit,
    burst,
    name,
    ban,
    count = 'all',
    headers = 'x-ratelimit',
  } = settings
  const window = settings.window ?? (algorithm === 'concurrency' ? DEFAULT_CONCURRENCY_WINDOW : undefined)
  if (limit === undefined) throw unsetLimit(path)
  if (window === undefined)
    throw invalid(`${path}.window`, window, "the time that the limit is for, such as '1m'")
  if (typeof limit === 'number') checkLogLimit(algorithm, limit, `${path}.limit`)
  if (burst !== undefined && !algorithm.endsWith('bucket')) {
    throw conflict(
      path,
      `burst is for 'token-bucket' and 'leaky-bucket', and the algorithm is '${algorithm}'`,
    )
  }
  if (burst === 0 && algorithm === 'token-bucket')
    throw invalid(`${path}.burst`, burst, 'room for 1 token or more')
  if (algorithm === 'concurrency' && count !== 'all')
    throw conflict(path, 'count has no meaning for concurrency')
  if (algorithm === 'concurrency' && window < SHORTEST_CONCURRENCY_WINDOW)
    throw invalid(`${path}.window`, `${window}ms`, '1s or more for concurrency')

  return {
    name: name ?? label,
    isNamed: name !== undefined,
    counter:
      name === undefined
        ? counterAt(place, { algorithm, window })
        : `${ALGORITHMS[algorithm].code}:${safe(name)}`,
    algorithm,
    limit,
    window,
    burst,
    cost: settings.cost ?? 1,
    key: settings.key,
    skip: settings.skip,
    count,
    ban: ban && { ...ban, within: ban.within ?? window },
    ipv6Subnet: settings.ipv6Subnet ?? 56,
    afterHooks: settings.afterHooks ?? false,
    countPreflights: settings.countPreflights ?? false,
    preflightPart: undefined,
    headers: headers || 'none',
    onStoreError: settings.onStoreError ?? 'local',
    onLimit: settings.onLimit,
  }
}

export function checkLogLimit(algorithm: AlgorithmName, limit: number, path: string): void {
  if (limit > MAX_LOG_LIMIT && usesLog(algorithm))
    throw invalid(path, limit, `${MAX_LOG_LIMIT} at most for '${algorithm}'`)
}

const INSTANCE = randomBytes(6).toString('base64url')
let entries = 0

function capacityOf({ algorithm, burst }: Limit, limit: number): number {
  if (limit === 0) return 0
  // A leaky bucket holds the request that is going through, as well as those that wait.
  return algorithm === 'leaky-bucket' ? (burst ?? limit) + 1 : (burst ?? limit)
}

export interface LimitCharge extends Charge {
  /** The limit that this charge counts against. */
  readonly of: Limit
  /** On a preflight's deposit: what the request owes if it turns out to be no preflight. */
  readonly ordinary?: LimitCharge
}

export function chargeOf(of: Limit, key: string, limit: number, cost: number): LimitCharge {
  const { algorithm, counter, window, ban } = of
  const id = usesLog(algorithm) ? INSTANCE + (entries++).toString(36) : ''
  return {
    of,
    algorithm,
    counter,
    client: safe(key),
    limit,
    window,
    capacity: capacityOf(of, limit),
    cost,
    id,
    ban,
  }
}
