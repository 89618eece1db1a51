import type { MaybePromise } from '@millpond/core'
import type { Terms } from '../algorithms/algorithm.ts'
import type { BanTerms } from '../algorithms/ban.ts'
import type { AlgorithmName } from '../types.ts'

/** What one request asks of one counter, and which counter that is. */
export interface Charge extends Terms {
  readonly algorithm: AlgorithmName
  /** Which limit, and which client. Both are short, and safe in a Redis key. */
  readonly counter: string
  readonly client: string
  readonly ban: BanTerms | undefined
}

/** Whether two requests ask the same of their counters, whichever counters those are. Ids are not compared. */
export function haveSameTerms(ones: readonly Charge[], others: readonly Charge[]): boolean {
  return (
    ones.length === others.length &&
    ones.every((one, index) => {
      const { algorithm, limit, window, capacity, cost, ban } = others[index] as Charge
      return (
        one.algorithm === algorithm &&
        one.limit === limit &&
        one.window === window &&
        one.capacity === capacity &&
        one.cost === cost &&
        one.ban === ban
      )
    })
  )
}

/** Where a counter stands once the request is decided. Times are milliseconds. */
export interface Decision {
  /** 0 if this counter had room. */
  readonly retryAfter: number
  readonly remaining: number
  readonly resetIn: number
  /** For `refund`. It is 0 where nothing was counted. */
  readonly receipt: number
  /** How long until what was in a bucket before has drained. A leaky bucket holds the request for that long. */
  readonly delay: number
}

export interface LimitStore {
  /** Counts every charge or, if any counter lacks room, none. A peek counts nothing and brings no ban. */
  decide(charges: readonly Charge[], mode: 'consume' | 'peek'): MaybePromise<Decision[]>
  refund(charge: Charge, decision: Pick<Decision, 'receipt' | 'delay'>): MaybePromise<unknown>
  /** Keeps a concurrency slot for another window. */
  renew(charge: Charge): MaybePromise<unknown>
  /** Forgets the count and any ban. */
  reset(charge: Charge): MaybePromise<unknown>
}
