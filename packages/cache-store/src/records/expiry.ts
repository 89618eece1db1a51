import type { Lifetime } from './record.ts'

/** A stored response, with the time of the soft purge that cut its life short. */
export interface Aged {
  readonly record: Lifetime
  readonly expiredAt: number | undefined
}

export function expiryOf({ record, expiredAt }: Aged): number {
  return expiredAt === undefined ? record.freshUntil : Math.min(record.freshUntil, expiredAt)
}

/** Negative while it is fresh. A soft purge ends freshness even if it was timed by a clock ahead of ours. */
export function stalenessOf(stored: Aged, now: number): number {
  const staleness = now - expiryOf(stored)
  return stored.expiredAt === undefined ? staleness : Math.max(0, staleness)
}
